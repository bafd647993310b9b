package sparse

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// A predicted rᵀr is lost in rounding once it is this share of the last.
const predictableFall = 1e-8

// CG is the conjugate gradient method (Hestenes and Stiefel 1952), for symmetric
// positive definite systems. An iteration costs one product and one reduction,
// or two with a preconditioner. It keeps four vectors between solves, and one more with a Metric.
//
// Its iterates minimise ½ xᵀAx - bᵀx, so it also gives the steps of a truncated
// Newton method, for which A may be indefinite.
type CG struct {
	Krylov

	// Radius limits ‖x‖. A direction that crosses it, or whose curvature is not
	// positive, is followed up to it (Steihaug 1983). The default is no limit.
	Radius float64

	// Metric is the positive definite M of that norm, ‖x‖² = xᵀM x. The default is the identity.
	Metric Operator

	// MinCosine ends the solve before the angle between x and b has a smaller cosine.
	MinCosine float64

	krylovSpace
	x, b, r, z, p, ap, mp []float64
	alpha, beta           float64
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
		if c.Metric != nil {
			c.Metric.Apply(c.mp, c.p)
		}
		out.Iterations++

		// This pass measures rᵀr, and has what predicts the next one (Chen and Carson 2020).
		c.poll(&c.Krylov)
		sums, stop := c.passes.Run((*cgCurvature)(c), cgCurvatureSums, 1)
		pAp, pp, xp, bp, rAp, apAp := sums[0], sums[1], sums[2], sums[3], sums[4], sums[5]
		rr, c.stop = sums[6], stop[0] > 0
		if c.Precond == nil {
			rz = rr
		}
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
		rr, xx = c.advance(rr, rr-c.alpha*(2*rAp-c.alpha*apAp)), nextXX
		bx += c.alpha * bp
		if out.Reason != Converged {
			out.Residual = math.Sqrt(rr / bb)
			return out
		}
	}
}

// advance moves x and r, and returns the new rᵀr.
func (c *CG) advance(last, predicted float64) float64 {
	c.passes.Run((*cgAdvance)(c), 0, 0)
	if predicted > predictableFall*last {
		return predicted
	}
	return c.dot(c.r, c.r)
}

// begin sets x = 0, r = b and p = 0. Without a preconditioner z is r itself, and without a metric M p is p.
func (c *CG) begin(x []float64, a Operator, b []float64) {
	vectors := 3
	if c.Precond != nil {
		vectors = 4
	}
	if c.Metric != nil {
		vectors = 5
	}
	c.reserve(&c.Krylov, a, x, b, vectors)
	c.x, c.b = x, b
	c.r, c.p, c.ap = c.vectors[0], c.vectors[1], c.vectors[2]
	c.z, c.mp = c.r, c.p
	if c.Metric != nil {
		c.mp = c.vectors[4]
	}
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

const cgCurvatureSums = 7

func (k *cgCurvature) Pass(c *vec.Chunk) {
	var pAp, pp, xp, bp, rAp, apAp, rr float64
	ps := c.Of(k.p)
	ap, mp, x, b, r := c.Of(k.ap)[:len(ps)], c.Of(k.mp)[:len(ps)], c.Of(k.x)[:len(ps)], c.Of(k.b)[:len(ps)], c.Of(k.r)[:len(ps)]
	for i, p := range ps {
		pAp += p * ap[i]
		pp += p * mp[i]
		xp += x[i] * mp[i]
		bp += p * b[i]
		rAp += r[i] * ap[i]
		apAp += ap[i] * ap[i]
		rr += r[i] * r[i]
	}
	*(*[cgCurvatureSums]float64)(c.Sums) = [...]float64{pAp, pp, xp, bp, rAp, apAp, rr}
	c.Maxima[0] = vec.Flag(k.stop)
}

type cgAdvance CG

func (k *cgAdvance) Pass(c *vec.Chunk) {
	floats.AddScaled(c.Of(k.x), k.alpha, c.Of(k.p))
	floats.AddScaled(c.Of(k.r), -k.alpha, c.Of(k.ap))
}
