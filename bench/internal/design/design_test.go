package design

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
)

func outputs(r response) []quantity { return append([]quantity{r.objective}, r.cons...) }

func TestGradients(t *testing.T) {
	const step = 1e-6
	for _, f := range families {
		p := f.build(sizes[0]).normalised()
		x := p.wave(p.start, p.start/3)
		exact := outputs(p.simulate(x))
		for j, middle := range x {
			x[j] = middle + step
			above := outputs(p.simulate(x))
			x[j] = middle - step
			below := outputs(p.simulate(x))
			x[j] = middle
			for i, q := range exact {
				slope := (above[i].value - below[i].value) / (2 * step)
				if !(math.Abs(slope-q.grad[j]) <= 1e-6*floats.Norm(q.grad, 2)) {
					t.Errorf("%s: output %d by variable %d is %g, and %g by differences", f.name, i, j, q.grad[j], slope)
				}
			}
		}
	}
}

// A solve that ends at the stated optimum shows that it is neither too low nor too high.
func TestOptima(t *testing.T) {
	for _, f := range families {
		for _, n := range sizes[:2] {
			count := newTally(f.build(n).normalised())
			res, err := bySaddle(count)
			if err != nil {
				t.Fatal(f.name, n, err)
			}
			if count.reached == 0 || !(math.Abs(res.F/count.optimum-1) <= accuracy/10) {
				t.Errorf("%s %d: %v at %g, where the optimum is %g", f.name, n, res.Status, res.F, count.optimum)
			}
		}
	}
}

func TestTallyCountsDistinctPointsUntilAGoodOne(t *testing.T) {
	count := newTally(problem{n: 1, m: 1, equations: 1, upper: 2, optimum: 1, simulate: func(x []float64) response {
		q := linear([]float64{1}, x)
		return response{q, []quantity{q}}
	}})
	for _, x := range []float64{2, 1 + 1e-5, 2, 1 - 1e-5, 1, 1 + 1e-7} {
		count.at([]float64{x})
	}
	if count.reached != 4 || count.simulations() != 5 {
		t.Errorf("reached at %d of %d, want 4 of 5", count.reached, count.simulations())
	}
}

// The cantilever starts with a slack constraint, which a first step to the bounds would overrun. The truss ends slowly.
func TestTheDefaultNeitherOverrunsNorBeginsAgain(t *testing.T) {
	for _, f := range families[:2] {
		count := newTally(f.build(sizes[2]).normalised())
		res, err := bySaddle(count)
		if err != nil || res.Status != saddle.Optimal || res.Method != "mma" || count.reached > 45 {
			t.Errorf("%s: %v by %s, accurate after %d simulations, %v", f.name, res.Status, res.Method, count.reached, err)
		}
	}
}
