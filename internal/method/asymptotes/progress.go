package asymptotes

import (
	"cmp"
	"math"

	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/stall"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

const (
	// After so many iterations without progress the steps must be conservative, which rules out cycles.
	relaxedIterations = 10

	// After so many the method has stalled. An asymptote needs about as long to recover from 50 contractions.
	patience = 100

	// The method creeps if in creepingIterations it has neither halved its residuals, nor
	// gained creepingShare of what it has gained since its first feasible iterate.
	creepingIterations, creepingShare = 20, 1e-5

	// Once the residuals have fallen to this share, it is cheaper to creep on than to begin again with another method.
	closeShare = 1e-3
)

// progress watches the iterates for a stall.
type progress struct {
	any, brisk stall.Watch

	firstResidual float64
	close         bool // to a solution

	firstF, leastF, briskF float64 // at feasible iterates: the first, the lowest, and the last that brisk counted
}

func newProgress() progress {
	inf := math.Inf(1)
	return progress{any: stall.NewWatch(patience, 0.9), brisk: stall.NewWatch(creepingIterations, 0.5), firstF: inf, leastF: inf, briskF: inf}
}

func (p *progress) observe(f float64, r solve.Residuals, feasible bool) {
	residual := max(r.Feasibility, r.Optimality())
	lower := feasible && f < p.leastF
	if lower && math.IsInf(p.firstF, 1) {
		p.firstF = f
	}
	if lower {
		p.leastF = f
	}
	p.any.Observe(residual, lower)
	p.firstResidual = cmp.Or(p.firstResidual, residual)
	p.close = feasible && p.any.Least < closeShare*p.firstResidual
	p.brisk.Observe(residual, lower && p.briskF-f > creepingShare*(p.firstF-f))
	if p.brisk.Idle == 0 {
		p.briskF = p.leastF
	}
}

func (p *progress) mayCycle() bool { return p.any.Idle > relaxedIterations }

func (p *progress) persist(a *snapshot.Archive) {
	if a.Loaded() {
		*p = newProgress()
	}
	p.any.Persist(a)
	p.brisk.Persist(a)
	snapshot.Values(a, &p.firstF, &p.leastF, &p.briskF, &p.firstResidual)
}
