package lbfgs

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/box"
	"github.com/saddleopt/saddle/internal/linalg/dense"
	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// cauchy is the search for the generalised Cauchy point: a local minimum of the
// quadratic model along the projected steepest descent path, which is piecewise linear.
//
// The original sorts the breakpoints and passes them one by one. Here they are
// passed in batches, and a batch that passes the minimum is halved. That takes a few
// passes however many variables reach their bounds, and needs no sort across threads or
// processes. The point is the first minimum unless the model turns twice within one batch.
type cauchy struct {
	breakpoint []float64 // the step along -g at which each variable meets its bound
	free       []bool

	moving, candidate piece
	until             float64 // the end of the batch that is being gathered
	length            float64 // the step to the Cauchy point
}

// piece is a linear piece of the path, along d = -g in the variables that still move.
type piece struct {
	t, end float64   // its first and last step
	dd     float64   // dᵀd
	p, c   []float64 // Uᵀd, and Uᵀ times the displacement of the variables that have stopped
}

// beginPath sets the first piece. The last step joins the history in the same pass.
func (w *lbfgsb) beginPath() {
	first := &w.moving
	var p []float64
	if w.pending {
		p, first.dd, first.end = w.history.PushFrom(w.Now.X, w.Old.X, w.Now.Grad, w.Old.Grad, (*steepest)(w))
		w.theta = w.history.Theta()
	} else {
		p, first.dd, first.end = w.history.DotsFrom((*steepest)(w))
	}
	first.t = 0
	copy(first.p, p)
	clear(first.c)
}

// steepest is the source of the first piece's direction. It sets the breakpoints and the free variables on the way.
type steepest lbfgsb

func (k *steepest) Tile(d []float64, from, to int) (dd, nearest float64) {
	g := k.Now.Grad[from:to]
	if k.NoBounds {
		dense.Scale(d, g, -1)
		return floats.Dot(d, d), math.Inf(1)
	}
	return box.Breakpoints(d, k.breakpoint[from:to], k.Now.X[from:to], g, k.Bounds(from, to), k.free[from:to])
}

// minimum returns the step at which the model is least on the line of a piece.
func (w *lbfgsb) minimum(p *piece) float64 {
	width := w.history.Width()
	solved := w.solved[:width]
	w.middle.Solve(solved, p.p)
	if !(p.dd > 0) {
		return 0
	}
	curvature := max(w.theta*p.dd-floats.Dot(solved, p.p[:width]), vec.Epsilon*w.theta*p.dd)
	return (p.dd + floats.Dot(solved, p.c[:width])) / curvature
}

func (w *lbfgsb) findCauchyPoint() {
	target, beyond := w.minimum(&w.moving), math.Inf(1)
	for target >= w.moving.end && vec.Finite(target) {
		w.until = max(w.moving.end, min(target, beyond)/2+w.moving.end/2)
		w.gather()
		if next := w.minimum(&w.candidate); next > w.candidate.t || w.candidate.t == w.moving.end {
			w.moving, w.candidate = w.candidate, w.moving
			target = next
		} else {
			beyond = math.Nextafter(w.candidate.t, 0) - vec.Epsilon*w.candidate.t
		}
	}
	w.length = max(target, w.moving.t)
}

// gather sets the candidate to the piece that follows the breakpoints up to until.
func (w *lbfgsb) gather() {
	width, next := w.history.Width(), &w.candidate
	sums, largest := w.Passes.Run((*gatherKernel)(w), 2*width+1, 2)
	next.t, next.end = largest[0], -largest[1]
	next.dd = sums[2*width]
	floats.AddTo(next.p[:width], w.moving.p[:width], sums[:width])
	floats.AddTo(next.c[:width], w.moving.c[:width], sums[width:2*width])
}

type gatherKernel lbfgsb

func (k *gatherKernel) Pass(c *vec.Chunk) {
	const block = 1024 // whose marks fit on the stack
	var passed, none [block]bool
	width, last, nearest := k.history.Width(), 0.0, math.Inf(1)
	for from := c.From; from < c.To; from += block {
		to := min(from+block, c.To)
		t, g, marks := k.breakpoint[from:to], k.Now.Grad[from:to], passed[:to-from]
		dd, least := box.Scan(marks, t, g, k.moving.t, k.until)
		c.Sums[2*width] += dd
		nearest = min(nearest, least)
		for i := vec.NextDifference(marks, none[:], 0); i < len(t); i = vec.NextDifference(marks, none[:], i+1) {
			last = max(last, t[i])
			row := k.history.Row(from + i)
			for j := range width {
				weighted := g[i] * row.Data[j*row.Stride]
				c.Sums[j] += weighted
				c.Sums[width+j] -= t[i] * weighted
			}
		}
	}
	c.Maxima[0], c.Maxima[1] = last, -nearest
}
