package interior

import "github.com/saddleopt/saddle/internal/sys/snapshot"

// Persist implements [solve.State].
func (m *Method) Persist(a *snapshot.Archive) {
	it, stop, search, k := m.now, &m.stopping, &m.search, &m.newton
	test, predictor, feasibility := &m.optimality.monotone.test, &m.optimality.predictor, &m.feasibility
	predicts, infeasible := m.optimality.predicts(), m.phase == phase(feasibility)

	snapshot.Expect(a, m.run.Variant)
	snapshot.Fixed(a, m.rowScale, m.lower, m.upper)
	if a.Loaded() {
		m.allocateBounds()
	}
	m.run.PersistPoint(a, it.Point)
	snapshot.Fixed(a, it.v[m.n:], it.y, it.r, it.gap, it.z)
	snapshot.Struct(a, &m.report)
	snapshot.Ints(a, &m.after)
	snapshot.Ints(a, &stop.watch.Idle, &search.tinySteps, &test.blockedSteps, &test.resets, &predictor.watch.Idle, &predictor.jammed, &feasibility.flat, &m.failedSteps)
	snapshot.Values(a, &stop.warm, &search.staleJacobian, &predicts, &predictor.recentred, &infeasible)
	snapshot.Values(a, &it.violation, &it.logs, &m.objectiveScale, &m.mu, &stop.polished, &stop.watch.Least, &stop.lastF, &k.sigmaShare, &predictor.watch.Least)
	snapshot.Values(a, &feasibility.merit.sigma, &feasibility.entry, &feasibility.stage, &feasibility.merit.decrement)
	m.filter.persist(a)
	k.shift.Persist(a)
	k.System.Persist(a)
	if k.lowRank != nil {
		k.lowRank.persist(a)
	}

	if a.Loaded() {
		m.optimality.useRule(predicts)
		if infeasible {
			m.phase = feasibility
		}
	}
}

func (f *filter) persist(a *snapshot.Archive) {
	snapshot.Values(a, &f.small, &f.limit)
	snapshot.Length(a, &f.entries)
	for i := range f.entries {
		snapshot.Values(a, &f.entries[i].violation, &f.entries[i].value)
	}
}

func (l *lowRank) persist(a *snapshot.Archive) {
	l.history.Persist(a)
	snapshot.Fixed(a, l.before, l.s)
	snapshot.Values(a, &l.theta)
	snapshot.Values(a, &l.hasBefore)
	snapshot.Ints(a, &l.skipped)
}
