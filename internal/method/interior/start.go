package interior

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/strategy"
)

// From Wächter and Biegler (2006), §3.6.
const (
	boundPush     = 0.01 // the relative distance of the start from its bounds
	largestFirstY = 1e3
)

// A push follows the size of a bound, and so its origin. Shorter ones are tried if it leads
// to where the functions are not finite, or to an objective that is wildFactor times what the start suggests.
const shorterPushes, pushShrink, wildFactor = 2, 1e-3, 1e4

// The first μ times the number of bounds is at most barrierPerGradient times the 1-norms of the gradient
// and of the violation. They may be small by chance, so μ keeps leastBarrierShare of its usual value.
const barrierPerGradient, leastBarrierShare = 10, 1e-3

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
	if warm {
		m.placeVariables(start.X, push)
		if err := run.Begin(it.Point); err != nil {
			return false, nil // a cold start is further from the bounds
		}
	} else {
		push, err = m.beginInside(start.X, push)
	}
	if err != nil {
		return false, err
	}
	if err := m.newton.solver.begin(run.Bounds); err != nil {
		return false, err
	}
	if !warm && restart.Cause == strategy.NoCause && (m.m > 0 || run.Coupled()) && !run.MayBeNoisy() && m.jacobian != nil {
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
	if !warm && m.options.InitialBarrier == 0 {
		m.summarise(it)
		m.fitBarrierToObjective()
	}
	m.resetParts(warm, restart.Cautious)

	switch estimate := !warm && m.needsEstimate(); {
	case warm:
		suits = m.warmStart(start, &m.options)
		m.monotone.ceiling = m.mu
	case !estimate:
		suits = true
		clear(it.y)
	default:
		suits, err = true, m.newton.estimateMultipliers(largestFirstY)
	}
	if !warm {
		m.matchMultipliers()
	}
	m.summarise(it)
	m.filter.begin(it.violation)
	m.report = solve.Step{Barrier: m.mu}
	return suits, err
}

// needsEstimate reports whether to estimate the first multipliers. That costs as much as a step, which finds them too. It is worth
// it if calls are dearer than algebra, or if the objective is one variable: all curvature is then in the constraints, and none shows at y = 0.
func (m *Method) needsEstimate() bool {
	if m.options.Krylov || m.options.Memory > 0 {
		return !m.options.Krylov
	}
	sloping := 0.0
	for _, g := range m.now.Grad {
		sloping += vec.Flag(g != 0)
	}
	return m.run.Sum(sloping) == 1 && !m.hasLinearConstraints()
}

// fitBarrierToObjective lowers the first μ, and z with it, if the bounds are so many that the barrier would outweigh the objective.
// On a mesh they grow in number as the gradient's entries shrink, and the usual μ would drive the iterates far from a good start.
func (m *Method) fitBarrierToObjective() {
	gradient := m.run.Sum(floats.Norm(m.now.Grad, 1))
	if gradient == 0 || m.total.bounds == 0 {
		return
	}
	share := vec.Clip(barrierPerGradient*(gradient+m.now.violation)/(m.mu*float64(m.total.bounds)), leastBarrierShare, 1)
	m.mu *= share
	floats.Scale(share, m.now.z)
}

// beginInside evaluates the first iterate of a cold start, and returns the push that led to it.
func (m *Method) beginInside(start []float64, by push) (push, error) {
	given, it := m.run.EvaluatedStart(), m.now
	for k := 0; ; k++ {
		m.placeVariables(start, by)
		ceiling := m.tameObjective(given)
		err := m.run.Begin(it.Point)
		pushed := m.run.Anywhere(!slices.Equal(it.X, start))
		if err == nil && it.F <= ceiling || k == shorterPushes || !pushed {
			return by, err
		}
		by.relative, by.share = by.relative*pushShrink, by.share*pushShrink
	}
}

// tameObjective returns the largest objective at the iterate that is in keeping with the value and the slope at the given start.
func (m *Method) tameObjective(given *solve.Point) float64 {
	if given == nil {
		return math.Inf(1)
	}
	change := 0.0
	for j, g := range given.Grad {
		change += math.Abs(g * (m.now.X[j] - given.X[j]))
	}
	return cmp.Or(wildFactor*(math.Abs(given.F)+m.run.Sum(change)), math.Inf(1))
}

func (m *Method) resetParts(warm, cautious bool) {
	m.optimality.begin(warm, m.options.Memory == 0 && m.total.bounds > 0 && !warm && !cautious)
	m.phase, m.failedSteps, m.cycles = &m.optimality, 0, newCycleWatch()
	m.retreat.reset()
	if warm && m.total.rows > 0 { // more re-solves may follow, which must not allocate
		m.retreat.reserve(m.now)
	}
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
