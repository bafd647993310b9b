package builtin

import (
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/nlp"
)

// Within returns one of Saddle's methods as a solve.Method, for a strategy on the run behind the view.
func Within(view *nlp.Run, method nlp.Method) solve.Method { return attempt{method, view} }

type attempt struct {
	nlp.Method
	view *nlp.Run
}

func (a attempt) Prepare(run *solve.Run) (solve.Workspace, error) {
	// The method gets a copy of the view, so that its default limit does not become the user's.
	view := *a.view
	workspace{view: &view}.leave()
	prepared, err := a.Method.Prepare(&view)
	if err != nil {
		return nil, err
	}
	return prepared.(workspace).bare, nil
}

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
	prepared, err := m.Method.Prepare(view)
	if _, isOwn := prepared.(workspace); !isOwn || run.Scaling.KeepVariables {
		m.outer.Scaling.KeepVariables = true // a user's code will see them
	}
	return prepared, err
}
