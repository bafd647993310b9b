package multistart

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/nlp"
)

// ranking keeps the best outcome so far, the distinct solutions, and the totals.
type ranking struct {
	box         box
	sense       float64 // -1 for a maximum
	feasibility float64 // the tolerance

	best      Outcome
	number    int // of its start, from 0
	solutions []nlp.Iterate
	tried     int
	counts    solve.Counts
	times     nlp.Times
	work      float64
}

func newRanking(first Outcome, box box, maximize bool, feasibility float64) *ranking {
	r := &ranking{box: box, sense: 1, feasibility: feasibility, best: first}
	if maximize {
		r.sense = -1
	}
	r.add(first, 0)
	return r
}

func (r *ranking) add(o Outcome, number int) {
	if o.Result == nil {
		return
	}
	r.tried++
	r.addEffort(o.Result)
	if o.Status == nlp.Optimal && !slices.ContainsFunc(r.solutions, r.isAt(o.X)) {
		r.solutions = append(r.solutions, nlp.Iterate{
			X: o.X, Cons: o.Cons, F: o.F, ConsMultipliers: o.ConsMultipliers, BoundMultipliers: o.BoundMultipliers,
			Barrier: o.Barrier, Penalty: o.Penalty, Residuals: o.Residuals,
		})
	}
	if r.beats(o.Result, r.best.Result) {
		r.best, r.number = o, number
	}
}

func (r *ranking) isAt(x []float64) func(nlp.Iterate) bool {
	return func(known nlp.Iterate) bool { return r.box.same(known.X, x) }
}

func (r *ranking) addEffort(res *nlp.Result) {
	r.counts.Add(solve.Counts(res.Counts))
	r.work += res.Work
	r.times.Evaluation += res.Times.Evaluation
	r.times.Analysis += res.Times.Analysis
	r.times.Factorization += res.Times.Factorization
	r.times.Solve += res.Times.Solve
}

// class orders results by what they have shown. The least is the best.
type class int

const (
	unbounded class = iota // no solution can be the best one
	optimal
	nearOptimal
	feasible
	infeasible
	pointless
)

func (r *ranking) classOf(res *nlp.Result) class {
	switch {
	case res.Status == nlp.Unfinished:
		return pointless
	case res.Status == nlp.Unbounded:
		return unbounded
	case res.Status == nlp.Optimal:
		return optimal
	case res.Status == nlp.NearOptimal, res.Status == nlp.GapClosed:
		return nearOptimal
	case res.Residuals.Feasibility <= r.feasibility:
		return feasible
	}
	return infeasible
}

// beats reports whether a result is better than an earlier one. The same solution found again is not.
func (r *ranking) beats(res, earlier *nlp.Result) bool {
	class := r.classOf(res)
	switch {
	case class != r.classOf(earlier):
		return class < r.classOf(earlier)
	case class == infeasible:
		return res.Residuals.Feasibility < earlier.Residuals.Feasibility && earlier.Status != nlp.Infeasible
	case class == optimal && r.box.same(earlier.X, res.X):
		return false
	}
	return r.sense*res.F < r.sense*earlier.F
}

// conclude returns the best outcome, with the totals and the other solutions.
func (r *ranking) conclude(starts int) Outcome {
	best := r.best
	best.Counts, best.Times, best.Work = nlp.Counts(r.counts), r.times, r.work
	best.Others = slices.DeleteFunc(r.solutions, r.isAt(best.X))
	slices.SortStableFunc(best.Others, func(a, b nlp.Iterate) int { return cmp.Compare(r.sense*a.F, r.sense*b.F) })
	best.Message += fmt.Sprintf("; start %d of %d was the best, and other solutions found: %d", r.number+1, r.tried, len(best.Others))
	if r.tried < starts {
		best.Message += fmt.Sprintf("; starts left untried: %d", starts-r.tried)
	}
	return best
}
