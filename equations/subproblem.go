package equations

import (
	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/newton"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/spg"
)

const (
	// μ starts at the first share of the curvature along the gradient, and stays above the second.
	firstDamping, leastDamping = 1e-3, 1e-18

	// A full step is judged by its share of the fall that the slope predicted. The minimum of a parabola brings half.
	// μ is divided by fastDampingFall or slowDampingFall after an excellent or a good step,
	// and multiplied by dampingRise after a poor one.
	excellentShare, goodShare, poorShare          = 0.75, 0.375, 0.125
	fastDampingFall, slowDampingFall, dampingRise = 30, 5, 2

	// After a failed search μ is divided by this.
	retryDampingFall = 1e4

	// The direction need only descend, so the inner solve is loose and short.
	// It is by Newton's method within bounds, and by projected gradients in any other set.
	innerTolerance                       = 1e-4
	newtonIterations, gradientIterations = 20, 500
)

// subproblem finds the merit method's direction:
//
//	minimise gᵀd + ½ dᵀHd  subject to  x + d in the set,
//
// with Levenberg and Marquardt's H = VᵀV + μI, where V is the derivative of Φ. An inner method
// solves it in units that make the gradient, and the best step along it, of size 1.
type subproblem struct {
	of    *merit
	inner *solve.Run
	found solve.Result

	mu, curvature    float64
	g                []float64
	steepness, reach float64 // the units
	lower, upper     []float64
	start, image     []float64
}

func newSubproblem(m *merit) (s *subproblem, err error) {
	s = &subproblem{of: m, lower: m.Vector(), upper: m.Vector(), start: m.Vector(), image: m.Vector()}
	p := solve.Problem{FuncGrad: s.evaluate}
	var method nlp.Method
	if m.Run.Problem().Project != nil {
		method = spg.SPG{}
		p.Project = s.project
	} else {
		method = newton.ActiveSet{Steps: newton.Truncated}
		p.Lower, p.Upper = s.lower, s.upper
		p.HessProd = func(dst, _ []float64, _ float64, _, v []float64) { s.hessProd(dst, v) }
		p.Precond = func(dst, _, r []float64) { s.precondition(dst, r) }
	}
	s.inner, err = builtin.Nest(m.Run, solve.Subproblem{Problem: p}, method)
	return s, err
}

// solve sets d for the gradient g, or to zero if it cannot.
func (s *subproblem) solve(d, g []float64) {
	m := s.of
	clear(d)
	if movable := s.scale(g); !movable {
		return
	}
	s.setStart(g)
	iterations := newtonIterations
	if m.Run.Problem().Project != nil {
		iterations = gradientIterations
	}
	for range 2 { // from that start, and then from zero
		if m.err != nil {
			return
		}
		err := s.inner.SolveInner(&s.found, s.start, innerTolerance, iterations)
		if err == nil && s.found.F < 0 {
			floats.ScaleTo(d, s.reach, s.found.X)
			return
		}
		clear(s.start)
	}
}

// setStart starts the inner solve from the unconstrained minimum in the free variables, or from zero if there are no factors.
func (s *subproblem) setStart(g []float64) {
	m := s.of
	clear(s.start)
	if !m.direct() {
		return
	}
	err := m.factors.FactorizeDamped(m.byF, m.byX, s.mu)
	m.handleFactorError(err)
	if err != nil {
		return
	}
	floats.ScaleTo(s.start, -1/s.steepness, g)
	vec.Confine(s.start, m.free)
	s.precondition(s.start, s.start)
}

// scale sets the units, from the part of g that the bounds do not block. It reports whether there is any.
func (s *subproblem) scale(g []float64) bool {
	m, lower, upper := s.of, s.of.Run.Bounds.Lower, s.of.Run.Bounds.Upper
	for j, x := range m.Now.X {
		m.free[j] = g[j] > 0 && x > lower[j] || g[j] < 0 && x < upper[j] || g[j] == 0 && lower[j] < upper[j]
	}
	copy(s.start, g)
	vec.Confine(s.start, m.free)
	s.g = g
	s.steepness = m.MaxAbs(s.start)
	floats.Scale(1/s.steepness, s.start)
	m.apply(s.image, s.start)
	s.curvature = m.Dot(s.image, s.image) / m.Dot(s.start, s.start)
	if s.mu == 0 {
		s.mu = firstDamping * s.curvature
	}
	s.mu = max(s.mu, leastDamping*s.curvature)
	s.reach = s.steepness / (s.curvature + s.mu)
	if !(s.reach > 0 && vec.Finite(s.reach)) {
		return false
	}
	for j, x := range m.Now.X {
		s.lower[j], s.upper[j] = (lower[j]-x)/s.reach, (upper[j]-x)/s.reach
	}
	return true
}

// adapt changes μ after a step, which brought the given share of the fall
// that its slope predicted.
func (s *subproblem) adapt(length, share float64) {
	switch {
	case length < 1:
		s.mu *= dampingRise / length
	case share > excellentShare:
		s.mu /= fastDampingFall
	case share > goodShare:
		s.mu /= slowDampingFall
	case share < poorShare:
		s.mu *= dampingRise
	}
}

// lowerDamping lowers μ after a failed search, since a large μ hides descent that needs a long step.
// It reports whether another search is worth trying.
func (s *subproblem) lowerDamping() bool {
	s.mu = min(s.mu/retryDampingFall, firstDamping*s.curvature)
	return s.mu >= leastDamping*s.curvature && s.mu > 0 && s.of.err == nil
}

func (s *subproblem) evaluate(grad, e []float64) float64 {
	s.hessProd(grad, e)
	value := floats.Dot(grad, e)/2 + floats.Dot(s.g, e)/s.steepness
	floats.AddScaled(grad, 1/s.steepness, s.g)
	return s.of.Run.Sum(value)
}

// hessProd multiplies by H.
func (s *subproblem) hessProd(dst, v []float64) {
	s.of.apply(s.image, v)
	s.of.applyTrans(dst, s.of.Now, s.image)
	floats.AddScaled(dst, s.mu, v)
	floats.Scale(s.reach/s.steepness, dst)
}

func (s *subproblem) precondition(dst, r []float64) {
	copy(dst, r)
	if s.of.direct() {
		s.of.factors.SolveDamped(dst, dst)
		floats.Scale(s.steepness/s.reach, dst)
	}
}

func (s *subproblem) project(e []float64) {
	x := s.of.Now.X
	floats.AddScaledTo(e, x, s.reach, e)
	s.of.Run.Project(e)
	floats.Sub(e, x)
	floats.Scale(1/s.reach, e)
}
