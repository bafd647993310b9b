package auglag

import (
	"github.com/saddleopt/saddle/internal/private"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// Persist visits the state.
func (w *interior) Persist(a *snapshot.Archive) {
	snapshot.Expect(a, w.run.Variant)
	it, h, p, in := w.now, &w.search, &w.predictor, &w.inner
	if snapshot.Fixed(a, w.rowScale, w.lower, w.upper); a.Loaded() {
		w.allocateBounds()
	}
	private.Of(w.run).PersistPoint(a, it.Point)
	snapshot.Fixed(a, it.v[w.n:], it.y, it.r, it.gap, it.z)
	snapshot.Struct(a, &w.report)
	snapshot.Ints(a, &w.pass)
	snapshot.Ints(a, &w.idle, &h.tiny, &h.blocked, &h.resets, &p.idle, &p.jammed, &in.flat, &in.fallBacks)
	snapshot.Values(a, &w.warm, &h.staleJacobian, &p.active, &p.moved, &in.active)
	snapshot.Values(a, &it.violation, &it.logs, &w.objectiveScale, &w.mu, &w.polished, &w.leastError, &w.lastF,
		&h.sigmaShare, &p.least, &in.sigma, &in.entry, &in.stage, &in.decrement, &w.filter.small, &w.filter.limit)
	snapshot.Length(a, &w.filter.entries)
	for i := range w.filter.entries {
		snapshot.Values(a, &w.filter.entries[i].violation, &w.filter.entries[i].value)
	}
	h.shift.Persist(a)
	w.system.Persist(a)
	if l := w.system.lowRank; l != nil {
		l.history.Persist(a)
		snapshot.Fixed(a, l.before, l.s)
		snapshot.Values(a, &l.theta)
		snapshot.Values(a, &l.hasBefore)
		snapshot.Ints(a, &l.skipped)
	}
}

// Persist visits the state during an inner solve.
func (w *classical) Persist(a *snapshot.Archive) {
	snapshot.Expect(a, w.inner.Method)
	snapshot.Fixed(a, w.x, w.rowScale, w.lambda)
	snapshot.Values(a, &w.objectiveScale, &w.rho, &w.lastF, &w.tolerance, &w.progress, &w.least)
	snapshot.Ints(a, &w.flat, &w.idle)
}
