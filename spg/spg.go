// Package spg has the spectral projected gradient method, and projections onto convex sets for it.
package spg

import (
	"cmp"
	"errors"

	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/method/descent"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/units"
	"github.com/saddleopt/saddle/linesearch"
	"github.com/saddleopt/saddle/nlp"
)

// magicProgress is the share of the projected gradient that a magic step must reach for the next step to be magic too.
const magicProgress = 0.9

const defaultSPGWindow = 10

// SPG is the spectral projected gradient method, Algorithms 9.1 and 9.2 of Birgin
// and Martínez (2014). Pick it for a convex set that is given by its projection,
// or when memory is short. An iteration costs one projection for the step and two for
// the stopping test, and usually one value and gradient. The default limit is 100,000 iterations.
type SPG struct {
	// Window is the number of the latest values of f, of which a step must beat the largest.
	// With 1 the method is monotone. The default is 10, or 1 with Magic.
	Window int

	// Search is the step rule. The default is linesearch.Armijo.
	Search linesearch.Rule

	// Magic, if not nil, may change the iterate x by any heuristic, and reports
	// whether it did. The projection of its proposal is taken unless f is higher there.
	// Gradient steps come between magic ones that do not lower the projected gradient by a tenth.
	Magic func(x []float64) (changed bool)
}

// Name returns "spg".
func (SPG) Name() string { return "spg" }

// Prepare implements [nlp.Method].
func (o SPG) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	return builtin.Prepare(run, o.checkOptions(), o.prepare)
}

func (o SPG) checkOptions() error {
	if o.Window < 0 {
		return errors.New("its Window is negative")
	}
	return nil
}

func (o SPG) prepare(run *solve.Run) (solve.Plan, error) {
	if o.Magic == nil {
		o.Window = cmp.Or(o.Window, defaultSPGWindow)
	}
	o.Search = cmp.Or[linesearch.Rule](o.Search, linesearch.Armijo{})
	needs := solve.Needs{Iterations: descent.DefaultIterations, Scaling: units.Policy{KeepVariables: o.Magic != nil}}
	state, err := descent.New(run, 0)
	return solve.Plan{Workspace: &workspace{SPG: o, Spectral: descent.Spectral{State: state}}, Needs: needs}, err
}

type workspace struct {
	SPG
	descent.Spectral
	window descent.Window

	wasMagic     bool    // the last step was a magic one
	lastGradient float64 // the size of the projected gradient before it
}

// Iterate implements [solve.Workspace].
func (w *workspace) Iterate(start solve.Start) (solve.Status, error) {
	if err := w.Begin(start); err != nil {
		return solve.Unfinished, err
	}
	w.Reset()
	w.window.Reset(w.Window, w.Now.F)
	w.wasMagic = false
	for {
		if status := w.Check(); status != solve.Unfinished {
			return status, nil
		}
		slack := w.window.Push(w.Now.F)
		if moved := w.step(slack); !moved {
			return solve.Stalled, nil
		}
		w.Observe()
	}
}

// step tries a magic step, then the spectral length, then a fresh one, then a larger allowance for rounding.
func (w *workspace) step(slack float64) (moved bool) {
	if moved := w.magicStep(); moved {
		return true
	}
	if moved := w.Step(w.SPG.Search, slack); moved {
		return true
	}
	w.Reset()
	if moved := w.Step(w.SPG.Search, slack); moved {
		return true
	}
	if loosened := w.Loosen(); !loosened {
		return false
	}
	return w.Step(w.SPG.Search, slack)
}

// magicStep tries the user's heuristic, unless that gave the last step and gained too little.
func (w *workspace) magicStep() (moved bool) {
	if w.Magic == nil {
		return false
	}
	size := w.ProjectedGradient()
	if !w.wasMagic || size <= magicProgress*w.lastGradient {
		moved = w.TryMagic(w.Magic)
	}
	w.wasMagic, w.lastGradient = moved, size
	return moved
}
