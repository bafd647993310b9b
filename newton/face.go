package newton

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/descent"
	"github.com/saddleopt/saddle/linesearch"
)

// A direction is blocked if the variables that it pushes against their bounds
// lose more than one part in blockedParts of the slope that the others have.
const blockedParts = 100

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
	s, free := k.state, k.free[c.From:c.To]
	downhill := c.Of(k.downhill)[:len(free)]
	g, lower, upper := c.Of(s.Now.Grad), c.Of(s.Run.Bounds.Lower), c.Of(s.Run.Bounds.Upper)
	for i, x := range c.Of(s.Now.X) {
		step := vec.Clip(-g[i], lower[i]-x, upper[i]-x)
		free[i] = lower[i] < x && x < upper[i] || !k.strict && step != 0
		if free[i] {
			inside += step * step
			squares += g[i] * g[i]
			count++
			downhill[i] = -g[i]
		} else {
			downhill[i] = 0
			outside += step * step
		}
	}
	c.Sums[0], c.Sums[1], c.Sums[2], c.Sums[3] = inside, outside, count, squares
}

// aim describes the search along the direction. It holds the variables that the direction
// pushes against their bounds, and reports whether they carried much of its slope.
func (f *face) aim() (start linesearch.Start, blocked bool) {
	sums, largest := f.state.Passes.Run((*aimKernel)(f), 3, 1)
	slope, lost, corner := sums[0], sums[1], -largest[0]
	f.norm = math.Sqrt(sums[2])
	start = linesearch.Start{Slope: slope, Corner: corner * (1 + descent.Overshoot)}
	return start, lost > -slope/blockedParts && f.norm > 0
}

type aimKernel face

func (k *aimKernel) Pass(c *vec.Chunk) {
	var slope, lost, squares float64
	corner := math.Inf(1)
	s := k.state
	d, g, lower, upper := c.Of(s.Direction), c.Of(s.Now.Grad), c.Of(s.Run.Bounds.Lower), c.Of(s.Run.Bounds.Upper)
	downhill := c.Of(k.downhill)
	for i, x := range c.Of(s.Now.X) {
		if reach := descent.Reach(x, d[i], lower[i], upper[i]); reach > 0 {
			slope += g[i] * d[i]
			squares += downhill[i] * downhill[i]
			corner = min(corner, reach)
		} else {
			lost += g[i] * d[i]
			downhill[i] = 0
			k.free[c.From+i] = false
		}
	}
	c.Sums[0], c.Sums[1], c.Sums[2] = slope, lost, squares
	c.Maxima[0] = -corner
}
