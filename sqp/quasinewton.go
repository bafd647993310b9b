package sqp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/sparse"
)

// dampingShare is the least curvature that a pair keeps, beside the model's own (Powell 1978).
const dampingShare = 0.2

// The limits of θ, so that one extreme pair cannot make the matrix vanish or overflow.
const smallestTheta, largestTheta = 1e-12, 1e12

// quasiNewton is a damped limited-memory BFGS matrix in product form, θ RᵀR with
// R = I + Σ uₖ qₖᵀ (Brodlie, Gourlay and Greenstadt 1973). The QP gets it as θ ‖x + U t‖², with one
// further variable and one further equation tₖ = qₖᵀx for each pair. So it stays convex and sparse.
type quasiNewton struct {
	n, pairs int
	theta    float64
	s, y     [][]float64 // the oldest first
	u, q     [][]float64
	bs       []float64

	hessian  *sparse.Symmetric // in (x, t)
	jacobian *sparse.CSR       // the problem's rows, and then the new equations
	source   *sparse.CSR
}

func newQuasiNewton(jacobian *sparse.CSR, memory int) (b *quasiNewton, err error) {
	m, n := jacobian.Dims()
	b = &quasiNewton{n: n, bs: make([]float64, n), source: jacobian}
	for _, list := range []*[][]float64{&b.s, &b.y, &b.u, &b.q} {
		for range memory {
			*list = append(*list, make([]float64, n))
		}
	}
	hessian, rows := &sparse.Pattern{}, jacobian.Pattern()
	for j := range n {
		hessian.Add(j, j)
	}
	for k := range memory {
		for j := range n + k + 1 {
			hessian.Add(n+k, j)
			if j < n || j == n+k {
				rows.Add(m+k, j)
			}
		}
	}
	b.hessian, _, err = sparse.AssembleSymmetric(n+memory, hessian)
	if err != nil {
		return nil, err
	}
	b.jacobian, _, err = sparse.Assemble(m+memory, n+memory, rows)
	return b, err
}

func (b *quasiNewton) reset() {
	b.pairs = 0
	b.theta = 1
}

// times sets bs to the matrix of the first so many pairs times s, and dst to R s.
func (b *quasiNewton) times(dst, s []float64, pairs int) {
	copy(dst, s)
	for k := range pairs {
		floats.AddScaled(dst, floats.Dot(b.q[k], s), b.u[k])
	}
	floats.ScaleTo(b.bs, b.theta, dst)
	for k := range pairs {
		floats.AddScaled(b.bs, b.theta*floats.Dot(b.u[k], dst), b.q[k])
	}
}

// add takes a step and its change in the Lagrangian's gradient, which it may damp in place.
func (b *quasiNewton) add(s, y, spare []float64) {
	b.times(spare, s, b.pairs)
	sBs, sy := floats.Dot(s, b.bs), floats.Dot(s, y)
	if !(sBs > 0) || !vec.Finite(sBs+sy) {
		return
	}
	if sy < dampingShare*sBs {
		mix := (1 - dampingShare) * sBs / (sBs - sy)
		floats.Scale(mix, y)
		floats.AddScaled(y, 1-mix, b.bs)
	}
	if b.pairs == len(b.s) {
		for _, list := range [...][][]float64{b.s, b.y} {
			oldest := list[0]
			copy(list, list[1:])
			list[len(list)-1] = oldest
		}
		b.pairs--
	}
	copy(b.s[b.pairs], s)
	copy(b.y[b.pairs], y)
	b.pairs++
	b.theta = vec.Clip(floats.Dot(s, y)/floats.Dot(s, s), smallestTheta, largestTheta)
	b.updateFactors()
}

// updateFactors sets u and q from the pairs. If one is not finite, it drops them all.
func (b *quasiNewton) updateFactors() {
	for k := range b.pairs {
		b.times(b.u[k], b.s[k], k)
		sBs, sy := floats.Dot(b.s[k], b.bs), floats.Dot(b.s[k], b.y[k])
		floats.ScaleTo(b.q[k], 1/math.Sqrt(sy*sBs), b.y[k])
		floats.AddScaled(b.q[k], -1/sBs, b.bs)
		length := floats.Norm(b.u[k], 2)
		floats.Scale(1/length, b.u[k])
		floats.Scale(length, b.q[k])
		if vec.FirstNonFinite(b.q[k]) >= 0 || vec.FirstNonFinite(b.u[k]) >= 0 {
			b.reset()
			return
		}
	}
}

// fill sets the matrices of the QP.
func (b *quasiNewton) fill() {
	h, n := b.hessian.Lower(), b.n
	m, _ := b.source.Dims()
	clear(h.Values())
	vec.Fill(h.Values()[:n], b.theta)
	copied := copy(b.jacobian.Values(), b.source.Values())
	clear(b.jacobian.Values()[copied:])
	for k := range b.s {
		_, curvature := h.Row(n + k)
		_, equation := b.jacobian.Row(m + k)
		curvature[n+k] = b.theta
		equation[n] = -1
		if k >= b.pairs {
			continue
		}
		floats.ScaleTo(curvature[:n], b.theta, b.u[k])
		for l := range k {
			curvature[n+l] = b.theta * floats.Dot(b.u[k], b.u[l])
		}
		copy(equation, b.q[k])
	}
}
