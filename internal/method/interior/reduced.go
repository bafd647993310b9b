package interior

import (
	"slices"

	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/presolve"
)

// reduced is the presolve of the method's problem. The driver always sees the whole problem, with all its multipliers.
type reduced struct {
	presolve.Reduction
	active bool
	free   []bool // by variable, if the presolve has fixed any
}

// limits returns the bounds and the limits that the method works with.
func (s *problem) limits() (bounds, limits solve.Limits) {
	if s.reduced.active {
		return s.reduced.Bounds, s.reduced.Limits
	}
	return s.run.Bounds, s.run.Limits
}

// reduce presolves at the first point, and moves that into the reduced problem. It goes without if a function is not finite there.
func (m *Method) reduce(start []float64, by push) error {
	r, it := m.reduced, m.now
	r.active = m.run.Anywhere(r.Reduce(m.run.Evaluator, it.Point, m.jacobian))
	if !r.active {
		return nil
	}
	before := m.trial.X
	copy(before, it.X)
	m.placeVariables(start, by)
	finite := !m.run.Anywhere(!slices.Equal(before, it.X)) || m.run.Evaluate(it.Point)
	if finite {
		if moved := m.run.Anywhere(r.SetOutputs(it.Point)); moved {
			finite = m.run.Evaluate(it.Point)
		}
	}
	if finite {
		return nil
	}
	r.active = false
	m.placeVariables(start, by)
	return m.run.Begin(it.Point)
}

// listFree notes the variables that only the presolve fixes. The system masks them, and so keeps its pattern for warm starts and sensitivities.
func (s *problem) listFree() {
	r := s.reduced
	r.free = r.free[:0]
	if !r.active {
		return
	}
	fixesAny := false
	for j := range s.n {
		fixed := r.Bounds.Lower[j] == r.Bounds.Upper[j]
		r.free = append(r.free, !fixed)
		fixesAny = fixesAny || fixed && !s.run.Fixed(j)
	}
	if !fixesAny {
		r.free = r.free[:0]
	}
}

// whole returns the iterate, which has been measured, with the multipliers of the whole problem. They are small, if there is a choice.
func (s *optimality) whole() *solve.Point {
	y, dual := s.second.y, s.second.v
	if shrunk := s.shrinkMultipliers(y, dual); shrunk {
		// The method's idea of which bounds are active may not be the examiner's.
		p := s.withMultipliers(y, dual)
		if judged := s.run.Examiner().Residuals(p); judged.Optimality() <= max(s.run.Settings.Tolerance, s.errors.at(0)) {
			return p
		}
	}
	if !s.reduced.active {
		return s.now.Point
	}
	s.run.Threads.Copy(y, s.now.y)
	s.run.Threads.Copy(dual, s.dual[:s.n])
	return s.withMultipliers(y, dual)
}

// withMultipliers returns the iterate with y, to which it adds those of the rows that presolve has removed.
func (s *optimality) withMultipliers(y, dual []float64) *solve.Point {
	if s.reduced.active {
		s.reduced.Restore(y, dual[:s.n])
	}
	s.offered = *s.now.Point
	s.offered.Y = y
	return &s.offered
}

// spareOutputs cancels the shift on the outputs, as if they had been substituted. On an objective variable it would
// hold each step's gain to 1/δ, and drive the multiplier to zero that puts the objective's curvature into the Hessian.
func (k *newton) spareOutputs(delta float64) {
	if k.reduced.active && !k.form.alwaysConsistent() && k.quasiNewton == nil {
		k.reduced.SetAtOutputs(k.curvature, -delta)
	}
}
