package solve

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/examine"
)

// LastIterate is where a solve was cut short, if that is not its best point. Otherwise its slices are empty.
type LastIterate struct {
	X, Cons                           []float64
	F                                 float64
	ConsMultipliers, BoundMultipliers []float64
	Barrier, Penalty                  float64
	Residuals                         Residuals

	// Beside is the fingerprint of the best point that it was returned with, or 0 if there is no iterate.
	Beside uint64
}

// emptied returns no iterate, with the storage of this one.
func (l *LastIterate) emptied() LastIterate {
	return LastIterate{X: l.X[:0], Cons: l.Cons[:0], ConsMultipliers: l.ConsMultipliers[:0], BoundMultipliers: l.BoundMultipliers[:0]}
}

// latest is a copy of the last iterate, since a method may be stopped after it has overwritten that. Like the
// incumbent it is in the user's units and the method's sense, and its BoundMultipliers hold ∇f + Jᵀy.
type latest struct {
	LastIterate
	held     bool // the last iterate is here, and is not the best point
	borrowed bool // its slices are those of the caller's result
}

// newLatest borrows the slices of the caller's result if that has any, and otherwise uses the run's.
func (r *Run) newLatest(storage *LastIterate) latest {
	if cap(storage.X) > 0 {
		return latest{LastIterate: storage.emptied(), borrowed: true}
	}
	if !r.Nested() {
		r.spareLast.reserve(r.Dims())
	}
	return latest{LastIterate: r.spareLast}
}

// reserve makes room for an iterate, unless there is some. A problem without constraints gets it when it is first cut short.
func (l *LastIterate) reserve(n, m int) {
	if m > 0 && cap(l.X) == 0 {
		l.X, l.BoundMultipliers = make([]float64, 0, n), make([]float64, 0, n)
		l.Cons, l.ConsMultipliers = make([]float64, 0, m), make([]float64, 0, m)
	}
}

func (l *latest) take(it iterate, threads vec.Threads) {
	p := it.Point
	l.F, l.Residuals, l.Barrier, l.Penalty = p.F, it.Residuals, it.step.Barrier, it.step.Penalty
	l.X = threads.Clone(l.X, p.X)
	l.Cons = threads.Clone(l.Cons, p.C)
	l.ConsMultipliers = threads.Clone(l.ConsMultipliers, p.Y)
	l.BoundMultipliers = threads.Clone(l.BoundMultipliers, it.Gradient)
}

func isCutShort(s Status) bool { return s.IsLimit() || s == Stopped }

// noteLatest copies the last iterate, to which Check gives the status, if the result may need it.
// Without constraints the best point holds nearly all that has been gained, so a copy of each iterate is not worth its memory.
func (r *Run) noteLatest(status Status) {
	if undefined := r.last.Undefined || !vec.Finite(r.last.Point.F); undefined { // the one before it must serve
		return
	}
	wanted := r.Problem().Cons != nil || r.Problem().Linear != nil || isCutShort(status)
	r.latest.held = wanted && !r.best.isLast && !r.Nested()
	if r.latest.held {
		r.latest.take(r.last, r.Threads)
	}
}

// lastIterate returns the one that goes with a finished result. The result owns the
// storage if it came with it or has an iterate in it, and otherwise the run keeps that.
func (r *Run) lastIterate(res *Result) LastIterate {
	last := r.latest.LastIterate
	fallbacksSpent := r.terms.Budget.Work > 0 && r.OnlyBudgetSpent(res.Status) // the last of many failures is no place to go on from
	offered := r.latest.held && isCutShort(res.Status) && !fallbacksSpent
	switch {
	case !offered && r.latest.borrowed:
		return last.emptied()
	case !offered:
		r.spareLast = last.emptied()
		return LastIterate{}
	case !r.latest.borrowed:
		r.spareLast = LastIterate{}
	}
	last.F *= r.Sense()
	r.Orient(last.ConsMultipliers)
	examine.BoundMultipliers(last.BoundMultipliers, last.X, r.Bounds)
	r.Orient(last.BoundMultipliers)
	last.Beside = Start{res.X, res.ConsMultipliers, res.BoundMultipliers, res.Barrier, res.Penalty}.fingerprint()
	return last
}

// GoOnFrom returns the start of a re-solve: the last iterate, unless there is none or the user has edited the best point.
func (r *Run) GoOnFrom(best Start, last *LastIterate) Start {
	n, _ := r.Dims()
	usable := last.Beside != 0 && len(last.X) == n && last.Beside == best.fingerprint()
	if unusable := r.Anywhere(!usable); unusable {
		return best
	}
	return Start{last.X, last.ConsMultipliers, last.BoundMultipliers, last.Barrier, last.Penalty}
}

// fingerprint shows an edit without the memory of a copy. It is never 0.
func (s Start) fingerprint() uint64 {
	hash := mixed(mixed(1, math.Float64bits(s.Barrier)), math.Float64bits(s.Penalty))
	for _, vector := range [...][]float64{s.X, s.Y, s.Z} {
		hash = mixed(hash, uint64(len(vector)))
		for _, v := range vector {
			hash = mixed(hash, math.Float64bits(v))
		}
	}
	return max(hash, 1)
}

// mixed adds a word to a hash. Its shifts carry a change of sign down to the other bits, so that two cannot cancel.
func mixed(hash, word uint64) uint64 {
	const golden = 0x9e3779b97f4a7c15 // 2⁶⁴ over the golden ratio, as in Fibonacci hashing
	hash ^= word
	hash = (hash ^ hash>>32) * golden
	return hash ^ hash>>29
}
