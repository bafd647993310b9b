package block_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/block"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/spg"
)

// allocation shares four resources among firms with concave revenues. One is used up exactly,
// one is scarce and used nonlinearly, one must be used more than the firms would like, and one is plentiful.
func allocation(firms int) family {
	size := float64(firms)
	return family{
		blocks: firms, maximize: true, lower: []float64{size, -inf, 0.9 * size, 0}, upper: []float64{size, 0.7 * size, 2 * size, 9 * size},
		add: func(m *model.Model, i int, _ func(int) model.Expr) (model.Expr, []model.Expr) {
			x := m.Vars(3, 0, 2, 0.5)
			m.Constrain(-inf, x[0].Pow(2).Add(x[2].Pow(2)), 2.5+wave(i))
			revenue := model.Log(x[0].Shift(1)).Scale(2 + wave(i+1)).Add(model.Log(model.Sum(x[1], x[2]).Shift(1)).Scale(3 + wave(2*i)))
			return revenue.Sub(x[2].Pow(2)).Sub(x[1].Pow(2).Scale(0.1)), []model.Expr{x[0], x[1].Pow(2).Add(x[1].Scale(0.2)), x[2], model.Sum(x...)}
		},
	}
}

func TestDecompositionMatchesTheDirectSolution(t *testing.T) {
	for _, c := range []struct {
		firms, ranks int
		prices       saddle.Method
	}{{1000, 0, nil}, {30, 3, nil}, {30, 0, spg.SPG{}}} {
		if testing.Short() && c.firms > 100 {
			continue
		}
		f := allocation(c.firms)
		want := f.direct(t)
		// The direct solution is feasible, and below the maximum by at most the sum of its complementarities.
		reachable := want.F * (1 - 1e-12)
		method := block.Decomposition{Prices: c.prices, Progress: func(bound float64, prices []float64) {
			if !(bound >= reachable) {
				t.Errorf("at the prices %v the bound is %v, but %v can be reached", prices, bound, want.F)
			}
		}}
		for _, res := range f.solve(t, c.ranks, method) {
			t.Logf("%d firms: %+v", c.firms, res.Counts)
			if res.Status != saddle.Optimal || math.Abs(res.F/want.F-1) > 1e-6 || res.Bound/want.F-1 > 1e-6 || res.Bound < reachable || !(res.Gap < 1e-6*want.F) {
				t.Errorf("%v at %v with the bound %v and the gap %v, want %v: %s", res.Status, res.F, res.Bound, res.Gap, want.F, res.Message)
			}
			if prices := want.ConsMultipliers[c.firms:]; !floats.EqualApprox(res.LinkMultipliers, prices, 1e-4) {
				t.Errorf("the prices are %v, want %v", res.LinkMultipliers, prices)
			}
		}
	}
}

func TestDecompositionSaysWhatItCannotDo(t *testing.T) {
	withBlock := func(add func(m *model.Model) model.Expr) family {
		f := allocation(4)
		usual := f.add
		f.add = func(m *model.Model, i int, shared func(int) model.Expr) (model.Expr, []model.Expr) {
			objective, terms := usual(m, i, shared)
			if i == 0 {
				objective = objective.Add(add(m))
			}
			return objective, terms
		}
		return f
	}
	impossible := allocation(4)
	impossible.lower[0], impossible.upper[0] = 100, 100
	for _, c := range []struct {
		family
		status  saddle.Status
		message string
	}{
		{transport(20), saddle.Stalled, "no solution of the whole was recovered"},
		{impossible, saddle.Infeasible, "the price of link 0"},
		{withBlock(func(m *model.Model) model.Expr { return m.Var(0, inf, 0) }), saddle.Stalled, "block 0 ended as unbounded"},
		{withBlock(func(m *model.Model) model.Expr {
			x := m.Var(0, 1, 0)
			m.Constrain(2, x.Pow(2), inf)
			return x
		}), saddle.Infeasible, "block 0 ended as infeasible"},
	} {
		for _, ranks := range []int{0, 2} {
			if res := c.solve(t, ranks, block.Decomposition{})[0]; res.Status != c.status || !strings.Contains(res.Message, c.message) {
				t.Errorf("on %d ranks, want %v and %q, got %v: %s", ranks, c.status, c.message, res.Status, res.Message)
			}
		}
	}

	// The bound of a linear programme is right although its point is not.
	f := transport(20)
	if res, want := f.solve(t, 0, block.Decomposition{})[0], f.direct(t).F; res.Bound > want || res.Bound < 0.99*want || !math.IsInf(res.Gap, 1) {
		t.Errorf("the bound is %v and the gap %v, and the optimum %v", res.Bound, res.Gap, want)
	}
	if _, err := block.Solve(t.Context(), plants(1).on(0, 1), nil, block.Decomposition{}); err == nil || !strings.Contains(err.Error(), "shared variables") {
		t.Errorf("with shared variables: %v", err)
	}
}
