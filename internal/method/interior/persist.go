package interior

import (
	"github.com/saddleopt/saddle/internal/solve/checkpoint"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// Persist implements [solve.State].
func (m *Method) Persist(a *snapshot.Archive) {
	snapshot.Expect(a, m.run.Variant())
	snapshot.Ints(a, &m.after)
	snapshot.Ints(a, &m.failedSteps)
	snapshot.Values(a, &m.cycles.leastF)
	m.cycles.watch.Persist(a)
	m.retreat.persist(a)
	snapshot.Values(a, &m.reduced.active) // if so, begin has made the same reduction
	snapshot.Fixed(a, m.rowMask)
	m.optimality.persist(a)
	m.listFree()

	restoring := m.phase != phase(&m.optimality)
	snapshot.Values(a, &restoring)
	if restoring && a.Err() == nil {
		m.phase = m.restorationPhase()
		m.restoration.persist(a)
	}
	m.newton.solver.Persist(a)
}

func (p *optimality) persist(a *snapshot.Archive) {
	p.barrierSolver.persist(a)
	p.watch.Persist(a)
	snapshot.Values(a, &p.polished, &p.firstF, &p.lastValue)
	snapshot.Values(a, &p.warm)
}

func (r *restoration) persist(a *snapshot.Archive) {
	r.barrierSolver.persist(a)
	r.watch.Persist(a)
	snapshot.Values(a, &r.retreated)
	snapshot.Fixed(a, r.elastic.anchor, r.elastic.weight)
	snapshot.Values(a, &r.entry, &r.previous, &r.lastValue, &r.elastic.price, &r.elastic.stiffness)
	if a.Layout >= checkpoint.LayoutWithRisingBarrier {
		snapshot.Values(a, &r.spreading)
	}
}

func (p *barrierSolver) persist(a *snapshot.Archive) {
	it := p.now
	snapshot.Fixed(a, p.lower, p.upper)
	if a.Loaded() {
		p.allocateBounds()
		p.reset(false)
	}
	p.run.PersistPoint(a, it.Point)
	snapshot.Fixed(a, it.v[p.n:], it.r, it.gap, it.z)
	snapshot.Values(a, &it.violation, &it.logs, &p.mu)
	skipRetired(a, 1)
	snapshot.Values(a, &p.newton.sigmaShare)
	snapshot.Struct(a, &p.report)

	predicts := p.predicts()
	snapshot.Values(a, &predicts, &p.hasPredicted, &p.forceNext, &p.search.staleJacobian, &p.predictor.recentred)
	p.useRule(predicts)
	snapshot.Ints(a, &p.returns, &p.creepingSteps, &p.inflatedSteps, &p.jammedSteps, &p.forcedSteps, &p.search.tinySteps, &p.predictor.shortSteps)
	snapshot.Values(a, &p.predictor.leastF)
	skipRetired(a, 2)
	p.predictor.watch.Persist(a)
	p.monotone.test.persist(a)
	if a.Layout >= checkpoint.LayoutWithRisingBarrier {
		snapshot.Values(a, &p.blockedGain, &p.monotone.ceiling)
	}
	p.newton.shift.Persist(a)
	if p.newton.quasiNewton != nil {
		p.newton.quasiNewton.persist(a)
	}
}

func (t *filterTest) persist(a *snapshot.Archive) {
	f := t.filter
	snapshot.Ints(a, &t.blockedSteps, &t.resets)
	snapshot.Values(a, &t.windowMu, &f.small, &f.limit)
	t.window.Persist(a)
	snapshot.Length(a, &f.entries)
	for i := range f.entries {
		snapshot.Values(a, &f.entries[i].violation, &f.entries[i].value)
	}
}

func (q *quasiNewton) persist(a *snapshot.Archive) {
	q.History.Persist(a)
	snapshot.Fixed(a, q.before, q.s)
	snapshot.Values(a, &q.Theta)
	snapshot.Values(a, &q.hasBefore)
	snapshot.Ints(a, &q.skipped)
	if a.Layout >= checkpoint.LayoutWithEstimates {
		snapshot.Values(a, &q.Idle, &q.diagonal.known)
		snapshot.Fixed(a, q.diagonal.curvature)
	}
}

// skipRetired passes over numbers that earlier layouts hold for rules that the method does not have.
func skipRetired(a *snapshot.Archive, count int) {
	if a.Layout >= checkpoint.LayoutPruned {
		return
	}
	var unused float64
	for range count {
		snapshot.Values(a, &unused)
	}
}
