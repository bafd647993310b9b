package eval

import (
	"errors"
	"fmt"
	"time"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/kkt"
)

// checkStates validates the shape of the split into states and controls.
func (p *Problem) checkStates(n, m int) error {
	switch {
	case (p.StateSolve == nil) != (p.StateTransSolve == nil):
		return errors.New("the problem has only one of StateSolve and StateTransSolve; if the state Jacobian is symmetric, give the same function for both")
	case p.States == nil && (p.StateSolve != nil || p.StateEquations != nil):
		return errors.New("the problem has StateSolve or StateEquations but no States")
	}
	return errors.Join(checkIndices("States", p.States, n, "variable"), checkIndices("StateEquations", p.StateEquations, m, "constraint"))
}

// checkIndices refuses a list that repeats an index, or has one out of range.
func checkIndices(field string, list []int, count int, thing string) error {
	if len(list) == 0 {
		return nil
	}
	seen := make([]bool, count)
	for k, index := range list {
		if index < 0 || index >= count {
			return fmt.Errorf("%s[%d] is %d, but there are %d %ss", field, k, index, count, thing)
		}
		if seen[index] {
			return fmt.Errorf("%s lists %s %d twice", field, thing, index)
		}
		seen[index] = true
	}
	return nil
}

// listStateEquations refuses a split whose state Jacobian is not square, under the present bounds and limits.
func (e *Evaluator) listStateEquations() error {
	p := &e.problem
	if p.States == nil {
		return nil
	}
	e.stateEquations = append(e.stateEquations[:0], p.StateEquations...)
	for i := 0; p.StateEquations == nil && i < e.m; i++ {
		if e.IsEquation(i) {
			e.stateEquations = append(e.stateEquations, i)
		}
	}
	if len(e.stateEquations) != len(p.States) {
		return fmt.Errorf("the state Jacobian is not square: there are %d States and %d state equations", len(p.States), len(e.stateEquations))
	}
	for k, j := range p.States {
		if i := e.stateEquations[k]; !e.IsEquation(i) {
			return fmt.Errorf("StateEquations lists %s, whose limits are not equal", e.ConsName(i))
		}
		if e.Fixed(j) {
			return fmt.Errorf("the state Jacobian is not square: States lists %s, which its bounds fix", e.VarName(j))
		}
	}
	return nil
}

// StateEquations returns the constraints that determine the problem's States.
func (e *Evaluator) StateEquations() []int { return e.stateEquations }

// StateSolve sets dst to about A⁻¹ r, for the state Jacobian A at p. A result that is not finite ends the solve on all processes.
func (e *Evaluator) StateSolve(dst []float64, p *Point, r []float64) {
	e.solveWith("StateSolve", e.problem.StateSolve, dst, p.X, r)
}

// StateTransSolve is StateSolve for Aᵀ.
func (e *Evaluator) StateTransSolve(dst []float64, p *Point, r []float64) {
	e.solveWith("StateTransSolve", e.problem.StateTransSolve, dst, p.X, r)
}

func (e *Evaluator) solveWith(field string, solve func(dst, x, r []float64), dst, x, r []float64) {
	defer e.timed(time.Now())
	given := vec.FirstNonFinite(r) < 0
	clear(dst)
	solve(dst, x, r)
	e.judgeSolve(field, given, dst, nil)
}

// KKTPrecond replaces a right-hand side by the problem's approximation of the solution. It is guarded as StateSolve is.
func (e *Evaluator) KKTPrecond(dx, dy []float64, system *kkt.System) {
	defer e.timed(time.Now())
	given := vec.FirstNonFinite(dx) < 0 && vec.FirstNonFinite(dy) < 0
	e.problem.KKTPrecond(dx, dy, system)
	e.judgeSolve("KKTPrecond", given, dx, dy)
}

// judgeSolve blames a solve only if its right-hand side was finite on every process. All must learn of
// a mistake at once, since a process that has one makes no more products, and its neighbours would wait for them.
func (e *Evaluator) judgeSolve(field string, given bool, first, second []float64) {
	failed := vec.FirstNonFinite(first) >= 0 || vec.FirstNonFinite(second) >= 0
	anywhere := e.LargestOf(Maxima{vec.Flag(failed), vec.Flag(!given)}, 2)
	if blamed := anywhere[0] > 0 && anywhere[1] == 0; !blamed {
		return
	}
	e.demandFinite(field, first)
	e.demandFinite(field, second)
	e.ShareMistake()
}

// demandFinite serves a callback that is given only points at which the functions are finite, so that no step back would help.
func (e *Evaluator) demandFinite(field string, result []float64) {
	if k := vec.FirstNonFinite(result); k >= 0 && e.guard.mistake == nil {
		e.guard.mistake = fmt.Errorf("%s gave %v in element %d, from a right-hand side that is finite", field, result[k], k)
	}
}

// ShareMistake makes a mistake on one process end the solve on all.
func (e *Evaluator) ShareMistake() {
	if anywhere := e.Anywhere(e.guard.mistake != nil); anywhere && e.guard.mistake == nil {
		e.guard.mistake = errors.New("a callback has failed on another process")
	}
}
