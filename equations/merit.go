package equations

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/linesearch"
)

const (
	handBackShare = 0.25 // of θ, which halves ‖Φ‖

	// A step that lowers θ by less than this share is none.
	negligible = 1e-12

	// A point is stationary if no move of x by its own size, or by 1, lowers θ by this share to first order.
	stationaryShare = 1e-4

	// Other pieces are sought within this relative distance, and count if θ changes by no more than that share.
	nearby = 1e-6

	mostPieces = 30
)

// merit is the line-search method for the B-differentiable function θ = ½ ‖Φ‖² over the problem's set
// (Facchinei and Pang 2003, §8.3). Φ is F for an equation, and Fischer and Burmeister's function for a complement.
type merit struct {
	*linear
	subproblem *subproblem // nil until it is needed

	active   bool
	handBack float64 // the θ at which the path is tried again
	theta    float64
	slope    float64
	phi      []float64

	// The derivative of Φ is diag(byX) + diag(byF) J.
	byX, byF []float64

	gradient, direction           []float64
	otherGradient, otherDirection []float64
}

func (m *merit) reset() { m.active, m.handBack = false, math.Inf(1) }

// leads reports whether the next step is this method's. Each turn lowers θ
// further than the last did, so the two methods cannot undo each other's work for ever.
func (m *merit) leads() bool {
	m.active = m.active && m.theta > m.handBack
	return m.active
}

func (m *merit) takeOver() {
	if m.subproblem == nil {
		m.phi, m.byX, m.byF = m.vector(), m.vector(), m.vector()
		m.gradient, m.direction, m.otherGradient, m.otherDirection = m.vector(), m.vector(), m.vector(), m.vector()
		m.subproblem, m.err = newSubproblem(m)
	}
	m.active, m.theta = true, m.measure(m.now)
	if math.IsInf(m.handBack, 1) {
		m.subproblem.mu = 0
	}
	m.handBack = handBackShare * min(m.theta, m.handBack)
}

// step returns Unfinished if it found a new iterate, and otherwise the verdict on this one.
func (m *merit) step() solve.Status {
	if m.active {
		m.update()
	}
	if m.err != nil || !m.hasTranspose() || m.interrupted() {
		return solve.Stalled
	}
	if !m.active {
		m.takeOver()
	}
	m.report.Kind = "merit"
	m.differentiate(m.gradient, m.now)
	for more := true; more; more = m.subproblem.undamp() {
		if m.search() {
			return solve.Unfinished
		}
	}
	m.report.Kind, m.subproblem.mu = "kink", 0
	for pieces := 0; pieces < mostPieces && !m.stationary(); pieces++ {
		if m.search() {
			return solve.Unfinished
		}
		if m.err != nil || !m.addPiece() {
			break
		}
	}
	if m.stationary() {
		return solve.Infeasible
	}
	return solve.Stalled
}

// search is Steps 2 and 3 of the method.
func (m *merit) search() bool {
	m.measure(m.now) // an earlier search has left the derivative of its trial
	m.subproblem.solve(m.direction, m.gradient)
	if m.slope = m.dot(m.gradient, m.direction); !(m.slope < 0) {
		return false
	}
	found, ok := linesearch.Armijo{}.Search(m, linesearch.Start{Value: m.theta, Slope: m.slope})
	if !ok || found.Value > (1-negligible)*m.theta || !m.accept(found.Step) {
		return false
	}
	m.report.Regularization = m.subproblem.mu
	m.subproblem.adapt(found.Step, (found.Value-m.theta)/m.slope)
	m.theta = found.Value
	return true
}

// Value implements linesearch.Line.
func (m *merit) Value(step float64) (value, predicted float64) {
	if predicted = step * m.slope; predicted > -negligible*m.theta {
		return m.theta, 0
	}
	if floats.AddScaledTo(m.trial.X, m.now.X, step, m.direction); !m.evaluate() {
		return math.Inf(1), predicted
	}
	return m.measure(m.trial), predicted
}

// Slope implements linesearch.Line. A search without Noise asks only where θ has not changed.
func (m *merit) Slope() float64 { return math.NaN() }

// addPiece is for a kink, where θ'(x; d) is the largest of the pieces' slopes and the Jacobian shows only one. It finds
// the piece that the direction runs into, and sets the gradient to the mixture that solves the subproblem for both.
func (m *merit) addPiece() bool {
	g, d, otherG, otherD := m.gradient, m.direction, m.otherGradient, m.otherDirection
	step := min(nearby*max(1, m.largest(vec.MaxAbs(m.now.X)))/m.largest(vec.MaxAbs(d)), nearby*m.theta/math.Abs(m.slope)/100)
	floats.AddScaledTo(m.trial.X, m.now.X, step, d)
	near := m.evaluate() && math.Abs(m.measure(m.trial)-m.theta) <= nearby*m.theta && m.run.Derivatives(m.trial.Point)
	if near {
		m.differentiate(otherG, m.trial)
	}
	m.run.Derivatives(m.now.Point)
	if m.measure(m.now); !near {
		return false
	}
	m.subproblem.solve(otherD, otherG)
	floats.Sub(otherG, g)
	floats.Sub(otherD, d)
	share := -(m.dot(otherG, d) + m.dot(g, otherD)) / (2 * m.dot(otherG, otherD))
	if !(share > 0 && share < 1) {
		return false
	}
	floats.AddScaled(g, share, otherG)
	return true
}

func (m *merit) stationary() bool {
	size, fall := m.largest(vec.MaxAbs(m.gradient)), 0.0
	if size == 0 {
		return true
	}
	// A long projected step goes as far as the set allows.
	if m.run.Problem().Project != nil {
		reach := max(1, m.largest(vec.MaxAbs(m.now.X)))
		floats.AddScaledTo(m.scratch, m.now.X, -reach/size, m.gradient)
	} else {
		for j, x := range m.now.X {
			m.scratch[j] = x - math.Copysign(max(1, math.Abs(x)), m.gradient[j])
		}
	}
	m.run.Project(m.scratch)
	for j, x := range m.now.X {
		fall += m.gradient[j] * (x - m.scratch[j])
	}
	return m.sum(fall) <= stationaryShare*m.theta
}

// measure sets Φ and its derivative's diagonals at a point, and returns θ.
func (m *merit) measure(it *iterate) float64 {
	for j, f := range it.f {
		f *= m.weight[j]
		if m.phi[j], m.byX[j], m.byF[j] = f, 0, 1; m.paired[j] {
			m.phi[j], m.byX[j], m.byF[j] = complement(it.X[j]-m.run.Bounds.Lower[j], m.run.Bounds.Upper[j]-it.X[j], f)
		}
		m.byF[j] *= m.weight[j]
	}
	return m.dot(m.phi, m.phi) / 2
}

// differentiate sets dst = ∇θ at the point that was last through Derivatives.
func (m *merit) differentiate(dst []float64, it *iterate) {
	m.measure(it)
	m.applyTrans(dst, it, m.phi)
}

// apply and applyTrans multiply by the derivative of Φ.
func (m *merit) apply(dst, v []float64) {
	m.product(dst, m.now, v)
	for j := range dst {
		dst[j] = m.byF[j]*dst[j] + m.byX[j]*v[j]
	}
}

func (m *merit) applyTrans(dst []float64, it *iterate, w []float64) {
	m.transposed(dst, it, floats.MulTo(dst, m.byF, w))
	for j := range dst {
		dst[j] += m.byX[j] * w[j]
	}
}
