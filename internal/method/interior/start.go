package interior

import (
	"cmp"
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
)

// From Wächter and Biegler (2006), §3.6 and §3.8.
const (
	boundPush       = 0.01 // the relative distance of the start from its bounds
	largestGradient = 100  // after scaling
	largestFirstY   = 1e3
)

// warmPush is boundPush for a start with multipliers, which only has to be off its bounds.
const warmPush = 1e-14

// begin scales the problem and sets the first iterate. It reports whether the start suits, as one without multipliers always does.
func (m *Method) begin(start solve.Start, cautious bool) (suits bool, err error) {
	it, run := m.now, m.run
	warm, push := start.Y != nil || start.Z != nil, boundPush
	if warm {
		push = warmPush
	}
	for j, x := range start.X {
		m.lower[j], m.upper[j] = run.Bounds.Lower[j], run.Bounds.Upper[j]
		it.X[j] = m.pushInside(j, x, push)
	}
	err = run.Begin(it.Point)
	if err != nil && warm {
		return false, nil // a cold start is further from the bounds
	}
	if err != nil {
		return false, err
	}
	if err := m.newton.analyse(m.options.MaxFlops); err != nil {
		return false, err
	}
	m.chooseScales(it, m.options.NoScaling)
	for i, c := range it.C {
		it.v[m.n+i] = m.pushInside(m.n+i, m.rowScale[i]*c, push)
	}
	m.allocateBounds()
	for k, b := range m.bounds {
		it.gap[k] = max(b.sign*(it.v[b.index]-b.limit), vec.Epsilon*math.Abs(b.limit))
		it.z[k] = 1
	}
	m.mu = cmp.Or(m.options.InitialBarrier, defaultBarrier)
	m.resetParts(warm, cautious)

	if warm {
		suits = m.warmStart(start, m.options.InitialBarrier)
	} else {
		suits, err = true, m.newton.estimateMultipliers(largestFirstY)
	}
	m.summarise(it)
	m.filter.begin(it.violation)
	m.report = solve.Step{Barrier: m.mu}
	return suits, err
}

func (m *Method) resetParts(warm, cautious bool) {
	convexLikely := m.run.Problem().HasLinearConstraints() && m.newton.lowRank == nil
	m.optimality.reset(convexLikely && len(m.bounds) > 0 && !warm && !cautious)
	m.feasibility.reset()
	m.newton.reset()
	m.search.reset()
	m.stopping.reset(warm)
	m.phase, m.failedSteps = &m.optimality, 0
}

func (m *Method) allocateBounds() {
	m.listBounds()
	for _, perBound := range [...]*[]float64{&m.now.gap, &m.now.z, &m.trial.gap, &m.trial.z, &m.step.z, &m.second.z, &m.newton.products} {
		*perBound = vec.Resize(*perBound, len(m.bounds))
	}
}

// pushInside moves a value for v[i] away from its bounds.
func (s *scaled) pushInside(i int, v, push float64) float64 {
	lower, upper := s.lower[i], s.upper[i]
	if lower > -Absent {
		v = max(v, lower+push*min(max(1, math.Abs(lower)), upper-lower))
	}
	if upper < Absent {
		v = min(v, upper-push*min(max(1, math.Abs(upper)), upper-lower))
	}
	return v
}

// chooseScales scales down the functions whose gradients are large, and sets the bounds of the slacks.
func (s *scaled) chooseScales(it *iterate, noScaling bool) {
	vec.Fill(s.rowScale, 1)
	s.objectiveScale = 1
	if !noScaling {
		s.objectiveScale = stabilised.Scales(s.run, it.Point, s.rowScale, largestGradient)
	}
	for i, scale := range s.rowScale {
		lower, upper := s.run.Limits.Lower[i], s.run.Limits.Upper[i]
		if lower <= -Absent {
			lower = math.Inf(-1)
		}
		if upper >= Absent {
			upper = math.Inf(1)
		}
		s.lower[s.n+i], s.upper[s.n+i] = scale*lower, scale*upper
		if math.IsInf(lower, -1) && math.IsInf(upper, 1) {
			s.rowScale[i], s.lower[s.n+i], s.upper[s.n+i] = 0, 0, 0
		}
	}
}
