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

var errNoRun = errors.New("the Run did not come from nlp.NewRun")

// Prepare is the body of a public Prepare method. It returns optionsErr, which is what
// checking the method's options gave, or else what prepare makes of the run behind the view.
func Prepare(view *nlp.Run, optionsErr error, prepare func(*solve.Run) (solve.Workspace, error)) (nlp.Workspace, error) {
	if optionsErr != nil {
		return nil, optionsErr
	}
	run := solve.Behind(view)
	if run == nil {
		return nil, errNoRun
	}
	w := workspace{view: view}
	w.enter()
	defer w.leave()
	real, err := prepare(run)
	if err != nil {
		return nil, err
	}
	w.bare, w.real = real, real
	if !run.Nested() && !strategy.Is(real) {
		w.real = strategy.Single(run, real)
	}
	view.Settings.MaxIterations = cmp.Or(view.Settings.MaxIterations, run.Budget.Iterations)
	return w, nil
}

// CheckOptions returns what is wrong with the options of one of Saddle's methods, whatever the problem.
func CheckOptions(method nlp.Method) error {
	_, err := method.Prepare(new(nlp.Run))
	if err == errNoRun {
		return nil
	}
	return fmt.Errorf("the options of %s: %w", method.Name(), err)
}

// workspace is a solve.Workspace as an nlp.Workspace. It iterates only inside a user's method that wraps one of ours.
type workspace struct {
	bare solve.Workspace // the method alone
	real solve.Workspace // the same within a strategy, if it needs one
	view *nlp.Run
}

// Unwrap lets the driver do without the view.
func (w workspace) Unwrap() solve.Workspace { return w.real }

func (w workspace) Iterate(start nlp.Start) (nlp.Status, error) {
	w.enter()
	defer w.leave()
	status, err := w.real.Iterate(solve.Start(start))
	return nlp.Status(status), err
}

// enter and leave carry the fields that a method may set between the view and the run.
func (w workspace) enter() {
	run := solve.Behind(w.view)
	run.Method, run.Variant, run.LowerBound = w.view.Method, w.view.Variant, w.view.LowerBound
	run.ExpectDerivatives = w.view.ExpectDerivatives
}

func (w workspace) leave() {
	run := solve.Behind(w.view)
	w.view.Method, w.view.Variant, w.view.LowerBound = run.Method, run.Variant, run.LowerBound
	w.view.ExpectDerivatives = run.ExpectDerivatives
}
