package compact

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

type pair struct{ s, y *mat.VecDense }

// bfgs applies the textbook update to θI.
func bfgs(n int, theta float64, pairs []pair) *mat.SymDense {
	b := mat.NewSymDense(n, nil)
	for i := range n {
		b.SetSym(i, i, theta)
	}
	for _, p := range pairs {
		var bs mat.VecDense
		bs.MulVec(b, p.s)
		b.SymRankOne(b, -1/mat.Dot(p.s, &bs), &bs)
		b.SymRankOne(b, 1/mat.Dot(p.s, p.y), p.y)
	}
	return b
}

// combine returns a v + U weights on the free variables.
func combine(h *History, a float64, v, weights []float64, scale float64) *mat.VecDense {
	sum, column := mat.NewVecDense(h.n, nil), make([]float64, h.n)
	floats.ScaleTo(sum.RawVector().Data, a, v)
	for j := range h.Width() {
		h.Column(column, j)
		floats.AddScaled(sum.RawVector().Data, scale*weights[j], column)
	}
	return sum
}

func TestAgainstDenseBFGS(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	const capacity, theta = 4, 1.7
	for _, n := range []int{12, TileRows + 9} {
		h, zero, free := New(n, capacity, 1, nil), make([]float64, n), make([]bool, n)
		middle, weights := h.NewMiddle(), make([]float64, 2*capacity)
		var pairs []pair
		for range 10 {
			s, y, v := make([]float64, n), make([]float64, n), make([]float64, n)
			for i := range n {
				s[i], free[i] = rng.NormFloat64(), rng.IntN(4) > 0
				y[i] = s[i] * (1 + 3*rng.Float64())
				if free[i] {
					v[i] = rng.NormFloat64()
				}
			}
			h.Push(s, zero, y, zero, nil)
			h.SetFree(free)
			pairs = append(pairs, pair{mat.NewVecDense(n, s), mat.NewVecDense(n, y)})[max(0, len(pairs)+1-capacity):]
			b, want := bfgs(n, theta, pairs), mat.NewVecDense(n, v)
			onFree := func(x *mat.VecDense) *mat.VecDense {
				x = mat.VecDenseCopyOf(x)
				for i := range n {
					if !free[i] {
						x.SetVec(i, 0)
					}
				}
				return x
			}
			times := func(b mat.Matrix, x mat.Vector) *mat.VecDense {
				var product mat.VecDense
				product.MulVec(b, x)
				return &product
			}

			h.Factorize(middle, theta, nil)
			middle.Solve(weights, h.Dots(v))
			if !mat.EqualApprox(combine(h, theta, v, weights, -1), times(b, want), 1e-10) {
				t.Fatal("B v is wrong")
			}

			h.FactorizeFree(middle, theta)
			middle.Solve(weights, h.Dots(v))
			if !mat.EqualApprox(onFree(times(b, onFree(combine(h, 1/theta, v, weights, 1/theta/theta)))), want, 1e-10) {
				t.Fatal("the inverse of the free block is wrong")
			}

			var confined []pair
			for _, p := range pairs {
				confined = append(confined, pair{onFree(p.s), onFree(p.y)})
			}
			gamma := h.Inverse(weights, h.Dots(v))
			if !mat.EqualApprox(times(bfgs(n, h.Theta(), confined), onFree(combine(h, gamma, v, weights, -gamma))), want, 1e-10) {
				t.Fatal("the two-loop recursion is wrong")
			}
		}
	}
}
