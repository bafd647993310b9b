package precond

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/sparse"
)

// From Birgin and Martínez (2014), §8.5.3.
const (
	smallestSigma, largestSigma = 1e-10, 1e20
	leastCosine                 = 1e-8 // between s and y, for a BFGS correction
)

// secant is a known matrix A, corrected to agree with one step s and its
// change of gradient y: first by σI, then by BFGS.
type secant struct {
	passes     *vec.Passes
	s, y       []float64
	sigma, sy  float64
	correcting bool
}

// fit sets σ from A s.
func (c *secant) fit(s, y, as []float64, reducer sparse.Reducer) {
	if c.passes == nil || len(c.s) != len(s) {
		c.passes = vec.NewPasses(len(s), 2, 1, reducer)
	}
	c.s, c.y = append(c.s[:0], s...), append(c.y[:0], y...)
	ss, sy := c.passes.Dots(s, s, s, y)
	yy, sAs := c.passes.Dots(y, y, s, as)
	c.sigma = 1
	if ss > 0 && vec.Finite(sy-sAs) {
		c.sigma = vec.Clip((sy-sAs)/ss, smallestSigma, largestSigma)
	}
	c.sy = sy
	c.correcting = sy > leastCosine*math.Sqrt(ss*yy)
}

// Spectral is the preconditioner (8.34) of Birgin and Martínez (2014): a diagonal D, plus
// a multiple of the identity, with one BFGS correction. It needs no Hessian. It suits an
// augmented Lagrangian, for which D is the diagonal of ρJᵀJ.
type Spectral struct {
	// Reducer spreads the vectors over processes. The default is none.
	Reducer sparse.Reducer

	secant
	inverse, u []float64 // of D + σI; and s - (D + σI)⁻¹ y
	uy         float64
}

// Update takes D, which is not negative and may be nil, and the last step s with its change of gradient y.
func (p *Spectral) Update(diagonal, s, y []float64) {
	p.inverse, p.u = vec.Resize(p.inverse, len(s)), vec.Resize(p.u, len(s))
	clear(p.inverse)
	copy(p.inverse, diagonal)
	floats.MulTo(p.u, p.inverse, s) // for now, inverse holds D and u holds D s
	p.fit(s, y, p.u, p.Reducer)
	for i, d := range p.inverse {
		p.inverse[i] = 1 / (d + p.sigma)
		p.u[i] = s[i] - p.inverse[i]*y[i]
	}
	p.uy, _ = p.passes.Dots(p.u, y, nil, nil)
}

// Solve sets dst = M⁻¹ r by their (8.35).
func (p *Spectral) Solve(dst, r []float64) {
	var alongS, alongU float64
	if p.correcting {
		sr, ur := p.passes.Dots(p.s, r, p.u, r)
		alongS, alongU = (ur-p.uy*sr/p.sy)/p.sy, sr/p.sy
	}
	for i, inverse := range p.inverse {
		dst[i] = inverse*r[i] + alongS*p.s[i] + alongU*p.u[i]
	}
}

// QuasiNewton is the Hessian model (8.33) of Birgin and Martínez (2014): a known positive
// semidefinite part A, plus a multiple of the identity, with one BFGS correction.
// It is a sparse.Operator, positive definite, and maps s to y.
type QuasiNewton struct {
	// Reducer spreads the vectors over processes. The default is none.
	Reducer sparse.Reducer

	secant
	a   sparse.Operator
	as  []float64 // (A + σI) s
	sAs float64
}

// Update takes A, which may be nil and is used until the next Update, and
// the last step s with its change of gradient y.
func (q *QuasiNewton) Update(a sparse.Operator, s, y []float64) {
	q.a = a
	q.as = vec.Resize(q.as, len(s))
	q.applyKnown(q.as, s)
	q.fit(s, y, q.as, q.Reducer)
	floats.AddScaled(q.as, q.sigma, s)
	q.sAs, _ = q.passes.Dots(s, q.as, nil, nil)
}

func (q *QuasiNewton) applyKnown(dst, x []float64) {
	if q.a == nil {
		clear(dst)
	} else {
		q.a.Apply(dst, x)
	}
}

// Dims returns the order twice.
func (q *QuasiNewton) Dims() (r, c int) { return len(q.s), len(q.s) }

// Apply sets dst = H x.
func (q *QuasiNewton) Apply(dst, x []float64) {
	q.applyKnown(dst, x)
	floats.AddScaled(dst, q.sigma, x)
	if q.correcting {
		yx, asx := q.passes.Dots(q.y, x, q.as, x)
		floats.AddScaled(dst, yx/q.sy, q.y)
		floats.AddScaled(dst, -asx/q.sAs, q.as)
	}
}

// ApplyTrans is the same as Apply.
func (q *QuasiNewton) ApplyTrans(dst, x []float64) { q.Apply(dst, x) }
