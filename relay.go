package saddle

import (
	"cmp"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/private"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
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
	progress
}

// progress is how far a relay has come.
type progress struct {
	current                 int
	verdict                 Status
	matrixFree              bool      // a factorisation has been too large
	iterations, evaluations int       // at which the current leg ends
	from                    []float64 // its start, or empty for the user's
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

// Persist visits the state.
func (r *relay) Persist(a *snapshot.Archive) {
	snapshot.Ints(a, &r.current, &r.iterations, &r.evaluations)
	snapshot.Ints(a, &r.verdict)
	snapshot.Values(a, &r.matrixFree)
	if snapshot.Lists(a, &r.from); r.current >= len(r.legs) {
		a.Fail(snapshot.ErrLayout)
	}
}

// Iterate implements [nlp.Workspace].
func (r *relay) Iterate(start nlp.Start) (Status, error) {
	run := r.run
	defer func() { run.Settings = r.limit }()
	r.progress = progress{from: r.from[:0]}
	tooDense := stabilised.ErrTooDense
	for resumed := private.Of(run).Enclose(r); r.current < len(r.legs); r.current, resumed = r.current+1, false {
		l := &r.legs[r.current]
		if r.matrixFree && !l.matrixFree || r.prepare(l) != nil {
			continue
		}
		if !resumed {
			r.plan(l, start)
		}
		status, err := r.runLeg(l, start)
		switch {
		case stabilised.Refused(err):
			tooDense, r.matrixFree = err, true
		case err != nil && r.verdict == Unfinished:
			return status, err
		case err != nil:
		case private.Of(run).Best().Status == Optimal || r.final(status):
			return status, nil
		case r.verdict == Unfinished || status == Infeasible:
			r.verdict = status
		}
	}
	if r.verdict == Unfinished {
		return Unfinished, tooDense
	}
	return r.verdict, nil
}

// plan sets the budget of a leg and, unless it is the user's, its start.
func (r *relay) plan(l *leg, start nlp.Start) {
	run := r.run
	n, m := run.Dims()
	r.iterations, r.evaluations, r.from = run.Counts.Iterations+l.iterations, 0, r.from[:0]
	if r.verdict == Unfinished {
		return
	}
	used := run.Counts.Func
	r.evaluations = used + max(secondOpinionShare*used, min(5000, int(secondOpinionWork/float64(10*(n+m)+1))))
	if l.fromBest {
		r.from = append(r.from, private.Of(run).Best().X...)
	} else if l.nudge > 0 {
		r.from = append(r.from, start.X...)
		vec.Nudge(r.from, l.nudge)
		run.Project(r.from)
	}
}

func (r *relay) runLeg(l *leg, start nlp.Start) (Status, error) {
	run := r.run
	run.Settings = r.limit
	run.Settings.MaxIterations = cmp.Or(r.limit.MaxIterations, r.iterations)
	if r.evaluations > 0 && (r.limit.MaxEvaluations == 0 || r.evaluations < r.limit.MaxEvaluations) {
		run.Settings.MaxEvaluations = r.evaluations
	}
	if len(r.from) > 0 {
		start = nlp.Start{X: r.from}
	}
	status, err := l.workspace.Iterate(start)
	if private.Of(run).Conclude(status); err == nil && r.verdict != Unfinished { // a long search among rounding errors finds a lucky one
		if private.Of(run).Confirm(); status == Optimal && private.Of(run).Best().Status != Optimal {
			status = Stalled
		}
	}
	return status, err
}

// final reports whether no other method should be tried.
func (r *relay) final(status Status) bool {
	counts := r.run.Counts
	switch status {
	case Infeasible:
		return r.run.Problem().Complements == nil && private.Of(r.run).Affine() // then it is global
	case IterationLimit:
		return r.limit.MaxIterations != 0 && counts.Iterations >= r.limit.MaxIterations
	case EvaluationLimit:
		return r.limit.MaxEvaluations > 0 && counts.Func >= r.limit.MaxEvaluations
	}
	return status != Stalled && status != NearOptimal
}
