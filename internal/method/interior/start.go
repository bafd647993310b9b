package interior

import (
	"cmp"
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/strategy"
)

// From Wächter and Biegler (2006), §3.6.
const (
	boundPush     = 0.01 // the relative distance of the start from its bounds
	largestFirstY = 1e3
)

// A push follows the size of a bound, and so its origin. If it leads to where the functions are not finite, shorter ones are tried.
const shorterPushes, pushShrink = 2, 1e-3

// warmPush is boundPush for a start with multipliers, which only has to be off its bounds.
const warmPush = 1e-14

// push says how far a start is moved inside a bound: relative to its size, and at most as a share of the way to the other one.
type push struct{ relative, share float64 }

func (o *Options) pushFor(warm bool) push {
	if warm {
		relative := cmp.Or(o.WarmBoundPush, warmPush)
		return push{relative, min(relative, cmp.Or(o.BoundFraction, boundPush))}
	}
	return push{cmp.Or(o.BoundPush, boundPush), cmp.Or(o.BoundFraction, boundPush)}
}

// begin sets the first iterate. It reports whether the start suits, as one without multipliers always does.
func (m *Method) begin(start solve.Start, restart strategy.Restart) (suits bool, err error) {
	it, run := m.now, m.run
	warm := start.Y != nil || start.Z != nil
	push := m.options.pushFor(warm)
	m.reduced.active = false
	m.placeVariables(start.X, push)
	err = run.Begin(it.Point)
	if err != nil && warm {
		return false, nil // a cold start is further from the bounds
	}
	for k := 0; err != nil && k < shorterPushes && run.Anywhere(!slices.Equal(it.X, start.X)); k++ {
		push.relative, push.share = push.relative*pushShrink, push.share*pushShrink
		m.placeVariables(start.X, push)
		err = run.Begin(it.Point)
	}
	if err != nil {
		return false, err
	}
	if err := m.newton.solver.begin(run.Bounds); err != nil {
		return false, err
	}
	if !warm && restart.Cause == strategy.NoCause && (m.m > 0 || run.Coupled()) && !run.MayBeNoisy() {
		if err := m.reduce(start.X, push); err != nil {
			return false, err
		}
	}
	m.listFree()
	m.limitSlacks()
	for i, c := range it.C {
		it.v[m.n+i] = m.pushInside(m.n+i, m.rowMask[i]*c, push)
	}
	m.allocateBounds()
	for k, b := range m.bounds {
		it.gap[k] = max(b.sign()*(it.v[b.index]-b.limit), vec.Epsilon*math.Abs(b.limit))
		it.z[k] = 1
	}
	m.mu = cmp.Or(m.options.InitialBarrier, defaultBarrier)
	m.resetParts(warm, restart.Cautious)

	if warm {
		suits = m.warmStart(start, &m.options)
	} else {
		suits, err = true, m.newton.estimateMultipliers(largestFirstY)
	}
	m.summarise(it)
	m.filter.begin(it.violation)
	m.report = solve.Step{Barrier: m.mu}
	return suits, err
}

func (m *Method) resetParts(warm, cautious bool) {
	m.optimality.begin(warm, m.options.Memory == 0 && m.total.bounds > 0 && !warm && !cautious)
	m.phase, m.failedSteps, m.cycles = &m.optimality, 0, newCycleWatch()
	m.retreat.reset()
	m.neededSize = 0
}

// placeVariables sets the bounds of x, and x inside them.
func (m *Method) placeVariables(start []float64, by push) {
	bounds, _ := m.limits()
	for j, x := range start {
		m.lower[j], m.upper[j] = bounds.Lower[j], bounds.Upper[j]
		m.now.X[j] = m.pushInside(j, x, by)
	}
	m.run.ShareVariables(m.now.X)
	ghosts, _ := m.run.Ghosts()
	copy(m.lower[:ghosts], m.now.X)
	copy(m.upper[:ghosts], m.now.X)
}

// pushInside moves a value for v[i] away from its bounds.
func (s *problem) pushInside(i int, v float64, by push) float64 {
	lower, upper := s.lower[i], s.upper[i]
	if vec.Finite(lower) {
		v = max(v, lower+min(by.relative*max(1, math.Abs(lower)), by.share*(upper-lower)))
	}
	if vec.Finite(upper) {
		v = min(v, upper-min(by.relative*max(1, math.Abs(upper)), by.share*(upper-lower)))
	}
	return v
}

// limitSlacks sets the bounds of the slacks, and masks the constraints that have none.
func (s *problem) limitSlacks() {
	_, limits := s.limits()
	_, ghosts := s.run.Ghosts()
	vec.Fill(s.rowMask, 1)
	for i := range s.rowMask {
		lower, upper := limits.Lower[i], limits.Upper[i]
		s.lower[s.n+i], s.upper[s.n+i] = lower, upper
		if i < ghosts || math.IsInf(lower, -1) && math.IsInf(upper, 1) {
			s.rowMask[i], s.lower[s.n+i], s.upper[s.n+i] = 0, 0, 0
		}
	}
}
