package equations

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/method/square"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/linesearch"
)

const (
	// The path is tried again once θ has fallen to this share, which halves ‖Φ‖.
	returnShare = 0.25

	// A step that lowers θ by less than this share counts as failed.
	negligible = 1e-12

	// A point is stationary if no move of x by its own size, or by 1, lowers θ by this share to first order.
	stationaryShare = 1e-4

	// Other pieces are sought within this relative distance, and count if θ changes by no more than that share.
	nearby = 1e-6

	// The step to another piece is predicted to change θ by this many times less than is allowed.
	nearbySafety = 100

	// maxPieces limits the pieces that are tried at one kink.
	maxPieces = 30
)

// merit is the line-search method for the B-differentiable function θ = ½ ‖Φ‖² over the problem's set
// (Facchinei and Pang 2003, §8.3). Φ is F for an equation, and Fischer and Burmeister's function for a complement.
type merit struct {
	*linear
	subproblem *subproblem // nil until it is needed

	active bool
	target float64 // the θ at which the path is tried again
	theta  float64
	slope  float64
	phi    []float64

	// The derivative of Φ is diag(byX) + diag(byF) J.
	byX, byF []float64

	gradient, direction           []float64
	otherGradient, otherDirection []float64
}

func (m *merit) reset() { m.active, m.target = false, math.Inf(1) }

// deactivateAtTarget returns control to the path method once θ has reached its target. Each target is
// lower than the last, so the two methods cannot undo each other's work for ever.
func (m *merit) deactivateAtTarget() {
	m.active = m.active && m.theta > m.target
}

func (m *merit) activate() {
	if m.subproblem == nil {
		m.phi, m.byX, m.byF = m.Vector(), m.Vector(), m.Vector()
		m.gradient, m.direction, m.otherGradient, m.otherDirection = m.Vector(), m.Vector(), m.Vector(), m.Vector()
		m.subproblem, m.err = newSubproblem(m)
	}
	m.active = true
	m.theta = m.measure(m.Now)
	if math.IsInf(m.target, 1) {
		m.subproblem.mu = 0
	}
	m.target = returnShare * min(m.theta, m.target)
}

// step returns Unfinished if it found a new iterate, and otherwise the verdict on this one.
func (m *merit) step() solve.Status {
	if m.active {
		m.update()
	}
	if m.err != nil || !m.hasTranspose() {
		return solve.Stalled
	}
	if stop := m.interrupted(); stop {
		return solve.Stalled
	}
	if !m.active {
		m.activate()
	}
	m.Report.Kind = "merit"
	m.differentiate(m.gradient, m.Now)
	for {
		if moved := m.search(); moved {
			return solve.Unfinished
		}
		if lowered := m.subproblem.lowerDamping(); !lowered {
			return m.stepAtKink()
		}
	}
}

// stepAtKink follows a failed search. It adds the gradients of nearby pieces until a search succeeds or the point is stationary.
func (m *merit) stepAtKink() solve.Status {
	m.Report.Kind = "kink"
	m.subproblem.mu = 0
	for range maxPieces {
		if stationary := m.stationary(); stationary {
			break
		}
		if moved := m.search(); moved {
			return solve.Unfinished
		}
		if m.err != nil {
			break
		}
		if added := m.addPiece(); !added {
			break
		}
	}
	if stationary := m.stationary(); stationary {
		return solve.Infeasible
	}
	return solve.Stalled
}

// search is Steps 2 and 3 of the method.
func (m *merit) search() bool {
	m.measure(m.Now) // an earlier search has left the derivative of its trial
	m.subproblem.solve(m.direction, m.gradient)
	m.slope = m.Dot(m.gradient, m.direction)
	if !(m.slope < 0) {
		return false
	}
	found, ok := linesearch.Armijo{}.Search(m, linesearch.Start{Value: m.theta, Slope: m.slope})
	if !ok || found.Value > (1-negligible)*m.theta {
		return false
	}
	if moved := m.accept(found.Step); !moved {
		return false
	}
	m.Report.Regularization = m.subproblem.mu
	m.subproblem.adapt(found.Step, (found.Value-m.theta)/m.slope)
	m.theta = found.Value
	return true
}

// Value implements linesearch.Line.
func (m *merit) Value(step float64) (value, predicted float64) {
	predicted = step * m.slope
	if predicted > -negligible*m.theta {
		return m.theta, 0
	}
	floats.AddScaledTo(m.Trial.X, m.Now.X, step, m.direction)
	if finite := m.EvaluateTrial(); !finite {
		return math.Inf(1), predicted
	}
	return m.measure(m.Trial), predicted
}

// Slope implements linesearch.Line. A search without Noise asks only where θ has not changed.
func (m *merit) Slope() float64 { return math.NaN() }

// addPiece is for a kink, where θ'(x; d) is the largest of the pieces' slopes and the Jacobian shows only one. It finds
// the piece that the direction runs into, and sets the gradient to the mixture that solves the subproblem for both.
func (m *merit) addPiece() bool {
	g, d, otherG, otherD := m.gradient, m.direction, m.otherGradient, m.otherDirection
	step := min(nearby*max(1, m.MaxAbs(m.Now.X))/m.MaxAbs(d), nearby*m.theta/math.Abs(m.slope)/nearbySafety)
	floats.AddScaledTo(m.Trial.X, m.Now.X, step, d)
	near := m.nearbyGradient(otherG)
	// Go back to the derivatives of the iterate.
	m.Run.Derivatives(m.Now.Point)
	m.measure(m.Now)
	if !near {
		return false
	}
	m.subproblem.solve(otherD, otherG)
	floats.Sub(otherG, g)
	floats.Sub(otherD, d)
	share := -(m.Dot(otherG, d) + m.Dot(g, otherD)) / (2 * m.Dot(otherG, otherD))
	if !(share > 0 && share < 1) {
		return false
	}
	floats.AddScaled(g, share, otherG)
	return true
}

// nearbyGradient sets dst = ∇θ at the trial point. It fails if that is not finite, or if θ there is not close to the iterate's.
func (m *merit) nearbyGradient(dst []float64) (ok bool) {
	if finite := m.EvaluateTrial(); !finite {
		return false
	}
	change := math.Abs(m.measure(m.Trial) - m.theta)
	if !(change <= nearby*m.theta) {
		return false
	}
	if finite := m.Run.Derivatives(m.Trial.Point); !finite {
		return false
	}
	m.differentiate(dst, m.Trial)
	return true
}

func (m *merit) stationary() bool {
	size, fall := m.MaxAbs(m.gradient), 0.0
	if size == 0 {
		return true
	}
	// A long projected step goes as far as the set allows.
	if m.Run.Problem().Project != nil {
		reach := max(1, m.MaxAbs(m.Now.X))
		floats.AddScaledTo(m.scratch, m.Now.X, -reach/size, m.gradient)
	} else {
		for j, x := range m.Now.X {
			m.scratch[j] = x - math.Copysign(max(1, math.Abs(x)), m.gradient[j])
		}
	}
	m.Run.Project(m.scratch)
	for j, x := range m.Now.X {
		fall += m.gradient[j] * (x - m.scratch[j])
	}
	return m.Run.Sum(fall) <= stationaryShare*m.theta
}

// measure sets Φ and its derivative's diagonals at a point, and returns θ.
func (m *merit) measure(it *square.Iterate) float64 {
	for j, f := range it.Residual {
		f *= m.weight[j]
		if m.Complement[j] {
			m.phi[j], m.byX[j], m.byF[j] = complement(it.X[j]-m.Run.Bounds.Lower[j], m.Run.Bounds.Upper[j]-it.X[j], f)
		} else {
			m.phi[j], m.byX[j], m.byF[j] = f, 0, 1
		}
		m.byF[j] *= m.weight[j]
	}
	return m.Dot(m.phi, m.phi) / 2
}

// differentiate sets dst = ∇θ at a point, which must be the last that Derivatives was given.
func (m *merit) differentiate(dst []float64, it *square.Iterate) {
	m.measure(it)
	m.applyTrans(dst, it, m.phi)
}

// apply and applyTrans multiply by the derivative of Φ.
func (m *merit) apply(dst, v []float64) {
	m.Product(dst, m.Now, v)
	for j := range dst {
		dst[j] = m.byF[j]*dst[j] + m.byX[j]*v[j]
	}
}

func (m *merit) applyTrans(dst []float64, it *square.Iterate, w []float64) {
	floats.MulTo(dst, m.byF, w)
	m.transposed(dst, it, dst)
	for j := range dst {
		dst[j] += m.byX[j] * w[j]
	}
}
