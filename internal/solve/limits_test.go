package solve_test

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/testbed"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/sparse"
)

func TestMaxEvaluationsIsAHardLimit(t *testing.T) {
	sim := testbed.Simulations(20)[0]
	for _, limit := range []int{1, 2, 15, 100, 250, 400} {
		for _, concurrent := range []bool{false, true} {
			var funcs, conses atomic.Int64
			p := sim.WithNoise(0)
			f, c := p.Func, p.Cons
			p.Func = func(x []float64) float64 { funcs.Add(1); return f(x) }
			p.Cons = func(dst, x []float64) { conses.Add(1); c(dst, x) }
			p.Concurrent = concurrent
			res := fixture.Minimize(t, p, sim.Start, &saddle.Settings{MaxEvaluations: limit})
			if res.Status != saddle.EvaluationLimit || int(funcs.Load()) != res.Counts.Func || max(funcs.Load(), conses.Load()) > int64(limit) || res.F != f(res.X) {
				t.Errorf("limit %d: %v after %d and %d calls, %+v", limit, res.Status, funcs.Load(), conses.Load(), res)
			}
		}
	}
}

// cancelling cancels a solve in its first factorisation.
type cancelling struct {
	kkt.Solver
	cancel func()
}

func (c cancelling) Factorize(a *sparse.Symmetric) (kkt.Inertia, error) {
	c.cancel()
	return c.Solver.Factorize(a)
}

// The Hessian needs a shift that takes many factorisations to find.
func TestCancellationEndsALoopOfRetries(t *testing.T) {
	p, x0 := fixture.Compile(t, func(m *model.Model) { m.Minimize(model.Cos(m.Var(-inf, inf, 0.1))) })
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	res, err := saddle.Minimize(ctx, p, x0, nil, auglag.Interior{NewKKT: func() kkt.Solver { return cancelling{new(kkt.LDL), cancel} }})
	if !errors.Is(err, context.Canceled) || res.Status != saddle.Stopped || res.Counts.Factorizations != 1 {
		t.Errorf("%+v, %v", res, err)
	}
}

func TestANilContextIsAnError(t *testing.T) {
	//lint:ignore SA1012 this is the mistake under test
	if _, err := saddle.Minimize(nil, fixture.Hyperbola(), []float64{3, 3}, nil, nil); err == nil || !strings.Contains(err.Error(), "context is nil") {
		t.Error(err)
	}
}
