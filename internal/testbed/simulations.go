// Package testbed has problems that both the tests and the benchmarks use.
package testbed

import (
	"math"
	"slices"
	"sync"

	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/nlp"
)

// Simulation is a smooth problem that can be offered as noisy values alone.
type Simulation struct {
	Name  string
	Exact nlp.Problem
	Start []float64
	tape  *sync.Mutex // Exact is not safe for concurrent use
}

// Simulations returns problems in n variables, for an even n, each with two constraints.
func Simulations(n int) (list []Simulation) {
	inf, size := math.Inf(1), float64(n)
	square := func(e model.Expr) model.Expr { return e.Mul(e) }
	add := func(name string, lower, upper, start float64, build func(m *model.Model, x []model.Expr)) {
		var m model.Model
		build(&m, m.Vars(n, lower, upper, start))
		p, err := m.Problem()
		if err != nil {
			panic(err)
		}
		list = append(list, Simulation{name, p, m.Start(), new(sync.Mutex)})
	}
	sum := func(count int, term func(j int) model.Expr) (total model.Expr) {
		for j := range count {
			total = total.Add(term(j))
		}
		return total
	}
	add("sphere", -inf, inf, 0.5, func(m *model.Model, x []model.Expr) {
		m.Minimize(sum(n, func(j int) model.Expr {
			return square(x[j].Shift(-1 - math.Sin(float64(j)))).Scale(1 + 9*float64(j)/size)
		}))
		m.Constrain(-inf, sum(n, func(j int) model.Expr { return square(x[j]) }), size/2)
		m.Constrain(0, sum(n, func(j int) model.Expr { return x[j] }).Shift(-size/2), 0)
	})
	add("entropy", 0, 1, 0.1, func(m *model.Model, x []model.Expr) {
		m.Minimize(sum(n, func(j int) model.Expr { return model.Exp(x[j].Scale(2)).Sub(x[j].Scale(8 + 8*math.Cos(float64(j)))) }))
		m.Constrain(size/4, sum(n, func(j int) model.Expr { return square(x[j]) }), size/4)
		m.Constrain(-inf, sum(n-1, func(j int) model.Expr { return x[j].Mul(x[j+1]) }), size/6)
	})
	add("valleys", -0.5, 2, 0.3, func(m *model.Model, x []model.Expr) {
		m.Minimize(sum(n/2, func(k int) model.Expr {
			return square(x[2*k+1].Sub(square(x[2*k]))).Scale(100).Add(square(x[2*k].Shift(-1)))
		}))
		m.Constrain(-inf, sum(n, func(j int) model.Expr { return square(x[j]) }), 0.8*size)
		m.Constrain(0.7, x[0].Mul(x[n-1]), inf)
	})
	return list
}

// WithNoise returns the problem without derivatives. Each value is off by up to the given share of its size, or of 1.
func (s Simulation) WithNoise(share float64) nlp.Problem {
	exact := s.Exact
	disturb := func(v float64, x []float64, row int) float64 { return v + share*max(1, math.Abs(v))*hash(x, row) }
	return nlp.Problem{
		Lower: exact.Lower, Upper: exact.Upper, ConsLower: exact.ConsLower, ConsUpper: exact.ConsUpper,
		Func: func(x []float64) float64 { return disturb(s.values(nil, x), x, -1) },
		Cons: func(c, x []float64) {
			s.values(c, x)
			for i, v := range c {
				c[i] = disturb(v, x, i)
			}
		},
	}
}

// hash returns a number between -1 and 1 that depends on every bit of x.
func hash(x []float64, row int) float64 {
	h := uint64(row)
	for _, v := range x {
		h = (h ^ math.Float64bits(v)) * 0x9e3779b97f4a7c15
		h ^= h >> 29
	}
	return float64(int64(h*0xbf58476d1ce4e5b9)) / (1 << 63)
}

// Errors returns how far the true objective at x is from the best, and the largest true violation, each as a share of its size or of 1.
func (s Simulation) Errors(x []float64, best float64) (miss, violation float64) {
	c := slices.Clone(s.Exact.ConsLower)
	f := s.values(c, x)
	for i, v := range c {
		violation = max(violation, max(s.Exact.ConsLower[i]-v, v-s.Exact.ConsUpper[i])/max(1, math.Abs(v)))
	}
	return math.Abs(f-best) / max(1, math.Abs(best)), violation
}

// values returns the objective, and sets c unless it is nil.
func (s Simulation) values(c, x []float64) float64 {
	s.tape.Lock()
	defer s.tape.Unlock()
	if c != nil {
		s.Exact.Cons(c, x)
	}
	return s.Exact.Func(x)
}
