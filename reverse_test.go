package saddle_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/sparse"
)

func TestReverseEqualsCallbacks(t *testing.T) {
	p, x0 := fixture.Compile(t, fixture.HS71)
	want := fixture.Solve(t, p, x0, nil, nil)
	shape := saddle.Problem{Lower: p.Lower, Upper: p.Upper, ConsLower: p.ConsLower, ConsUpper: p.ConsUpper, JacPattern: p.JacPattern, HessPattern: p.HessPattern}
	r, err := saddle.NewReverse(shape, saddle.TaskFunc|saddle.TaskGrad|saddle.TaskCons|saddle.TaskJac|saddle.TaskHess, len(x0), nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, limit := range []int{20, 1, -1} { // the first two are abandoned
		got := &saddle.Result{X: append([]float64(nil), x0...)}
		r.Start(t.Context(), got)
		answered := 0
		for q := r.Next(); q != nil && answered != limit; q = r.Next() {
			answered++
			switch q.Task {
			case saddle.TaskFunc:
				q.Out[0] = p.Func(q.X)
			case saddle.TaskGrad:
				p.Grad(q.Out, q.X)
			case saddle.TaskCons:
				p.Cons(q.Out, q.X)
			case saddle.TaskJac:
				p.Jac(q.Out, q.X)
			case saddle.TaskHess:
				p.Hess(q.Out, q.X, q.Sigma, q.Y)
			}
		}
		r.Close()
		finished := limit < 0
		if finished != (r.Err() == nil) || finished && !fixture.SameResult(got, want) {
			t.Errorf("got %+v, %v", got, r.Err())
		}
	}
}

func TestReverseNamesAnUnwrittenObjective(t *testing.T) {
	for name, answer := range map[string]func(out []float64, f float64, call int){
		"unwritten": func([]float64, float64, int) {},
		"added to":  func(out []float64, f float64, _ int) { out[0] += f },
		"unwritten once": func(out []float64, f float64, call int) {
			if call != 2 {
				out[0] = f
			}
		},
	} {
		for _, offers := range []saddle.Task{saddle.TaskFunc, saddle.TaskFunc | saddle.TaskGrad} {
			r, err := saddle.NewReverse(saddle.Problem{}, offers, 1, nil, nil)
			if err != nil {
				t.Fatal(err)
			}
			solve := func(answer func(out []float64, f float64, call int)) saddle.Status {
				res, calls := saddle.Result{X: []float64{0}}, 0
				r.Start(t.Context(), &res)
				for req := r.Next(); req != nil; req = r.Next() {
					if req.Task == saddle.TaskGrad {
						req.Out[0] = math.Sinh(req.X[0] - 3)
						continue
					}
					calls++
					answer(req.Out, math.Cosh(req.X[0]-3), calls)
				}
				return res.Status
			}
			if status := solve(answer); status == saddle.Optimal || r.Err() == nil || !strings.Contains(r.Err().Error(), "Func left its output unwritten") {
				t.Errorf("%s, offering %d: %v, %v", name, offers, status, r.Err())
			}
			if status := solve(func(out []float64, f float64, _ int) { out[0] = f }); status != saddle.Optimal {
				t.Errorf("after %s, offering %d: %v, %v", name, offers, status, r.Err())
			}
		}
	}
}

// Each solve and inner product gives the bits that its callback does, and a cancellation within it is no mistake.
func TestReverseSolvesAndMetrics(t *testing.T) {
	// The state x₀ obeys x₀ + x₀³ = x₁.
	slope := func(x []float64) float64 { return 1 + 3*x[0]*x[0] }
	shape := saddle.Problem{
		Func:      func(x []float64) float64 { return (x[0]-2)*(x[0]-2)/2 + x[1]*x[1]/20 },
		Grad:      func(g, x []float64) { g[0], g[1] = x[0]-2, x[1]/10 },
		Cons:      func(c, x []float64) { c[0] = x[0] + x[0]*x[0]*x[0] - x[1] },
		ConsLower: []float64{0}, ConsUpper: []float64{0}, States: []int{0},
		JacProd:      func(dst, x, v []float64) { dst[0] = slope(x)*v[0] - v[1] },
		JacTransProd: func(dst, x, w []float64) { dst[0], dst[1] = slope(x)*w[0], -w[0] },
		HessProd: func(dst, x []float64, sigma float64, y, v []float64) {
			dst[0], dst[1] = (sigma+6*x[0]*y[0])*v[0], sigma/10*v[1]
		},
	}
	stateSolve := func(dst, x, r []float64) { dst[0] = r[0] / slope(x) }
	metric := sparse.Metric{Apply: func(dst, v []float64) { floats.ScaleTo(dst, 2, v) }, Solve: func(dst, r []float64) { floats.ScaleTo(dst, 0.5, r) }}
	precond := func(dx, dy []float64, system *kkt.System) {
		dx[1] /= 0.1 + system.Curvature[1] + system.Delta
		dy[0] /= -10 - system.Dual[0]
	}
	answer := func(r *saddle.Reverse, q *saddle.Request) {
		if (r.System() != nil) != (q.Task == saddle.TaskKKTPrecond) {
			t.Fatalf("task %d has the system %v", q.Task, r.System())
		}
		switch q.Task {
		case saddle.TaskStateSolve, saddle.TaskStateTransSolve:
			stateSolve(q.Out, q.X, q.V)
		case saddle.TaskKKTPrecond:
			copy(q.Out, q.V)
			precond(q.Out[:2], q.Out[2:], r.System())
		case saddle.TaskVarMetricProd, saddle.TaskConsMetricProd:
			metric.Apply(q.Out, q.V)
		case saddle.TaskVarMetricSolve, saddle.TaskConsMetricSolve:
			metric.Solve(q.Out, q.V)
		}
	}
	const states = saddle.TaskStateSolve | saddle.TaskStateTransSolve
	const metrics = saddle.TaskVarMetricProd | saddle.TaskVarMetricSolve | saddle.TaskConsMetricProd | saddle.TaskConsMetricSolve
	for offers, complete := range map[saddle.Task]func(p *saddle.Problem){
		states:                func(p *saddle.Problem) { p.StateSolve, p.StateTransSolve = stateSolve, stateSolve },
		saddle.TaskKKTPrecond: func(p *saddle.Problem) { p.KKTPrecond = precond },
		metrics:               func(p *saddle.Problem) { p.VarMetric, p.ConsMetric = &metric, &metric },
	} {
		p, method := shape, auglag.Interior{Krylov: true}
		complete(&p)
		want, err := saddle.Minimize(t.Context(), p, []float64{0, 0}, nil, method)
		if err != nil || want.Status != saddle.Optimal {
			t.Fatalf("offering %d: %v, %v", offers, want, err)
		}
		r, err := saddle.NewReverse(shape, offers, 2, nil, method)
		if err != nil {
			t.Fatal(err)
		}
		res := saddle.Result{X: []float64{0, 0}}
		r.Start(t.Context(), &res)
		for q := r.Next(); q != nil; q = r.Next() {
			answer(r, q)
		}
		if r.Err() != nil || !floats.Equal(res.X, want.X) {
			t.Errorf("offering %d: %v, %v; want %v", offers, res.X, r.Err(), want.X)
		}

		res = saddle.Result{X: []float64{0, 0}}
		r.Start(t.Context(), &res)
		r.Next()
		r.Close()
		if res.Status != saddle.Stopped || !errors.Is(r.Err(), context.Canceled) {
			t.Errorf("closing, offering %d: %v, %v", offers, res.Status, r.Err())
		}
	}
	if _, err := saddle.NewReverse(shape, 2*saddle.TaskReduce, 2, nil, nil); err == nil {
		t.Error("a task of the C library is accepted")
	}
}

// The choice of a method for constraints in slices is collective, and only a solve can ask for reductions.
func TestReversePreparesAcrossProcesses(t *testing.T) {
	p := saddle.Problem{
		Func:      func(x []float64) float64 { return x[0] * x[0] },
		Grad:      func(g, x []float64) { g[0] = 2 * x[0] },
		Cons:      func(c, x []float64) { c[0] = x[0] },
		Jac:       func(values, _ []float64) { values[0] = 1 },
		ConsLower: []float64{1},
	}
	r, err := saddle.NewReverse(p, saddle.TaskReduce, 1, nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	res := saddle.Result{X: []float64{3}}
	r.Start(t.Context(), &res)
	for r.Next() != nil { // one process has nothing to add
	}
	if r.Err() != nil || res.Status != saddle.Optimal || math.Abs(res.X[0]-1) > 1e-5 {
		t.Errorf("%v at %v: %v", res.Status, res.X, r.Err())
	}
}

func ExampleReverse() {
	r, err := saddle.NewReverse(saddle.Problem{Upper: []float64{2}}, saddle.TaskFunc|saddle.TaskGrad, 1, nil, nil)
	if err != nil {
		panic(err)
	}
	res := &saddle.Result{X: []float64{0}}
	r.Start(context.Background(), res)
	for req := r.Next(); req != nil; req = r.Next() {
		if gap := req.X[0] - 3; req.Task == saddle.TaskFunc {
			req.Out[0] = gap * gap
		} else {
			req.Out[0] = 2 * gap
		}
	}
	fmt.Println(res.Status, res.X, r.Err())
	// Output: optimal [2] <nil>
}
