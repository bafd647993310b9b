// Package lbfgs has limited-memory and projected descent methods for problems with
// bounds and no other constraints. They need only values and gradients.
package lbfgs

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/compact"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/method/descent"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
	"github.com/saddleopt/saddle/internal/sys/sysmem"
	"github.com/saddleopt/saddle/linesearch"
	"github.com/saddleopt/saddle/nlp"
)

const defaultMemory = 10

// cornerStep is the step up to which a bound counts as ending the direction, which gives the search its scale.
const cornerStep = 1.01

// LBFGSB is the limited-memory BFGS method for bounds of Byrd, Lu, Nocedal and Zhu
// (1995), with the projected subspace step of Morales and Nocedal (2011). Pick it
// when there is a gradient and nothing more. An iteration reads the history twice and
// usually takes one value and gradient. The default limit is 100,000 iterations.
type LBFGSB struct {
	// Memory is the number of past steps that are kept, at two vectors each. It is
	// at most 200. The default is 10.
	Memory int

	// Search is the step rule. The default is linesearch.MoreThuente.
	Search linesearch.Rule
}

// Name returns "lbfgsb".
func (LBFGSB) Name() string { return "lbfgsb" }

// Prepare implements [nlp.Method].
func (o LBFGSB) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	return builtin.Prepare(run, checkMemory(o.Memory), o.prepare)
}

func (o LBFGSB) prepare(run *solve.Run) (solve.Workspace, error) {
	memory := cmp.Or(o.Memory, defaultMemory)
	state, err := newState(run, memory)
	if err != nil {
		return nil, err
	}
	n, _ := run.Dims()
	w := &lbfgsb{State: state, rule: o.Search, history: compact.New(n, memory, run.Settings.Threads, run.Settings.Reducer)}
	if w.rule == nil {
		w.rule = linesearch.MoreThuente{}
		run.ExpectDerivatives = true
	}
	w.middle = w.history.NewMiddle()
	w.breakpoint = sysmem.Floats(n)
	w.free = make([]bool, n)
	for _, small := range []*[]float64{&w.moving.p, &w.moving.c, &w.candidate.p, &w.candidate.c, &w.weights, &w.solved} {
		*small = make([]float64, 2*memory)
	}
	return w, nil
}

func checkMemory(memory int) error {
	if memory < 0 || memory > compact.MaxPairs {
		return fmt.Errorf("its Memory is %d, and must be between 1 and %d", memory, compact.MaxPairs)
	}
	return nil
}

func newState(run *solve.Run, memory int) (*descent.State, error) {
	if err := descent.NeedBounds(run); err != nil {
		return nil, err
	}
	return descent.New(run, 4*memory+4, descent.DefaultIterations)
}

type lbfgsb struct {
	*descent.State
	rule    linesearch.Rule
	history *compact.History
	middle  *compact.Middle
	theta   float64
	pending bool // the last step is still to be added to the history

	cauchy
	weights, solved []float64
	share           float64 // of the way from the Cauchy point to the subspace minimum
}

// Iterate implements [solve.Workspace].
func (w *lbfgsb) Iterate(start solve.Start) (solve.Status, error) {
	if err := w.Begin(start); err != nil {
		return solve.Unfinished, err
	}
	vec.Fill(w.breakpoint, math.Inf(1))
	w.restart()
	w.Run.TakesForward = true
	w.Run.Track(w)
	if err := w.Run.Restore(w); err != nil {
		return solve.Unfinished, err
	}
	for {
		if status := w.Check(); status != solve.Unfinished {
			return status, nil
		}
		for !w.step() {
			if w.history.Width() == 0 {
				if loosened := w.Loosen(); !loosened {
					return solve.Stalled, nil
				}
			}
			w.restart()
			w.Report.Kind = "restart"
		}
	}
}

// Persist visits the state.
func (w *lbfgsb) Persist(a *snapshot.Archive) {
	w.State.Persist(a)
	w.history.Persist(a)
	snapshot.Values(a, &w.theta)
	snapshot.Values(a, &w.pending)
}

func (w *lbfgsb) restart() {
	w.history.Clear()
	w.theta = 1
	w.pending = false
}

func (w *lbfgsb) step() bool {
	w.beginPath()
	if ok := w.history.Factorize(w.middle, w.theta, nil); !ok {
		return false
	}
	w.findCauchyPoint()
	start, ok := w.minimiseOverFree()
	w.pending = ok && w.Search(w.rule, start)
	return w.pending
}

// minimiseOverFree sets the direction to the projection of the model's minimum over the variables
// that are free at the Cauchy point or, if that does not descend, as far towards it as the bounds allow.
func (w *lbfgsb) minimiseOverFree() (start linesearch.Start, ok bool) {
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
		return start, false
	}
	w.middle.Solve(u, u)
	for j := range q {
		q[j] += u[j] / w.theta
	}

	w.share = 1
	sums, largest := w.Passes.Run((*directionKernel)(w), 2, 2)
	if !(sums[0] < 0) {
		w.share = -largest[1]
		sums, largest = w.Passes.Run((*directionKernel)(w), 2, 2)
	}
	start = linesearch.Start{Slope: sums[0], Max: max(1, -largest[0]*(1+2*descent.Overshoot))}
	if width == 0 && start.Max > cornerStep { // neither the model nor the bounds give a scale yet
		start.First = 1 / math.Sqrt(sums[1])
	}
	return start, true
}

type freeKernel lbfgsb

func (k *freeKernel) Pass(c *vec.Chunk) {
	free, t := k.free[c.From:c.To], k.moving.t
	for i, breakpoint := range c.Of(k.breakpoint) {
		free[i] = breakpoint > t
	}
}

type directionKernel lbfgsb

func (k *directionKernel) Pass(c *vec.Chunk) {
	k.history.Subtract(c, k.Direction, k.Now.Grad, k.weights)
	if k.NoBounds {
		d := c.Of(k.Direction)
		floats.Scale(-1/k.theta, d)
		c.Sums[0], c.Sums[1] = floats.Dot(d, c.Of(k.Now.Grad)), floats.Dot(d, d)
		c.Maxima[0], c.Maxima[1] = math.Inf(-1), -1
		return
	}
	x := c.Of(k.Now.X)
	d, g, free := c.Of(k.Direction)[:len(x)], c.Of(k.Now.Grad)[:len(x)], k.free[c.From:c.To][:len(x)]
	lower, upper := c.Of(k.Run.Bounds.Lower)[:len(x)], c.Of(k.Run.Bounds.Upper)[:len(x)]
	var slope, squares float64
	longest, share := math.Inf(1), 1.0
	scale := -1 / k.theta
	for i, at := range x {
		step := scale * d[i]
		if !free[i] {
			if g[i] == 0 {
				step = 0
			} else {
				step = descent.Toward(at, math.Copysign(math.Inf(1), -g[i]), lower[i], upper[i])
			}
		} else if target := at + step; k.share < 1 || target <= lower[i] || target >= upper[i] {
			toCauchy := -k.length * g[i]
			share = min(share, max(0, descent.Reach(at+toCauchy, step-toCauchy, lower[i], upper[i])))
			step = descent.Toward(at, at+toCauchy+k.share*(step-toCauchy), lower[i], upper[i])
		}
		if end := at + longest*step; end < lower[i] || end > upper[i] {
			longest = descent.Reach(at, step, lower[i], upper[i])
		}
		slope += g[i] * step
		squares += step * step
		d[i] = step
	}
	c.Sums[0], c.Sums[1] = slope, squares
	c.Maxima[0], c.Maxima[1] = -longest, -share
}
