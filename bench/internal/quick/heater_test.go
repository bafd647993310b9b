package quick

import (
	"math"
	"slices"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/model"
)

// heater is a control problem on a mesh: y′ = u - y from y = 0, with 0 ≤ u ≤ 1, by implicit Euler steps. The cost is
//
//	∫ ½ (y - ȳ)² + ½ α (u - w)² dt,
//
// where ȳ is the state under the nearest control to w. That control makes both terms least, so it is optimal.
type heater struct {
	h            float64
	wish, target []float64 // w and ȳ
	optimum      float64
}

const effortCost = 1e-3 // α

func newHeater(n int) heater {
	p := heater{h: 1 / float64(n), wish: make([]float64, n)}
	best := make([]float64, n)
	for i := range n {
		p.wish[i] = 0.5 + math.Cos(8*midpoint(i, n))
		best[i] = min(max(p.wish[i], 0), 1)
		p.optimum += p.h * effortCost * math.Pow(best[i]-p.wish[i], 2) / 2
	}
	p.target = p.state(best)
	return p
}

func (p heater) state(u []float64) []float64 {
	y := make([]float64, len(u))
	last := 0.0
	for i := range u {
		last = (last + p.h*u[i]) / (1 + p.h)
		y[i] = last
	}
	return y
}

// adjoint is the transpose of state.
func (p heater) adjoint(r []float64) []float64 {
	backwards := slices.Clone(r)
	slices.Reverse(backwards)
	z := p.state(backwards)
	slices.Reverse(z)
	return z
}

// cost sets the gradient too.
func (p heater) cost(grad, u []float64) (f float64) {
	miss := p.state(u)
	for i := range miss {
		miss[i] -= p.target[i]
	}
	for i, z := range p.adjoint(miss) {
		effort := u[i] - p.wish[i]
		f += p.h * (miss[i]*miss[i] + effortCost*effort*effort) / 2
		grad[i] = p.h * (z + effortCost*effort)
	}
	return f
}

// control has only u for its variables, as when a simulation gives the state and its adjoint the gradient.
func control(n int) instance {
	p := newHeater(n)
	hessProd := func(dst, _ []float64, sigma float64, _, v []float64) {
		for i, z := range p.adjoint(p.state(v)) {
			dst[i] = sigma * p.h * (z + effortCost*v[i])
		}
	}
	problem := saddle.Problem{FuncGrad: p.cost, HessProd: hessProd, Lower: make([]float64, n), Upper: slices.Repeat([]float64{1}, n)}
	return instance{problem, make([]float64, n), p.optimum}
}

// trajectory has the state among its variables too, and the steps as its constraints.
func trajectory(n int) instance {
	p := newHeater(n)
	m := new(model.Model)
	var terms []model.Expr
	var last model.Expr
	for i := range n {
		u, y := m.Var(0, 1, 0), m.Var(-inf, inf, 0)
		m.Equate(y.Sub(last), u.Sub(y).Scale(p.h))
		terms = append(terms, y.Shift(-p.target[i]).Pow(2), u.Shift(-p.wish[i]).Pow(2).Scale(effortCost))
		last = y
	}
	m.Minimize(model.Sum(terms...).Scale(p.h / 2))
	return compiled(m, p.optimum)
}
