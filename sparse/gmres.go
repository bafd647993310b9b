package sparse

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

const (
	defaultRestart, maxRestart = 30, 1000

	// A vector that keeps less than this share of its squared norm is orthogonalised a second time.
	cancellation = 1e-2

	// A cycle that leaves more than this share of the residual has stagnated.
	stagnation = 0.999

	// A pivot below this share of the largest entry so far is rounding, and would send x along the null space.
	singularPivot = 1e-12
)

// GMRES is the restarted generalised minimum residual method (Saad and Schultz 1986), for square systems
// without symmetry. Its preconditioner may be any nonsingular one, and acts from the right. An iteration
// costs one product, two reductions and two passes over the basis. It keeps Restart + 2 vectors between solves.
type GMRES struct {
	Krylov

	// Restart is the size of the basis, at most 1000. The default is 30.
	Restart int

	krylovSpace
	basis     [][]float64 // the part that the kernels see
	target    []float64
	weights   []float64
	triangle  []float64 // R of the Hessenberg matrix, by columns
	cos, sin  []float64
	projected []float64 // the rotated right-hand side
}

// Solve sets x to an approximation of A⁻¹ b, starting from zero. The residual is in the 2-norm.
// It never calls ApplyTrans.
func (g *GMRES) Solve(x []float64, a Operator, b []float64) (out Outcome) {
	size := min(cmp.Or(max(g.Restart, 0), defaultRestart), maxRestart)
	if len(g.cos) != size {
		g.passes = nil // so that reserve makes wider ones
		g.triangle = make([]float64, size*size)
		g.cos, g.sin = make([]float64, size), make([]float64, size)
		g.weights, g.projected = make([]float64, size), make([]float64, size+1)
	}
	g.reserve(&g.Krylov, a, x, b, size+2)
	clear(x)
	tolerance, limit := g.limits()
	first, residual := math.Sqrt(g.dot(b, b)), g.vectors[0]
	copy(residual, b)
	if first == 0 {
		return out
	}
	norm := first
	for {
		before := out.Residual
		out.Residual = norm / first
		exhausted := out.Iterations >= limit || g.stop
		stagnated := out.Iterations > 0 && out.Residual > stagnation*before
		switch {
		case out.Residual <= tolerance:
			return out
		case !vec.Finite(norm) || stagnated && !exhausted:
			out.Reason = Breakdown
			return out
		case exhausted:
			out.Reason = Exhausted
			return out
		}
		out.Iterations += g.cycle(x, a, norm, tolerance*first, min(size, limit-out.Iterations))
		a.Apply(residual, x)
		floats.SubTo(residual, b, residual)
		norm = math.Sqrt(g.dot(residual, residual))
	}
}

// cycle improves x from the Krylov space of the residual, which is the first vector. It returns its products.
func (g *GMRES) cycle(x []float64, a Operator, norm, target float64, limit int) (products int) {
	v, size, k := g.vectors, len(g.cos), 0
	spare, largest := v[size+1], 0.0
	g.projected[0] = norm
	for ; k < limit && math.Abs(g.projected[k]) > target && !g.stop; k++ {
		floats.Scale(1/norm, v[k])
		a.Apply(v[k+1], g.precondition(spare, v[k]))
		products++
		column := g.triangle[k*size:][:k+1]
		norm = g.orthogonalise(column, v[k+1])
		for i := range k {
			column[i], column[i+1] = g.cos[i]*column[i]+g.sin[i]*column[i+1], g.cos[i]*column[i+1]-g.sin[i]*column[i]
		}
		pivot := math.Hypot(column[k], norm)
		largest = max(largest, pivot, vec.MaxAbs(column))
		if !(pivot > singularPivot*largest) || !vec.Finite(pivot) {
			break
		}
		g.cos[k], g.sin[k] = column[k]/pivot, norm/pivot
		column[k] = pivot
		g.projected[k], g.projected[k+1] = g.cos[k]*g.projected[k], -g.sin[k]*g.projected[k]
	}
	for j := k - 1; j >= 0; j-- {
		g.weights[j] = -g.projected[j] / g.triangle[j*size+j]
		floats.AddScaled(g.projected[:j], g.weights[j], g.triangle[j*size:][:j])
	}
	clear(v[k])
	g.basis, g.target = v[:k], v[k]
	g.passes.Run((*gmresSubtract)(g), 1, 1)
	floats.Add(x, g.precondition(spare, v[k]))
	return products
}

func (g *GMRES) precondition(spare, v []float64) []float64 {
	if g.Precond == nil {
		return v
	}
	g.Precond.Solve(spare, v)
	return spare
}

// orthogonalise takes the basis out of w by classical Gram–Schmidt, sets
// the coefficients, and returns what is left of ‖w‖.
func (g *GMRES) orthogonalise(coefficients, w []float64) (norm float64) {
	k := len(coefficients)
	g.basis, g.target = g.vectors[:k], w
	clear(coefficients)
	g.poll(&g.Krylov)
	for range 2 {
		dots, _ := g.passes.Run((*gmresProject)(g), k+1, 0)
		before := dots[k]
		copy(g.weights, dots[:k])
		floats.Add(coefficients, dots[:k])
		after, stop := g.passes.Run((*gmresSubtract)(g), 1, 1)
		norm = math.Sqrt(after[0])
		g.stop = stop[0] > 0
		if after[0] >= cancellation*before {
			break
		}
	}
	return norm
}

type gmresProject GMRES

func (k *gmresProject) Pass(c *vec.Chunk) {
	w := c.Of(k.target)
	for j, v := range k.basis {
		c.Sums[j] = floats.Dot(c.Of(v), w)
	}
	c.Sums[len(k.basis)] = floats.Dot(w, w)
}

type gmresSubtract GMRES

func (k *gmresSubtract) Pass(c *vec.Chunk) {
	w := c.Of(k.target)
	for j, v := range k.basis {
		floats.AddScaled(w, -k.weights[j], c.Of(v))
	}
	c.Sums[0] = floats.Dot(w, w)
	c.Maxima[0] = vec.Flag(k.stop)
}
