// Package lbfgs has limited-memory and projected descent methods for problems with
// bounds and no other constraints. They need only values and gradients.
package lbfgs

import (
	"cmp"
	"fmt"
	"math"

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

func (o LBFGSB) prepare(run *solve.Run) (solve.Plan, error) {
	memory := cmp.Or(o.Memory, defaultMemory)
	state, err := newState(run, memory)
	if err != nil {
		return solve.Plan{}, err
	}
	if state.Steering != nil {
		return planSteered(state, memory, o.Search), nil
	}
	n, _ := run.Dims()
	w := &lbfgsb{State: state, rule: o.Search, history: compact.New(n, memory, run.Settings.Threads, run.Settings.Reducer)}
	if w.rule == nil {
		w.rule = linesearch.MoreThuente{}
	}
	w.middle = w.history.NewMiddle()
	w.breakpoint = sysmem.Floats(n)
	w.free = make([]bool, n)
	for _, small := range []*[]float64{&w.moving.p, &w.moving.c, &w.candidate.p, &w.candidate.c, &w.weights, &w.solved} {
		*small = make([]float64, 2*memory)
	}
	return solve.Plan{Workspace: w, Needs: solve.Needs{Iterations: descent.DefaultIterations, ExpectDerivatives: o.Search == nil, TakesForward: true}}, nil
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
	return descent.New(run, 4*memory+4)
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

// stepper is a quasi-Newton method, as the loop sees it.
type stepper interface {
	solve.State
	begin()
	step() (moved bool)
	hasPairs() bool
	restart() // forgets the pairs
}

// iterate restarts after a failed step, and then allows for more rounding.
func iterate(s *descent.State, method stepper, start solve.Start) (solve.Status, error) {
	if err := s.Begin(start); err != nil {
		return solve.Unfinished, err
	}
	method.begin()
	s.Run.Track(method)
	if err := s.Run.Restore(method); err != nil {
		return solve.Unfinished, err
	}
	for {
		if status := s.Check(); status != solve.Unfinished {
			return status, nil
		}
		for !method.step() {
			if !method.hasPairs() {
				if loosened := s.Loosen(); !loosened {
					return solve.Stalled, nil
				}
			}
			method.restart()
			s.Report.Kind = "restart"
		}
	}
}

// Iterate implements [solve.Workspace].
func (w *lbfgsb) Iterate(start solve.Start) (solve.Status, error) { return iterate(w.State, w, start) }

func (w *lbfgsb) begin() {
	vec.Fill(w.breakpoint, math.Inf(1))
	for i := range w.free {
		w.free[i] = true
	}
	w.restart()
}

func (w *lbfgsb) hasPairs() bool { return w.history.Width() > 0 }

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
	if ok := w.minimiseOverFree(); !ok {
		return false
	}
	start, whole := w.aim()
	moved := w.SearchFrom(whole, w.rule, start)
	w.pending = moved && w.Curved()
	return moved
}
