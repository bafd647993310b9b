package lbfgs

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/descent"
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
	h, first := w.history, &w.moving
	sums, largest := w.Passes.Run((*breakpointKernel)(w), 3, 1)
	first.t, first.end = 0, -largest[0]
	first.dd = sums[0]
	if sy, descended := sums[1], sums[2]; w.pending && sy > vec.Epsilon*descended {
		copy(first.p, h.Push(w.Now.X, w.Old.X, w.Now.Grad, w.Old.Grad, w.Direction))
		w.theta = h.Theta()
	} else {
		copy(first.p, h.Dots(w.Direction))
	}
	clear(first.c)
}

type breakpointKernel lbfgsb

func (k *breakpointKernel) Pass(c *vec.Chunk) {
	x := c.Of(k.Now.X)
	g, d, breakpoint := c.Of(k.Now.Grad)[:len(x)], c.Of(k.Direction)[:len(x)], c.Of(k.breakpoint)[:len(x)]
	oldX, oldG := c.Of(k.Old.X)[:len(x)], c.Of(k.Old.Grad)[:len(x)]
	lower, upper := c.Of(k.Run.Bounds.Lower)[:len(x)], c.Of(k.Run.Bounds.Upper)[:len(x)]
	free := k.free[c.From:c.To][:len(x)]
	dd, sy, descended, nearest := 0.0, 0.0, 0.0, math.Inf(1)
	for i, at := range x {
		s := at - oldX[i]
		sy += s * (g[i] - oldG[i])
		descended -= s * oldG[i]
		free[i] = true
		if k.NoBounds {
			dd += g[i] * g[i]
			d[i] = -g[i]
			continue
		}
		t := descent.Reach(at, -g[i], lower[i], upper[i])
		if t == 0 || g[i] == 0 && (at == lower[i] || at == upper[i]) {
			breakpoint[i], d[i] = 0, 0
			free[i] = false
			continue
		}
		dd += g[i] * g[i]
		d[i] = -g[i]
		breakpoint[i] = t
		if t < nearest {
			nearest = t
		}
	}
	c.Sums[0], c.Sums[1], c.Sums[2] = dd, sy, descended
	c.Maxima[0] = -nearest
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
	width, g := k.history.Width(), c.Of(k.Now.Grad)
	dd, last, nearest := 0.0, 0.0, math.Inf(1)
	for i, t := range c.Of(k.breakpoint) {
		if t > k.until {
			dd += g[i] * g[i]
			if t < nearest {
				nearest = t
			}
		} else if t > k.moving.t {
			last = max(last, t)
			row := k.history.Row(c.From + i)
			for j := range width {
				weighted := g[i] * row.Data[j*row.Stride]
				c.Sums[j] += weighted
				c.Sums[width+j] -= t * weighted
			}
		}
	}
	c.Sums[2*width] = dd
	c.Maxima[0], c.Maxima[1] = last, -nearest
}
