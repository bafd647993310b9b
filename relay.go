package saddle

import (
	"errors"

	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/vec"
	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/nlp"
)

// A second opinion may take this many times the evaluations so far, and at least what takes a moment.
const secondOpinionShare, secondOpinionWork = 10, 2e7

// leg is one method of a relay.
type leg struct {
	method     Method
	fromBest   bool    // it takes over the best point so far, and otherwise starts afresh
	nudge      float64 // the relative size of a change to the start
	matrixFree bool    // it can stand in for a factorisation that is too large

	workspace  nlp.Workspace // once it is needed
	iterations int
	variant    string
}

// relay runs methods in turn until one has an answer. Methods fail on different problems,
// and a verdict of infeasibility is only local, so a second opinion is often worth its cost.
type relay struct {
	run   *nlp.Run
	limit Settings // the user's
	legs  []leg
	best  nlp.Start
}

func (r *relay) prepare(l *leg) (err error) {
	if r.run.Method = l.method.Name(); l.workspace == nil {
		r.run.Variant, r.run.Settings.MaxIterations = "", 0
		if l.workspace, err = l.method.Prepare(r.run); err != nil {
			l.workspace = nil
		}
		l.iterations, l.variant = r.run.Settings.MaxIterations, r.run.Variant
	}
	r.run.Variant = l.variant
	return err
}

// Iterate implements [nlp.Workspace].
func (r *relay) Iterate(start nlp.Start) (verdict Status, err error) {
	run := r.run
	n, m := run.Dims()
	defer func() { run.Settings = r.limit }()
	var tooDense error
	for i := range r.legs {
		l, from := &r.legs[i], start
		if tooDense != nil && !l.matrixFree || r.prepare(l) != nil {
			continue
		}
		if run.Settings = r.limit; r.limit.MaxIterations == 0 {
			run.Settings.MaxIterations = run.Counts.Iterations + l.iterations
		}
		if used := run.Counts.Func; verdict != Unfinished {
			budget := used + max(secondOpinionShare*used, min(5000, int(secondOpinionWork/float64(10*(n+m)+1))))
			if r.limit.MaxEvaluations == 0 || budget < r.limit.MaxEvaluations {
				run.Settings.MaxEvaluations = budget
			}
			if l.fromBest {
				r.best.X = append(r.best.X[:0], run.Best().X...)
				from = r.best
			} else if l.nudge > 0 {
				r.best.X = append(r.best.X[:0], start.X...)
				vec.Nudge(r.best.X, l.nudge)
				run.Project(r.best.X)
				from = r.best
			}
		}

		status, err := l.workspace.Iterate(from)
		_, tooLarge := errors.AsType[*kkt.MemoryError](err)
		switch {
		case tooLarge || errors.Is(err, auglag.ErrTooDense):
			tooDense = err
			continue
		case err != nil && verdict == Unfinished:
			return status, err
		case err != nil:
			continue
		}
		if run.Conclude(status); verdict != Unfinished { // a long search among rounding errors finds a lucky one
			if run.Confirm(); status == Optimal && run.Best().Status != Optimal {
				status = Stalled
			}
		}
		if run.Settings = r.limit; run.Best().Status == Optimal || r.final(status) {
			return status, nil
		}
		if verdict == Unfinished || status == Infeasible && verdict != Infeasible {
			verdict = status
		}
	}
	if verdict == Unfinished {
		return verdict, tooDense
	}
	return verdict, nil
}

// final reports whether no other method should be tried.
func (r *relay) final(status Status) bool {
	p, counts := r.run.Problem(), r.run.Counts
	switch status {
	case Infeasible:
		return p.Affine || p.Cons == nil // then it is global
	case IterationLimit:
		return r.limit.MaxIterations > 0 && counts.Iterations >= r.limit.MaxIterations
	case EvaluationLimit:
		return r.limit.MaxEvaluations > 0 && counts.Func >= r.limit.MaxEvaluations
	}
	return status != Stalled && status != NearOptimal
}
