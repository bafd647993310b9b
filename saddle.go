// Package saddle solves large, sparse, smooth optimisation problems:
//
//	minimise f(x)  subject to  cl ≤ c(x) ≤ cu,  l ≤ x ≤ u.
//
// Describe the problem by callbacks in a [Problem], or by expressions with package
// model, and call [Minimize]. To solve one structure many times, keep a [Solver].
//
// An error means that the input is invalid or the context was cancelled. The outcome
// of a solve is [Result.Status], and only [Optimal] claims a solution.
package saddle

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/saddleopt/saddle/internal/method/optimality"
	"github.com/saddleopt/saddle/internal/multistart"
	"github.com/saddleopt/saddle/nlp"
)

// Minimize solves p from x0, which it does not change. Nil settings are the
// defaults, and a nil method is [Auto].
//
// A solve that is cancelled or fails after its first iterate returns its best point beside the error.
func Minimize(ctx context.Context, p Problem, x0 []float64, settings *Settings, method Method) (*Result, error) {
	s, err := NewSolver(p, len(x0), settings, method)
	if err != nil {
		return nil, err
	}
	return s.Solve(ctx, x0)
}

// Solver solves one problem structure many times. It keeps its workspace and the
// analysis of its matrices, and serves one goroutine at a time.
//
// Between solves, the functions may change what they compute, and the elements of
// the problem's bounds, limits, parameters and linear coefficients may be changed in place.
// The Solver has its own copy of the Problem, so assigning a new slice to a field has no effect.
type Solver struct {
	run        *nlp.Run
	method     Method
	search     *multistart.Search // nil for one start
	conditions *optimality.Conditions
	uses       int
}

// NewSolver prepares to solve p in n variables. The settings and the method are as for [Minimize].
func NewSolver(p Problem, n int, settings *Settings, method Method) (*Solver, error) {
	if n < 0 {
		return nil, fmt.Errorf("saddle: the number of variables is %d", n)
	}
	if method == nil {
		method = Auto{}
	}
	search, run, err := multistart.New(p, n, settings, method)
	if err != nil {
		return nil, wrap(err)
	}
	return &Solver{run: run, method: method, search: search}, nil
}

// Solve is [Minimize] for the Solver's problem, and gives the same bits if the
// Solver's first solve, whose Jacobian guides the ordering of the matrices, had the same start.
func (s *Solver) Solve(ctx context.Context, x0 []float64) (*Result, error) {
	res := new(Result)
	s.uses++
	err := s.run.Solve(ctx, res, x0)
	if res.Status == Unfinished {
		return nil, wrap(err)
	}
	if s.search != nil && err == nil {
		err = s.search.Improve(ctx, res, x0, s.method)
	}
	return res, wrap(err)
}

// Resolve is a warm start from res: its X and, unless they are nil or zero, its multipliers, barrier
// and penalty. It overwrites res with the new result in the same storage, and with one start and under
// 131,072 variables and constraints it allocates nothing. If it fails before the first iterate, res is unchanged.
//
// If res was cut short and none of those has been edited, it goes on from res.Last.
func (s *Solver) Resolve(ctx context.Context, res *Result) error {
	if res == nil {
		return errors.New("saddle: Resolve needs a Result to start from")
	}
	s.uses++
	if s.search == nil {
		return wrap(s.run.Resolve(ctx, res))
	}
	x0 := slices.Clone(res.X)
	if err := s.run.Resolve(ctx, res); err != nil {
		return wrap(err)
	}
	return wrap(s.search.Improve(ctx, res, x0, s.method))
}

// Measure evaluates p at x and returns the residuals with the multipliers y, which
// have the signs of [Result.ConsMultipliers]. [Optimal] needs them to be within the tolerances, and
// has further tests, which docs/statuses.md lists.
func Measure(p Problem, x, y []float64) (Residuals, error) {
	res, err := nlp.MeasureAt(p, x, y)
	return res, wrap(err)
}

// CheckDerivatives compares the derivatives that p gives with differences near x, and
// returns the wrong entries. See [nlp.CheckDerivatives].
func CheckDerivatives(p Problem, x []float64) ([]Mismatch, error) {
	mismatches, err := nlp.CheckDerivatives(p, x)
	return mismatches, wrap(err)
}

func wrap(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("saddle: %w", err)
}
