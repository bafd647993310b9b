package sparse

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// MINRES is the minimum residual method (Paige and Saunders 1975), for symmetric
// systems that may be indefinite. The preconditioner must still be positive
// definite. An iteration costs one product and two reductions. It keeps seven vectors between solves.
type MINRES struct {
	Krylov

	krylovSpace
	x []float64
	// The last two Lanczos vectors, the next, and the last and the next times M⁻¹. None is normalised: each has its beta as its norm.
	before, last, next, z, nextZ []float64
	w, olderW                    []float64 // directions
	weights                      [4]float64
}

// Solve sets x to an approximation of A⁻¹ b, starting from zero. The residual is in the norm of M⁻¹.
func (m *MINRES) Solve(x []float64, a Operator, b []float64) Outcome {
	m.reserve(&m.Krylov, a, x, b, 7)
	v := m.vectors
	m.x = x
	m.before, m.last, m.next = v[0], v[1], v[2]
	m.z, m.nextZ = v[3], v[4]
	m.w, m.olderW = v[5], v[6]
	for _, zero := range [...][]float64{x, m.before, m.w, m.olderW} {
		clear(zero)
	}
	copy(m.last, b)
	tolerance, limit := m.limits()
	beta := m.norm(m.z, m.last)
	first, residual, previousBeta := beta, beta, math.Inf(1)
	cos, sin, olderCos, olderSin := 1.0, 0.0, 1.0, 0.0 // the last two rotations of the QR factorisation
	for k := 0; ; k++ {
		out := Outcome{Iterations: k}
		if first != 0 {
			out.Residual = math.Abs(residual) / first
		}
		switch {
		case out.Residual <= tolerance:
			return out
		case !vec.Finite(out.Residual):
			out.Reason = Breakdown
			return out
		case k == limit || m.stop:
			out.Reason = Exhausted
			return out
		}
		a.Apply(m.next, m.z)
		alpha := m.dot(m.next, m.z) / (beta * beta)
		m.weights = [4]float64{1 / beta, -alpha / beta, -beta / previousBeta}
		m.passes.Run((*lanczos)(m), 0, 0)
		m.poll(&m.Krylov)
		nextBeta := m.norm(m.nextZ, m.next)

		// Rotate the new column (beta, alpha, nextBeta) of the tridiagonal matrix.
		above, diagonal := cos*olderCos*beta+sin*alpha, cos*alpha-sin*olderCos*beta
		pivot, twoAbove := math.Hypot(diagonal, nextBeta), olderSin*beta
		if !(pivot > 0) {
			out.Reason = Breakdown
			return out
		}
		olderCos, olderSin = cos, sin
		cos, sin = diagonal/pivot, nextBeta/pivot
		m.weights = [4]float64{1 / (beta * pivot), -above / pivot, -twoAbove / pivot, cos * residual}
		m.passes.Run((*minresAdvance)(m), 0, 0)
		residual *= -sin
		m.before, m.last, m.next = m.last, m.next, m.before
		m.z, m.nextZ = m.nextZ, m.z
		m.w, m.olderW = m.olderW, m.w
		previousBeta, beta = beta, nextBeta
	}
}

// norm sets z = M⁻¹ r and returns √(rᵀz).
func (m *MINRES) norm(z, r []float64) float64 {
	if m.Precond != nil {
		m.Precond.Solve(z, r)
	} else {
		copy(z, r)
	}
	return math.Sqrt(m.dot(r, z))
}

type lanczos MINRES

func (k *lanczos) Pass(c *vec.Chunk) {
	next, last, before, w := c.Of(k.next), c.Of(k.last), c.Of(k.before), k.weights
	for i, v := range next {
		next[i] = w[0]*v + w[1]*last[i] + w[2]*before[i]
	}
}

type minresAdvance MINRES

func (k *minresAdvance) Pass(c *vec.Chunk) {
	x, last, older, w := c.Of(k.x), c.Of(k.w), c.Of(k.olderW), k.weights
	for i, z := range c.Of(k.z) {
		older[i] = w[0]*z + w[1]*last[i] + w[2]*older[i]
		x[i] += w[3] * older[i]
	}
}
