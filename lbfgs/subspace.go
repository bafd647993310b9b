package lbfgs

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/box"
	"github.com/saddleopt/saddle/internal/linalg/dense"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/descent"
	"github.com/saddleopt/saddle/linesearch"
)

// cornerStep is the step up to which a bound counts as ending the direction, which gives the search its scale.
const cornerStep = 1.01

// minimiseOverFree sets the weights that give the model's minimum over the variables that are free at the Cauchy point.
func (w *lbfgsb) minimiseOverFree() (ok bool) {
	h, width := w.history, w.history.Width()
	if w.moving.t > 0 {
		w.Passes.Run((*freeKernel)(w), 0, 0)
	}
	if !w.NoBounds || w.Run.Settings.Reducer != nil || width == 0 {
		h.SetFree(w.free)
	}
	// With q = N⁻¹c and u = K⁻¹(p + UᵀU q), the free variables move by (U (q + u/θ) - g)/θ.
	q, u := w.weights[:width], w.solved[:width]
	w.middle.Solve(q, w.moving.c)
	copy(u, w.moving.p)
	h.AddFreeGram(u, q)
	if ok := h.FactorizeFree(w.middle, w.theta); !ok {
		return false
	}
	w.middle.Solve(u, u)
	for j := range q {
		q[j] += u[j] / w.theta
	}
	return true
}

type freeKernel lbfgsb

func (k *freeKernel) Pass(c *vec.Chunk) {
	box.Beyond(k.free[c.From:c.To], c.Of(k.breakpoint), k.moving.t)
}

// aim sets the direction to the projection of that minimum or, if that does not descend,
// as far towards it as the bounds allow. It puts the trial point at the direction's end.
func (w *lbfgsb) aim() (start linesearch.Start, whole descent.Trial) {
	w.share = 1
	sums, largest := w.Passes.Run((*directionKernel)(w), 3, 2)
	if !(sums[0] < 0) {
		_, largest = w.Passes.Run((*shareKernel)(w), 0, 1)
		w.share = -largest[0]
		sums, largest = w.Passes.Run((*directionKernel)(w), 3, 2)
	}
	start = linesearch.Start{Slope: sums[0], Max: max(1, -largest[0]*(1+2*box.Overshoot))}
	if w.history.Width() == 0 && start.Max > cornerStep { // neither the model nor the bounds give a scale yet
		start.First = 1 / math.Sqrt(sums[1])
	}
	return start, descent.Trial{Predicted: sums[2], Largest: largest[1]}
}

// directionKernel gives the slope, the squared norm and the predicted change, and then minus the longest step and the largest move.
type directionKernel lbfgsb

func (k *directionKernel) Pass(c *vec.Chunk) {
	c.Maxima[0], c.Maxima[1] = math.Inf(-1), 0
	for from, to := c.From, 0; from < c.To; from = to {
		to = k.history.SubtractTile(from, k.Direction, k.Now.Grad, k.weights)
		slope, squares, longest := (*lbfgsb)(k).project(from, to)
		trial := k.MoveRange(from, to, 1)
		c.Sums[0] += slope
		c.Sums[1] += squares
		c.Sums[2] += trial.Predicted
		c.Maxima[0], c.Maxima[1] = max(c.Maxima[0], -longest), max(c.Maxima[1], trial.Largest)
	}
}

// project is [box.Project] on a range in which the direction is -θ times the step to the model's minimum.
func (w *lbfgsb) project(from, to int) (slope, squares, longest float64) {
	d, g, scale := w.Direction[from:to], w.Now.Grad[from:to], -1/w.theta
	if w.NoBounds {
		dense.Scale(d, d, scale)
		return floats.Dot(d, g), floats.Dot(d, d), math.Inf(1)
	}
	if w.share < 1 {
		for i := range d {
			toCauchy := -w.length * g[i]
			d[i] = toCauchy + w.share*(scale*d[i]-toCauchy)
		}
		scale = 1
	}
	return box.Project(d, w.Now.X[from:to], g, w.Bounds(from, to), w.free[from:to], scale)
}

// shareKernel gives minus the share of the way from the Cauchy point to the model's minimum that is within the bounds.
type shareKernel lbfgsb

func (k *shareKernel) Pass(c *vec.Chunk) {
	k.history.Subtract(c, k.Direction, k.Now.Grad, k.weights)
	d, g, free, b := c.Of(k.Direction), c.Of(k.Now.Grad), k.free[c.From:c.To], k.Bounds(c.From, c.To)
	share, scale := 1.0, -1/k.theta
	for i, x := range c.Of(k.Now.X) {
		step, toCauchy := scale*d[i], -k.length*g[i]
		if target := x + step; free[i] && (target <= b.Lower[i] || target >= b.Upper[i]) {
			share = min(share, max(0, box.Reach(x+toCauchy, step-toCauchy, b.Lower[i], b.Upper[i])))
		}
	}
	c.Maxima[0] = -share
}
