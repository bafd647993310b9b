package newton

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/descent"
	"github.com/saddleopt/saddle/linesearch"
)

// face is the variables that a Newton step may move.
type face struct {
	state    *descent.State
	strict   bool
	free     []bool
	downhill []float64 // minus the gradient in the free variables
	count    float64
	norm     float64 // of downhill
}

// find sets the face, and returns the norms of the projected gradient within it and as a whole.
func (f *face) find() (inside, whole float64) {
	sums, _ := f.state.Passes.Run((*faceKernel)(f), 4, 0)
	f.count, f.norm = sums[2], math.Sqrt(sums[3])
	return math.Sqrt(sums[0]), math.Sqrt(sums[0] + sums[1])
}

type faceKernel face

func (k *faceKernel) Pass(c *vec.Chunk) {
	var inside, outside, count, squares float64
	s, free, downhill := k.state, k.free[c.From:c.To], c.Of(k.downhill)
	g, lower, upper := c.Of(s.Now.Grad), c.Of(s.Run.Bounds.Lower), c.Of(s.Run.Bounds.Upper)
	for i, x := range c.Of(s.Now.X) {
		step := vec.Clip(-g[i], lower[i]-x, upper[i]-x)
		if free[i], downhill[i] = lower[i] < x && x < upper[i] || !k.strict && step != 0, 0; free[i] {
			inside, count, squares, downhill[i] = inside+step*step, count+1, squares+g[i]*g[i], -g[i]
		} else {
			outside += step * step
		}
	}
	c.Sums[0], c.Sums[1], c.Sums[2], c.Sums[3] = inside, outside, count, squares
}

// aim describes the search along the direction. It holds the variables that the direction
// pushes against their bounds, and reports whether they carried much of its slope.
func (f *face) aim() (start linesearch.Start, blocked bool) {
	sums, largest := f.state.Passes.Run((*aimKernel)(f), 3, 1)
	f.norm = math.Sqrt(sums[2])
	return linesearch.Start{Slope: sums[0], Corner: -largest[0] * (1 + descent.Overshoot)}, sums[1] > -sums[0]/100 && f.norm > 0
}

type aimKernel face

func (k *aimKernel) Pass(c *vec.Chunk) {
	s, slope, lost, squares, corner := k.state, 0.0, 0.0, 0.0, math.Inf(1)
	d, g, lower, upper := c.Of(s.Direction), c.Of(s.Now.Grad), c.Of(s.Run.Bounds.Lower), c.Of(s.Run.Bounds.Upper)
	downhill := c.Of(k.downhill)
	for i, x := range c.Of(s.Now.X) {
		if reach := descent.Reach(x, d[i], lower[i], upper[i]); reach > 0 {
			slope, squares, corner = slope+g[i]*d[i], squares+downhill[i]*downhill[i], min(corner, reach)
		} else {
			lost, downhill[i], k.free[c.From+i] = lost+g[i]*d[i], 0, false
		}
	}
	c.Sums[0], c.Sums[1], c.Sums[2], c.Maxima[0] = slope, lost, squares, -corner
}
