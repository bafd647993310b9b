package saddle_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/equations"
	"github.com/saddleopt/saddle/internal/testbed"
	"github.com/saddleopt/saddle/lbfgs"
	"github.com/saddleopt/saddle/newton"
	"github.com/saddleopt/saddle/precond"
	"github.com/saddleopt/saddle/spg"
)

// slice is variables from to to-1 of Σ (1 + i mod 7) cosh(xᵢ - sin i) + (Σx)²/100 on a box. With
// constraints, each even variable and its successor also lie in a disc.
func slice(from, to int, constrained bool, reduce func(sums, maxima []float64)) (saddle.Problem, []float64) {
	n := to - from
	p := saddle.Problem{
		Lower: slices.Repeat([]float64{-0.5}, n), Upper: slices.Repeat([]float64{0.8}, n),
		FuncGrad: func(g, x []float64) (f float64) {
			own := floats.Sum(x)
			total := []float64{own}
			reduce(total, nil)
			for k, v := range x {
				weight, v := float64(1+(from+k)%7), v-math.Sin(float64(from+k))
				f += weight * (math.Cosh(v) - 1)
				g[k] = weight*math.Sinh(v) + total[0]/50
			}
			return f + own*total[0]/100
		},
	}
	if constrained {
		p.ConsUpper = slices.Repeat([]float64{0.5}, n/2)
		p.Cons = func(c, x []float64) {
			for i := range c {
				c[i] = x[2*i]*x[2*i] + x[2*i+1]*x[2*i+1]
			}
		}
		p.JacProd = func(dst, x, v []float64) {
			for i := range dst {
				dst[i] = 2 * (x[2*i]*v[2*i] + x[2*i+1]*v[2*i+1])
			}
		}
		p.JacTransProd = func(dst, x, w []float64) {
			for j := range dst {
				dst[j] = 2 * x[j] * w[j/2]
			}
		}
	}
	return p, make([]float64, n)
}

var matrixFree = []testedMethod{
	{"lbfgsb", lbfgs.LBFGSB{}, false},
	{"projected-lbfgs", lbfgs.Projected{}, false},
	{"projected-cg", lbfgs.Projected{Direction: lbfgs.PolakRibiere}, false},
	{"projected-cg, Fletcher-Reeves", lbfgs.Projected{Direction: lbfgs.FletcherReeves}, false},
	{"spg", spg.SPG{}, false},
	{"newton", newton.ActiveSet{}, false},
	{"newton, L-BFGS", newton.ActiveSet{Precond: precond.KindLBFGS, Watchdog: 3}, false},
	{"newton, spectral", newton.ActiveSet{Precond: precond.KindSpectral}, false},
	{"auto with constraints", nil, true},
	{"auglag on newton", auglag.Classical{Inner: newton.ActiveSet{}}, true},
	{"auglag on quasi-Newton steps", auglag.Classical{Inner: newton.ActiveSet{Steps: newton.QuasiNewton}}, true},
}

// onRanks shares 100 variables among three ranks, of which the second has none.
func onRanks(work func(r testbed.Rank, from, to int)) {
	cuts := []int{0, 70, 70, 100}
	testbed.OnRanks(len(cuts)-1, func(r testbed.Rank) { work(r, cuts[r.ID], cuts[r.ID+1]) })
}

func TestEveryReductionGoesThroughTheReducer(t *testing.T) {
	for _, c := range matrixFree {
		t.Run(c.name, func(t *testing.T) {
			p, x0 := slice(0, 100, c.constraints, func(_, _ []float64) {})
			want := solve(t, p, x0, nil, c.method)
			onRanks(func(r testbed.Rank, from, to int) {
				p, x0 := slice(from, to, c.constraints, r.Reduce)
				res, err := saddle.Minimize(t.Context(), p, x0, &saddle.Settings{Reducer: r}, c.method)
				if err != nil || res.Status != saddle.Optimal || math.Abs(res.F-want.F) > 1e-4 || !floats.EqualApprox(res.X, want.X[from:to], 1e-5) {
					t.Errorf("rank %d: %+v, %v", r.ID, res, err)
				}
			})
		})
	}
}

func TestThreadsChangeNothing(t *testing.T) {
	for _, c := range matrixFree {
		p, x0 := slice(0, 70_000, c.constraints, func(sums, _ []float64) { sums[0] = 0 })
		var last [2][]float64
		for i := range last {
			settings := &saddle.Settings{Threads: i + 1, MaxEvaluations: 8, Progress: func(it saddle.Iteration) bool {
				last[i] = slices.Clone(it.X)
				return true
			}}
			if _, err := saddle.Minimize(t.Context(), p, x0, settings, c.method); err != nil {
				t.Fatal(err)
			}
		}
		if !slices.Equal(last[0], last[1]) || slices.Equal(last[0], x0) {
			t.Errorf("%s: the results differ, or nothing moved", c.name)
		}
	}
}

// Each unknown complements 2 xᵢ + xᵢ³ - 3 sin i + (1 + i mod 2) Σx/100 on [0, 0.9], whose Jacobian is not symmetric.
func TestSystemsSpreadOverProcesses(t *testing.T) {
	system := func(from, to int, reduce func(sums, maxima []float64)) equations.System {
		return equations.System{Complementarity: true, Lower: make([]float64, to-from), Upper: slices.Repeat([]float64{0.9}, to-from), Func: func(g, x []float64) {
			total := []float64{floats.Sum(x)}
			reduce(total, nil)
			for k, v := range x {
				g[k] = 2*v + v*v*v - 3*math.Sin(float64(from+k)) + float64(1+(from+k)%2)*total[0]/100
			}
		}}
	}
	want, err := equations.Solve(t.Context(), system(0, 100, func(_, _ []float64) {}), make([]float64, 100), nil, nil)
	if err != nil || want.Status != saddle.Optimal {
		t.Fatal(want, err)
	}
	onRanks(func(r testbed.Rank, from, to int) {
		res, err := equations.Solve(t.Context(), system(from, to, r.Reduce), make([]float64, to-from), &saddle.Settings{Reducer: r}, nil)
		if err != nil || res.Status != saddle.Optimal || !floats.EqualApprox(res.X, want.X[from:to], 1e-5) {
			t.Errorf("rank %d: %+v, %v", r.ID, res, err)
		}
	})
}
