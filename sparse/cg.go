package sparse

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// CG is the conjugate gradient method (Hestenes and Stiefel 1952), for symmetric
// positive definite systems. An iteration costs one product and two reductions,
// or three with a preconditioner. It keeps four vectors between solves.
//
// Its iterates minimise ½ xᵀAx - bᵀx, so it also gives the steps of a truncated
// Newton method, for which A may be indefinite.
type CG struct {
	Krylov

	// Radius limits ‖x‖₂. A direction that crosses it, or whose curvature is not
	// positive, is followed up to it (Steihaug 1983). The default is no limit.
	Radius float64

	// MinCosine ends the solve before the angle between x and b has a smaller cosine.
	MinCosine float64

	krylovSpace
	x, b, r, z, p, ap []float64
	alpha, beta       float64
}

// Solve sets x to an approximation of A⁻¹ b, starting from zero. The residual is in the 2-norm.
func (c *CG) Solve(x []float64, a Operator, b []float64) Outcome {
	c.begin(x, a, b)
	tolerance, limit := c.limits()
	bb := c.dot(b, b)
	// Two letters name a dot product. An infinite rᵀz makes the first beta zero.
	rr, rz, xx, bx := bb, math.Inf(1), 0.0, 0.0
	for k := 0; ; k++ {
		out := Outcome{Iterations: k}
		if bb != 0 {
			out.Residual = math.Sqrt(rr / bb)
		}
		if out.Residual <= tolerance {
			return out
		}
		if k == limit || c.stop {
			out.Reason = Exhausted
			return out
		}
		nextRZ := rr
		if c.Precond != nil {
			c.z = c.vectors[3]
			c.Precond.Solve(c.z, c.r)
			nextRZ = c.dot(c.r, c.z)
		}
		if !(nextRZ > 0) || !vec.Finite(nextRZ) {
			out.Reason = Breakdown
			return out
		}
		c.beta = nextRZ / rz
		rz = nextRZ
		c.passes.Run((*cgDirection)(c), 0, 0)
		a.Apply(c.ap, c.p)
		out.Iterations++

		sums, _ := c.passes.Run((*cgCurvature)(c), cgCurvatureSums, 0)
		pAp, pp, xp, bp := sums[0], sums[1], sums[2], sums[3]
		c.alpha = rz / pAp
		nextXX := xx + c.alpha*(2*xp+c.alpha*pp)
		switch {
		case !vec.Finite(pAp):
			out.Reason = Breakdown
			return out
		case pAp <= 0:
			out.Reason = Indefinite
		case c.Radius > 0 && nextXX > c.Radius*c.Radius:
			out.Reason = Truncated
		}
		if out.Reason != Converged {
			if c.Radius == 0 {
				return out
			}
			// Follow the direction to the boundary.
			room := c.Radius*c.Radius - xx
			c.alpha = room / (xp + math.Sqrt(xp*xp+pp*room))
			nextXX = c.Radius * c.Radius
		}
		if k > 0 && c.MinCosine > 0 && bx+c.alpha*bp < c.MinCosine*math.Sqrt(bb*nextXX) {
			out.Reason = Truncated
			return out
		}
		c.poll(&c.Krylov)
		sums, stop := c.passes.Run((*cgAdvance)(c), 1, 1)
		rr, xx = sums[0], nextXX
		bx += c.alpha * bp
		c.stop = stop[0] > 0
		if out.Reason != Converged {
			out.Residual = math.Sqrt(rr / bb)
			return out
		}
	}
}

// begin sets x = 0, r = b and p = 0. Without a preconditioner, z is r itself.
func (c *CG) begin(x []float64, a Operator, b []float64) {
	vectors := 3
	if c.Precond != nil {
		vectors++ // for z
	}
	c.reserve(&c.Krylov, a, x, b, vectors)
	c.x, c.b = x, b
	c.r, c.p, c.ap = c.vectors[0], c.vectors[1], c.vectors[2]
	c.z = c.r
	clear(x)
	clear(c.p)
	copy(c.r, b)
}

type cgDirection CG

func (k *cgDirection) Pass(c *vec.Chunk) {
	p, beta := c.Of(k.p), k.beta
	for i, z := range c.Of(k.z) {
		p[i] = z + beta*p[i]
	}
}

type cgCurvature CG

const cgCurvatureSums = 4

func (k *cgCurvature) Pass(c *vec.Chunk) {
	var pAp, pp, xp, bp float64
	ap, x, b := c.Of(k.ap), c.Of(k.x), c.Of(k.b)
	for i, p := range c.Of(k.p) {
		pAp += p * ap[i]
		pp += p * p
		xp += p * x[i]
		bp += p * b[i]
	}
	c.Sums[0], c.Sums[1], c.Sums[2], c.Sums[3] = pAp, pp, xp, bp
}

type cgAdvance CG

func (k *cgAdvance) Pass(c *vec.Chunk) {
	rr, alpha := 0.0, k.alpha
	x, r, ap := c.Of(k.x), c.Of(k.r), c.Of(k.ap)
	for i, p := range c.Of(k.p) {
		x[i] += alpha * p
		r[i] -= alpha * ap[i]
		rr += r[i] * r[i]
	}
	c.Sums[0] = rr
	c.Maxima[0] = vec.Flag(k.stop)
}
