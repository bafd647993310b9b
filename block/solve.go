package block

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/sys/pool"
	"github.com/saddleopt/saddle/nlp"
)

// Solve solves a block problem. The settings and the method are as for [saddle.Minimize], and the method may be a [Decomposition].
// Settings.Progress sees the shared variables and then the others of this process's blocks.
//
// With Settings.Reducer, every process calls Solve with the same settings and method, which must be nil, [saddle.Auto],
// [auglag.Interior] or a Decomposition. An error, a panic, a limit or a cancellation on one process ends the solve on all.
// The others then return an error for the first two, and the best point for the last two.
func Solve(ctx context.Context, p Problem, settings *nlp.Settings, method nlp.Method) (*Result, error) {
	res, err := run(ctx, p, settings, method)
	if held, is := errors.AsType[*panicError](err); is {
		panic(fmt.Errorf("block: %w", held))
	}
	if err != nil {
		err = fmt.Errorf("block: %w", err)
	}
	return res, err
}

func run(ctx context.Context, p Problem, given *nlp.Settings, method nlp.Method) (*Result, error) {
	if ctx == nil {
		return nil, errors.New("the context is nil; pass context.Background()")
	}
	var settings nlp.Settings
	if given != nil {
		settings = *given
	}
	l, err := newLayout(p, settings.Reducer, settings.MemoryLimit)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	w := &whole{layout: l, threads: pool.New(1), onFail: cancel}
	if p.Concurrent {
		w.threads = pool.New(settings.Threads)
	}
	problem, start, err := w.problem()
	if err != nil {
		return nil, err
	}
	method, err = w.bind(ctx, method)
	if err != nil {
		return nil, err
	}
	if l.reducer != nil {
		settings.Reducer = &eval.Coupling{Reducer: l.reducer, Variables: l.shared, Rows: l.links, Owner: l.owner}
	}
	view, err := nlp.NewRun(problem, l.n, &settings, method)
	if err := l.agree(err); err != nil {
		return nil, err
	}
	driver := solve.Behind(view)
	driver.Namer = l

	var found nlp.Result
	err = view.Solve(ctx, &found, start)
	if failure := l.agree(l.failure()); failure != nil {
		return nil, failure
	}
	if found.Status == nlp.Unfinished {
		return nil, err
	}
	return w.result(&found, driver), err
}

// bind returns the method that is to run on the whole problem.
func (w *whole) bind(ctx context.Context, method nlp.Method) (nlp.Method, error) {
	switch m := method.(type) {
	case nil:
		return saddle.Auto{}, nil
	case Decomposition:
		return boundDecomposition{m, w, ctx}, nil
	case *Decomposition:
		return boundDecomposition{*m, w, ctx}, nil
	case saddle.Auto, *saddle.Auto, auglag.Interior, *auglag.Interior:
		return method, nil
	}
	if w.reducer != nil {
		return nil, fmt.Errorf("the method %s cannot solve blocks on several processes; interior and decomposition can", method.Name())
	}
	return method, nil
}

// result takes the whole problem's result apart. It is collective.
func (w *whole) result(found *nlp.Result, driver *solve.Run) *Result {
	driver.ShareVariables(found.BoundMultipliers)
	driver.ShareRows(found.Cons)
	driver.ShareRows(found.ConsMultipliers)
	res := &Result{
		Status: found.Status, Message: found.Message, Diagnosis: found.Diagnosis,
		F: found.F, Bound: w.sense() * driver.LowerBound(), Gap: found.Gap, ObjectiveError: found.ObjectiveError,
		Shared: slices.Clone(found.X[:w.shared]), SharedMultipliers: slices.Clone(found.BoundMultipliers[:w.shared]),
		Links: slices.Clone(found.Cons[:w.links]), LinkMultipliers: slices.Clone(found.ConsMultipliers[:w.links]),
		Residuals: found.Residuals, Counts: found.Counts, Times: found.Times,
	}
	if math.IsInf(res.Bound, 0) {
		res.Gap = math.Inf(1)
	}
	w.evaluate(found.X, zeroth)
	for _, b := range w.parts {
		res.Blocks = append(res.Blocks, Solution{
			F: w.sense() * b.point.F, X: slices.Clone(b.point.X), Cons: slices.Clone(b.point.C),
			ConsMultipliers: picked(found.ConsMultipliers, b.row), BoundMultipliers: picked(found.BoundMultipliers, b.variable),
		})
	}
	return res
}

func picked(v []float64, places []int32) []float64 {
	own := make([]float64, len(places))
	for k, place := range places {
		own[k] = v[place]
	}
	return own
}
