package lbfgs

import (
	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/compact"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/descent"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
	"github.com/saddleopt/saddle/linesearch"
)

// steered is L-BFGS whose first matrix is a multiple of an inner product that is not diagonal. The Cauchy
// point and the subspace step would need solves with parts of that, so it takes the two-loop recursion on the free variables instead.
type steered struct {
	*descent.State
	rule    linesearch.Rule
	history *compact.History
	weights []float64
	gamma   float64 // the first inverse is gamma M⁻¹; 0 until a step has shown the curvature
	pending bool    // the last step is still to be added to the history
}

func planSteered(state *descent.State, memory int, rule linesearch.Rule) solve.Plan {
	s := &state.Run.Settings
	w := &steered{State: state, rule: rule, history: compact.New(len(state.Direction), memory, s.Threads, s.Reducer), weights: make([]float64, 2*memory)}
	if rule == nil {
		w.rule = linesearch.MoreThuente{}
	}
	return solve.Plan{Workspace: w, Needs: solve.Needs{Iterations: descent.DefaultIterations, ExpectDerivatives: rule == nil, Variant: "two-loop recursion in the metric"}}
}

// Iterate implements [solve.Workspace].
func (w *steered) Iterate(start solve.Start) (solve.Status, error) { return iterate(w.State, w, start) }

func (w *steered) begin() { w.restart() }

func (w *steered) hasPairs() bool { return w.history.Width() > 0 }

func (w *steered) restart() {
	w.history.Clear()
	w.gamma, w.pending = 0, false
}

// Persist visits the state.
func (w *steered) Persist(a *snapshot.Archive) {
	w.State.Persist(a)
	w.history.Persist(a)
	snapshot.Values(a, &w.gamma)
	snapshot.Values(a, &w.pending)
}

func (w *steered) step() (moved bool) {
	h, d := w.history, w.Direction
	w.Steering.FreeGradient(d)
	h.SetFree(w.Steering.Free)
	if w.pending {
		h.Push(w.Now.X, w.Old.X, w.Now.Grad, w.Old.Grad, nil)
		w.learnScale()
	}
	h.FirstLoop(w.weights, h.Dots(d))
	w.Passes.Run((*subtractKernel)(w), 0, 0)
	w.Steering.Turn(d)
	scale := w.gamma
	if scale == 0 { // the first step moves no variable by more than 1
		scale = 1 / w.Run.Largest(vec.MaxAbs(d))
	}
	floats.Scale(scale, d)
	h.SecondLoop(w.weights, h.Dots(d))
	w.Passes.Run((*subtractKernel)(w), 0, 0)
	floats.Scale(-1, d)
	vec.Confine(d, w.Steering.Free)

	moved = w.Search(w.rule, w.Steering.Aim())
	w.pending = moved && w.Curved()
	return moved
}

// learnScale sets gamma to sᵀy / yᵀM⁻¹y on the free variables, unless they showed no curvature.
func (w *steered) learnScale() {
	y := floats.SubTo(w.Steering.Work, w.Now.Grad, w.Old.Grad)
	w.Steering.Turn(y)
	var sy, yy float64
	for j, free := range w.Steering.Free {
		if change := w.Now.Grad[j] - w.Old.Grad[j]; free {
			sy += change * (w.Now.X[j] - w.Old.X[j])
			yy += change * y[j]
		}
	}
	if sums, _ := w.Run.Combined(eval.Maxima{sy, yy}, eval.Maxima{}); sums[0] > 0 && sums[1] > 0 {
		w.gamma = sums[0] / sums[1]
	}
}

// subtractKernel takes the history's columns, with their weights, from the direction.
type subtractKernel steered

func (k *subtractKernel) Pass(c *vec.Chunk) {
	k.history.Subtract(c, k.Direction, k.Direction, k.weights)
}
