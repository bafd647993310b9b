package examine

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/sparse"
)

const (
	// A variable's terms cancel if their sum is below this share of their sizes. The certificate
	// is then exact for a matrix whose entries differ from the given ones by that share.
	cancelledShare = 1e-6

	// In a local certificate, a bound counts if the variable is within this share of its size from it,
	// and if a move of its own size past the bound would end this share of the violation.
	holdingShare = 1e-3
)

// negligibleWeights are the shares of the largest weight below which one is dropped, in the order in which they are tried.
// An iterative method leaves small weights on constraints that play no part, and their terms do not cancel.
var negligibleWeights = [...]float64{1e-3, 1e-5, 1e-7, 1e-9, 0}

// Certificate is a weighted sum of constraints that no point within the bounds can meet (Farkas). For nonlinear
// constraints it is local: it holds for their linearisation. The zero value is ready to use.
type Certificate struct {
	// Rows has the weights, and Bounds is -JᵀRows where a bound holds the variable and 0 elsewhere.
	// Both are positive at an upper limit and negative at a lower one.
	Rows, Bounds []float64

	// Gap is by how much the sum is violated at best.
	Gap float64

	// Linear says that only linear constraints have weights, so that the certificate is a proof.
	Linear bool

	e        *eval.Evaluator
	at       *eval.Point
	jacobian *sparse.CSR
	terms    []float64 // |J|ᵀ|Rows|
	kept     []float64 // the weights of the linear constraints
}

// Find makes a certificate of the weights at p, the last point through Derivatives, if they give one. The evaluator must have a Jacobian matrix.
func (c *Certificate) Find(e *eval.Evaluator, p *eval.Point, weights []float64) (found bool) {
	c.Linear = e.Problem().HasLinearConstraints()
	return c.find(e, p, weights)
}

// FindLinear is Find with the weights of the linear constraints alone.
func (c *Certificate) FindLinear(e *eval.Evaluator, p *eval.Point, weights []float64) (found bool) {
	c.Linear = true
	c.kept = append(c.kept[:0], weights...)
	for i := range c.kept {
		if !e.Problem().IsAffine(i) {
			c.kept[i] = 0
		}
	}
	return c.find(e, p, c.kept)
}

func (c *Certificate) find(e *eval.Evaluator, p *eval.Point, weights []float64) (found bool) {
	c.e, c.at = e, p
	c.jacobian, _ = e.Jacobian()
	c.Rows, c.Bounds, c.terms = vec.Resize(c.Rows, len(p.C)), vec.Resize(c.Bounds, len(p.X)), vec.Resize(c.terms, len(p.X))
	largest := e.Largest(vec.MaxAbs(weights))
	for _, share := range negligibleWeights {
		for i, w := range weights {
			c.Rows[i] = 0
			if math.Abs(w) > share*largest && vec.Finite(vec.BySign(w, e.Limits.Lower[i], e.Limits.Upper[i])) {
				c.Rows[i] = w / largest
			}
		}
		e.ShareRows(c.Rows)
		if holds := c.complete(); holds {
			return true
		}
	}
	return false
}

// complete sets Bounds and Gap from Rows, and reports whether they make a certificate.
func (c *Certificate) complete() (holds bool) {
	clear(c.Bounds)
	clear(c.terms)
	violation, size := 0.0, 0.0
	for i, w := range c.Rows {
		if w == 0 {
			continue
		}
		violation += c.rowShare(i)
		size += math.Abs(w * c.at.C[i])
		cols, values := c.jacobian.Row(i)
		for k, j := range cols {
			c.Bounds[j] -= w * values[k]
			c.terms[j] += math.Abs(w * values[k])
		}
	}
	c.e.FoldVariables(c.Bounds)
	c.e.FoldVariables(c.terms)
	c.Gap, violation = violation, c.e.Sum(violation)
	for j, x := range c.at.X {
		size += c.terms[j] * math.Abs(x)
		if !c.needsBound(j, violation) {
			c.Bounds[j] = 0
		}
		c.Gap += c.boundShare(j)
	}
	c.Gap, size = c.e.Sum(c.Gap), c.e.Sum(size)
	return c.Gap > roundedShare*size
}

// Exceeds reports whether the gap is so large that no point meets the constraints even within the tolerance.
func (c *Certificate) Exceeds(tolerance float64) bool {
	allowed := 0.0
	for i, w := range c.Rows {
		if w != 0 {
			allowed += math.Abs(w) * tolerance * max(1, math.Abs(vec.BySign(w, c.e.Limits.Lower[i], c.e.Limits.Upper[i])))
		}
	}
	return c.Gap > c.e.Sum(allowed)
}

func (c *Certificate) needsBound(j int, violation float64) bool {
	pull := math.Abs(c.Bounds[j])
	if c.Linear {
		return pull > cancelledShare*c.terms[j]
	}
	size := max(1, math.Abs(c.at.X[j]))
	return c.room(j) <= holdingShare*size && pull*size >= holdingShare*violation
}

// rowShare and boundShare are the terms of Gap.
func (c *Certificate) rowShare(i int) float64 {
	w := c.Rows[i]
	if w == 0 {
		return 0
	}
	return w * (c.at.C[i] - vec.BySign(w, c.e.Limits.Lower[i], c.e.Limits.Upper[i]))
}

func (c *Certificate) boundShare(j int) float64 {
	if c.Bounds[j] == 0 {
		return 0
	}
	return -math.Abs(c.Bounds[j]) * c.room(j)
}

// room is how far variable j can move the way that lowers the sum.
func (c *Certificate) room(j int) float64 {
	x, bounds := c.at.X[j], c.e.Bounds
	return vec.BySign(c.Bounds[j], x-bounds.Lower[j], bounds.Upper[j]-x)
}
