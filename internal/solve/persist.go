package solve

import (
	"math"

	"github.com/saddleopt/saddle/internal/solve/checkpoint"
	"github.com/saddleopt/saddle/internal/solve/verdict"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// driverState is a run as a State. The order of its fields is that of the checkpoints' layout.
type driverState Run

// Persist implements [State].
func (d *driverState) Persist(a *snapshot.Archive) {
	d.persistBest(a)
	d.best.persistStanding(a)
	d.examiner.Persist(a, &d.nearIterates)
	d.notes.persist(a)
	if a.Layout < checkpoint.LayoutWithEstimates {
		d.examiner.Recall(d.best.standing.Residuals, d.best.F)
		return
	}
	snapshot.Values(a, &d.best.standing.Excess, &d.best.estimate.Error, &d.best.estimate.Excess)
	snapshot.Values(a, &d.best.estimate.Complete, &d.best.estimate.Followed)
	d.examiner.PersistEstimates(a)
}

// persistBest visits what every layout begins with.
func (d *driverState) persistBest(a *snapshot.Archive) {
	best, status := &d.best, Unfinished
	if (*Run)(d).HasOptimum() {
		status = Optimal
	}
	snapshot.Ints(a, &d.iterates)
	snapshot.Ints(a, &status)
	snapshot.Values(a, &best.stationary)
	d.examiner.PersistFirst(a)
	snapshot.Values(a, &best.F, &best.Barrier, &best.Penalty)
	snapshot.Struct(a, &best.Residuals)
	snapshot.Strings(a, &best.Method, &best.Variant)
	snapshot.Lists(a, &d.notes.firstSizes, &best.X, &best.Cons, &best.ConsMultipliers, &best.BoundMultipliers)
}

// persistStanding stores a point that has been disproved as one whose stationarity is infinite.
func (b *incumbent) persistStanding(a *snapshot.Archive) {
	stored := b.standing.Residuals
	if b.standing.Disproved {
		stored.Stationarity = math.Inf(1)
	}
	snapshot.Struct(a, &stored)
	if a.Loaded() {
		b.standing = verdict.Standing{Residuals: stored, Disproved: math.IsInf(stored.Stationarity, 1)}
	}
	snapshot.Values(a, &b.mayBeLuck)
}
