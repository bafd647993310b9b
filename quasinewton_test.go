package saddle_test

import (
	"bytes"
	"io"
	"math"
	"slices"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/sparse"
	"github.com/saddleopt/saddle/sqp"
)

// lightestTruss minimises the mean of x with the mean of w²/x at most that of w. The solution is x = w, and its mean is 2.
func lightestTruss(n int) (saddle.Problem, []float64) {
	size := float64(n)
	w := func(j int) float64 { return 1 + 2*(float64(j)+0.5)/size }
	return saddle.Problem{
		FuncGrad: func(g, x []float64) (f float64) {
			for j, v := range x {
				f += v / size
				g[j] = 1 / size
			}
			return f
		},
		Cons: func(c, x []float64) {
			c[0] = 0
			for j, v := range x {
				c[0] += w(j) * w(j) / v / size
			}
		},
		Jac: func(a, x []float64) {
			for j, v := range x {
				a[j] = -w(j) * w(j) / (v * v) / size
			}
		},
		ConsUpper: []float64{2}, Lower: slices.Repeat([]float64{0.1}, n), Upper: slices.Repeat([]float64{10}, n),
	}, slices.Repeat([]float64{5}, n)
}

func TestGradientsAloneTakeFewCalls(t *testing.T) {
	for _, c := range []struct {
		n, calls int
		method   saddle.Method
	}{{40, 50, nil}, {5000, 50, nil}, {40, 100, sqp.SQP{}}} {
		p, start := lightestTruss(c.n)
		res := fixture.Solve(t, p, start, nil, c.method)
		if res.Status != saddle.Optimal || math.Abs(res.F-2) > 1e-5 || res.Counts.Func > c.calls {
			t.Errorf("%+v: %v at %v after %d calls", c, res.Status, res.F, res.Counts.Func)
		}
		if c.n > 1000 && res.Counts.Analyses > 0 {
			t.Error("one dense row took a sparse factor")
		}
	}
}

// A free variable that is known to be linear has no curvature, so it cannot be eliminated first.
func TestFewRowsHandOverToTheSparseFactor(t *testing.T) {
	const n = 200
	truss, start := lightestTruss(n)
	p, unused := truss, make([]float64, n)
	p.Lower, p.Upper = append(p.Lower, math.Inf(-1)), append(p.Upper, math.Inf(1))
	p.ConsUpper, p.HessPattern = []float64{2, 0}, new(sparse.Pattern)
	for j := range n {
		p.HessPattern.Add(j, j)
	}
	p.FuncGrad = func(g, x []float64) float64 {
		clear(g)
		g[n] = 1
		return x[n]
	}
	p.Cons = func(c, x []float64) {
		truss.Cons(c, x[:n])
		c[1] = truss.FuncGrad(unused, x[:n]) - x[n]
	}
	p.Jac = func(a, x []float64) {
		truss.Jac(a, x[:n])
		truss.FuncGrad(a[n+1:], x[:n])
		a[n], a[2*n+1] = 0, -1
	}
	res := fixture.Solve(t, p, append(start, 0), nil, auglag.Interior{Memory: 6})
	if res.Status != saddle.Optimal || math.Abs(res.F-2) > 1e-5 || res.Counts.Analyses != 1 {
		t.Errorf("%v at %v after %d analyses", res.Status, res.F, res.Counts.Analyses)
	}
}

func TestFewRowsResumeExactly(t *testing.T) {
	p, start := lightestTruss(200)
	var saved [][]byte
	keep := func(write func(io.Writer) error) error {
		var b bytes.Buffer
		err := write(&b)
		saved = append(saved, b.Bytes())
		return err
	}
	want := fixture.Minimize(t, p, start, &saddle.Settings{Checkpoint: &saddle.Checkpoint{Every: -1, Save: keep}})
	for k, data := range saved {
		got := fixture.Minimize(t, p, start, &saddle.Settings{Checkpoint: &saddle.Checkpoint{Resume: bytes.NewReader(data)}})
		if !fixture.SameResult(got, want) {
			t.Errorf("from checkpoint %d: %v, want %v", k, got.F, want.F)
		}
	}
}

// From a symmetric start, every symmetric path ends at the saddle point (1, 1), where f = 1. The minima have f = 0.
func TestQuasiNewtonStepsLeaveASymmetricSaddle(t *testing.T) {
	p := saddle.Problem{
		FuncGrad: func(g, x []float64) float64 {
			sum, well := x[0]+x[1]-2, (x[0]-x[1])*(x[0]-x[1])-1
			g[0], g[1] = 2*sum+4*well*(x[0]-x[1]), 2*sum-4*well*(x[0]-x[1])
			return sum*sum + well*well
		},
		Cons:      func(c, x []float64) { c[0] = x[0] + x[1] },
		Jac:       func(a, _ []float64) { a[0], a[1] = 1, 1 },
		ConsUpper: []float64{10},
	}
	if res := fixture.Minimize(t, p, []float64{3, 3}, nil); res.Status != saddle.Optimal || res.F > 1e-6 {
		t.Errorf("%v at %v", res.Status, res.F)
	}
}
