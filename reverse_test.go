package saddle_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/saddleopt/saddle"
)

func TestReverseEqualsCallbacks(t *testing.T) {
	p, x0 := compile(t, hs71)
	want := solve(t, p, x0, nil, nil)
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
		if finished != (r.Err() == nil) || finished && !sameResult(got, want) {
			t.Errorf("got %+v, %v", got, r.Err())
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
