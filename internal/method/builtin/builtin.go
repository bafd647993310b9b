// Package builtin presents Saddle's own methods, which work on a solve.Run, as the nlp.Method that users pass around.
package builtin

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/strategy"
	"github.com/saddleopt/saddle/nlp"
)

// prepareFunc is the Prepare of a solve.Method.
type prepareFunc = func(*solve.Run) (solve.Plan, error)

// noRunError refuses a Run that is the zero value. It holds what would have been done with a real one.
type noRunError struct{ prepare prepareFunc }

func (*noRunError) Error() string { return "the Run did not come from nlp.NewRun" }

// Prepare is the body of a public Prepare method. It returns optionsErr, which is what
// checking the method's options gave, or else what prepare makes of the run behind the view.
func Prepare(view *nlp.Run, optionsErr error, prepare prepareFunc) (nlp.Workspace, error) {
	if optionsErr != nil {
		return nil, optionsErr
	}
	run := solve.Behind(view)
	if run == nil {
		return nil, &noRunError{prepare}
	}
	plan, err := prepare(run)
	if err != nil {
		return nil, err
	}
	if !run.Nested() && !strategy.Is(plan.Workspace) {
		plan = strategy.Single(run, plan)
	}
	solve.Delegate(view)
	view.Variant = cmp.Or(plan.Variant, view.Variant)
	view.ExpectDerivatives = view.ExpectDerivatives || plan.ExpectDerivatives
	view.Settings.MaxIterations = cmp.Or(view.Settings.MaxIterations, plan.Iterations)
	return workspace{plan}, nil
}

// CheckOptions returns what is wrong with the options of one of Saddle's methods, whatever the problem.
func CheckOptions(method nlp.Method) error {
	if _, err := unwrap(method); err != nil {
		return fmt.Errorf("the options of %s: %w", method.Name(), err)
	}
	return nil
}

// unwrap returns the function that one of Saddle's methods gives to Prepare.
func unwrap(method nlp.Method) (prepareFunc, error) {
	_, err := method.Prepare(new(nlp.Run))
	if refusal, valid := errors.AsType[*noRunError](err); valid {
		return refusal.prepare, nil
	}
	return nil, err
}

// Bare returns one of Saddle's methods as a solve.Method, without a strategy of its own.
func Bare(method nlp.Method) solve.Method { return bare{method} }

type bare struct{ nlp.Method }

func (b bare) Prepare(run *solve.Run) (solve.Plan, error) {
	prepare, err := unwrap(b.Method)
	if err != nil {
		return solve.Plan{}, err
	}
	return prepare(run)
}

// Then returns a workspace that goes on with finish, in the user's units, if w is that of one of Saddle's methods and ends without an error.
func Then(w nlp.Workspace, finish func()) nlp.Workspace {
	own, is := w.(workspace)
	if !is {
		return w
	}
	own.plan.Workspace = followed{own.plan.Workspace, finish}
	return own
}

type followed struct {
	solve.Workspace
	finish func()
}

func (f followed) Iterate(start solve.Start) (solve.Status, error) {
	status, err := f.Workspace.Iterate(start)
	if err == nil {
		f.finish()
	}
	return status, err
}

// workspace is a solve.Plan as an nlp.Workspace. It iterates only inside a user's method that wraps one of ours.
type workspace struct{ plan solve.Plan }

// Plan lets the driver do without the view.
func (w workspace) Plan() solve.Plan { return w.plan }

func (w workspace) Iterate(start nlp.Start) (nlp.Status, error) {
	status, err := w.plan.Iterate(solve.Start(start))
	return nlp.Status(status), err
}
