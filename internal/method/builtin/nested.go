package builtin

import (
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/nlp"
)

// Nest returns the run of a subproblem of outer. The method may be a user's.
func Nest(outer *solve.Run, sub solve.Subproblem, method nlp.Method) (*solve.Run, error) {
	n, _ := outer.Dims()
	s := &outer.Settings
	settings := nlp.Settings{
		Tolerance: s.Tolerance, FeasibilityTolerance: s.FeasibilityTolerance,
		Threads: s.Threads, MemoryLimit: s.MemoryLimit, Reducer: s.Reducer,
	}
	sub.Problem.Trusted = true // it is the method's own
	view, err := nlp.NewRun(nlp.Problem(sub.Problem), n, &settings, nested{method, outer, sub})
	if err != nil {
		return nil, err
	}
	return solve.Behind(view), nil
}

// nested is a method that puts its run inside another before it prepares.
type nested struct {
	nlp.Method
	outer *solve.Run
	sub   solve.Subproblem
}

func (m nested) Prepare(view *nlp.Run) (nlp.Workspace, error) {
	run := solve.Behind(view)
	run.NestIn(m.outer, m.sub)
	view.Counts, view.Times = (*nlp.Counts)(run.Counts), (*nlp.Times)(run.Times)
	return m.Method.Prepare(view)
}
