package solve_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/equations"
)

// frame gives each variable a unit and an origin, which is up to 10⁹ times the width of the function's features.
type frame struct{ origin, unit []float64 }

func randomFrame(rng *rand.Rand, start []float64) (f frame) {
	power := func(from, to float64) float64 { return math.Pow(10, from+(to-from)*rng.Float64()) }
	for _, u := range start {
		f.origin = append(f.origin, [...]float64{0, -u, power(0, 9), -power(0, 9)}[rng.IntN(4)])
		f.unit = append(f.unit, [...]float64{1, power(-9, 9)}[rng.IntN(2)])
	}
	return f
}

func (f frame) natural(x []float64) (u []float64) {
	for j := range x {
		u = append(u, (x[j]-f.unit[j]*f.origin[j])/f.unit[j])
	}
	return u
}

func (f frame) point(u []float64) (x []float64) {
	for j := range u {
		x = append(x, f.unit[j]*(f.origin[j]+u[j]))
	}
	return x
}

// well has its least value, 2, at zero. From afar that is a pit in a gentle bowl.
func (f frame) well(withGradient, constrained bool) saddle.Problem {
	both := func(grad, x []float64) float64 {
		u := f.natural(x)
		q := 1 + u[0]*u[0] + (u[0]-u[1])*(u[0]-u[1])/2 + u[2]*u[2]
		slope := 1/(q*q) + 0.1/math.Sqrt(q)
		grad[0], grad[1], grad[2] = slope*(3*u[0]-u[1])/f.unit[0], slope*(u[1]-u[0])/f.unit[1], slope*2*u[2]/f.unit[2]
		return 2.8 - 1/q + 0.2*math.Sqrt(q)
	}
	p := saddle.Problem{FuncGrad: both}
	if !withGradient {
		p = saddle.Problem{Func: func(x []float64) float64 { return both(make([]float64, 3), x) }}
	}
	if constrained {
		p.ConsLower, p.ConsUpper = []float64{0}, []float64{0}
		p.Cons = func(c, x []float64) {
			u := f.natural(x)
			c[0] = math.Atan(u[0]) + u[1] - u[2]
		}
	}
	return p
}

// forEachFrame allows honest failures in a share of the trials, and no wrong answer.
func forEachFrame(t *testing.T, share float64, solve func(f frame, x0 []float64) (res *saddle.Result, miss float64)) {
	const trials = 150
	failures := 0
	for trial := range trials {
		rng := rand.New(rand.NewPCG(uint64(trial), 1))
		start := []float64{rng.Float64() - 0.5, rng.Float64() - 0.5, rng.Float64() - 0.5}
		f := randomFrame(rng, start)
		res, miss := solve(f, f.point(start))
		report := fmt.Sprintf("trial %d, %.1e: %v by %s, off by %.1e: %s", trial, f, res.Status, res.Method, miss, res.Message)
		switch {
		case res.Status == saddle.Optimal && !(miss <= 1e-4) || res.Status == saddle.Infeasible || res.Status == saddle.Unbounded:
			t.Error(report)
		case !(miss <= 1e-4):
			failures++
			t.Log(report)
		}
	}
	if float64(failures) > share*trials {
		t.Errorf("%d of %d trials failed", failures, trials)
	}
}

func TestMinimaAtAnyOrigin(t *testing.T) {
	for _, form := range [][2]bool{{false, false}, {true, false}, {false, true}, {true, true}} {
		t.Run(fmt.Sprintf("gradient=%v,constrained=%v", form[0], form[1]), func(t *testing.T) {
			forEachFrame(t, 0.02, func(f frame, x0 []float64) (*saddle.Result, float64) {
				res, err := saddle.Minimize(t.Context(), f.well(form[0], form[1]), x0, nil, nil)
				if err != nil {
					t.Fatal(err)
				}
				return res, res.F/2 - 1
			})
		})
	}
}

// The larger system has Krylov steps at first.
func TestRootsAtAnyOrigin(t *testing.T) {
	for _, copies := range []int{1, 70} {
		t.Run(fmt.Sprint("copies=", copies), func(t *testing.T) {
			forEachFrame(t, 0.02, func(f frame, x0 []float64) (*saddle.Result, float64) {
				s := equations.System{Func: func(g, x []float64) {
					for k := 0; k < len(x); k += 3 {
						u := f.natural(x[k : k+3])
						g[k], g[k+1], g[k+2] = math.Tanh(u[0]+u[1]/2), math.Atan(u[1]-u[2]/3), math.Atan(u[2])+u[0]/5
					}
				}}
				res, err := equations.Solve(t.Context(), s, slices.Repeat(x0, copies), nil, nil)
				if err != nil {
					t.Fatal(err)
				}
				u := f.natural(res.X[:3])
				return res, math.Abs(u[0]) + math.Abs(u[1]) + math.Abs(u[2])
			})
		})
	}
}
