// Package multistart solves a problem from several starts, for nlp.Settings.Starts.
//
// The user's start is solved first. It gives the units in which the others are drawn, and the orderings of their matrices.
// Each of those has a run of its own, so its bits depend neither on the threads nor on which start came before it.
package multistart

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/saddleopt/saddle/internal/linalg/order"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/nlp"
)

// MaxStarts is the most starts of one search.
const MaxStarts = 1_000_000

// Search has what the starts of one problem share.
type Search struct {
	problem   nlp.Problem
	settings  nlp.Settings
	first     *nlp.Run
	orderings order.Memo
}

// New prepares the run for the user's start. The search is nil unless the settings ask for more starts.
func New(p nlp.Problem, n int, settings *nlp.Settings, method nlp.Method) (*Search, *nlp.Run, error) {
	if settings == nil || settings.Starts == 0 || settings.Starts == 1 {
		run, err := nlp.NewRun(p, n, settings, method)
		return nil, run, err
	}
	switch {
	case settings.Starts < 0 || settings.Starts > MaxStarts:
		return nil, nil, fmt.Errorf("the setting Starts is %d; it must be from 0 to %d", settings.Starts, MaxStarts)
	case settings.Checkpoint != nil:
		return nil, nil, errors.New("a checkpoint cannot hold several starts")
	case settings.Reducer != nil:
		return nil, nil, errors.New("several starts need the whole problem on one process")
	}
	s := &Search{problem: p, settings: *settings}
	single := *settings
	single.Starts = 0
	var err error
	s.first, err = Start{Settings: single, orderings: &s.orderings}.NewRun(p, n, method)
	return s, s.first, err
}

// Start is one of the further starts.
type Start struct {
	Problem  nlp.Problem // the user's, or a copy
	X        []float64
	Settings nlp.Settings

	orderings *order.Memo
}

// NewRun returns a run with the start's settings and the search's orderings.
func (s Start) NewRun(p nlp.Problem, n int, method nlp.Method) (*nlp.Run, error) {
	run, err := nlp.NewRun(p, n, &s.Settings, method)
	if err == nil {
		solve.Behind(run).ShareOrderings(s.orderings)
	}
	return run, err
}

// Outcome is that of one start.
type Outcome struct {
	*nlp.Result

	// Choose is called if the outcome is the best, once the Result has the totals of the search. It may be nil.
	Choose func()
}

// Improve replaces res, which the first run has found from x0, by the best result of all starts.
func (s *Search) Improve(ctx context.Context, res *nlp.Result, x0 []float64, method nlp.Method) error {
	best, err := s.Continue(ctx, Outcome{Result: res}, x0, func(start Start) (Outcome, error) {
		run, err := start.NewRun(start.Problem, len(x0), method)
		if err != nil {
			return Outcome{}, err
		}
		found := new(nlp.Result)
		return Outcome{Result: found}, run.Solve(ctx, found, start.X)
	})
	*res = *best
	return err
}

// Continue solves the further starts by a function, and returns the best result, even beside an error.
func (s *Search) Continue(ctx context.Context, first Outcome, x0 []float64, solveFrom func(Start) (Outcome, error)) (*nlp.Result, error) {
	if first.Status == nlp.Stopped {
		return first.chosen(), nil
	}
	began := time.Now().Add(-first.Times.Total)
	box := newBox(s.problem, x0, solve.Behind(s.first).LastScales())
	t := &team{
		ctx: ctx, began: began, box: box, solveFrom: solveFrom, orderings: s.orderings.Frozen(),
		ranking: newRanking(first, box, s.problem.Maximize, s.first.Settings.FeasibilityTolerance),
	}
	err := t.solveAll(s.problem, s.settings)
	if s.problem.UseThreads != nil { // the starts have told it their share
		s.problem.UseThreads(s.settings.Threads)
	}
	best := t.ranking.conclude(s.settings.Starts)
	best.Times.Total = time.Since(began)
	if err == nil {
		err = ctx.Err()
	}
	return best.chosen(), err
}

func (o Outcome) chosen() *nlp.Result {
	if o.Choose != nil {
		o.Choose()
	}
	return o.Result
}

// withNumbersOf returns a copy of a problem with the numbers that the user may have changed in the original.
func withNumbersOf(original, twin nlp.Problem) (nlp.Problem, error) {
	if len(twin.Params) != len(original.Params) {
		return twin, fmt.Errorf("it has %d parameters, and the problem %d", len(twin.Params), len(original.Params))
	}
	if !slices.Equal(twin.Params, original.Params) {
		copy(twin.Params, original.Params)
	}
	twin.Lower, twin.Upper = original.Lower, original.Upper
	twin.ConsLower, twin.ConsUpper = original.ConsLower, original.ConsUpper
	twin.Linear, twin.LinearLower, twin.LinearUpper = original.Linear, original.LinearLower, original.LinearUpper
	return twin, nil
}
