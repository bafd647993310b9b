package saddle_test

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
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
