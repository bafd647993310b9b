package units

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// Some variable is far larger than its natural unit if its second-order terms in the constraints pass the first-order ones by
// sharpCurvature powers of two. Sizes are then cut, in curvaturePasses, until those terms pass them by only usualCurvature.
const sharpCurvature, usualCurvature, curvaturePasses = 10, 2, 3

// capByCurvature lowers the sizes of variables that are large only for an offset, as the coordinates
// along a long chain are: its constraints bend over a link, and not over the distance from the origin.
func (c *Chooser) capByCurvature(misfit float64) {
	if c.hessian == nil || c.jacobian == nil || c.e.Problem().HasLinearConstraints() {
		return
	}
	if cut := c.cutSizes(sharpCurvature); cut {
		for range curvaturePasses - 1 {
			c.cutSizes(usualCurvature)
		}
		c.sizes.estimate(misfit)
	}
	c.fetchObjectiveHessian()
}

// cutSizes cuts the sizes at which the curvature passes the limit, and reports whether there were any.
func (c *Chooser) cutSizes(limit float64) (cut bool) {
	e, model := c.e, &c.sizes
	for i := range c.p.Y { // each constraint over its largest term
		f := model.functions[1+i]
		_, largest := model.summarise(model.terms[model.functions[i].end:f.end])
		if weight := math.Exp2(-max(largest, f.value)); vec.Finite(weight) {
			c.p.Y[i] = weight
		}
	}
	finite := e.UpdateHessian(c.p, 0, c.p.Y)
	for j := 0; finite && j < len(c.p.X); j++ {
		curvature := log2(c.hessian.Lower().At(j, j)) + 2*model.size[j]
		if curvature > limit && model.known[j] && c.given(e.Problem().VarScale, j) == 0 {
			model.size[j] -= curvature - usualCurvature
			cut = true
		}
	}
	e.ShareVariables(model.size)
	return e.Anywhere(cut)
}
