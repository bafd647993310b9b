package model_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/nlp"
)

// wave is sin(Σ aᵢ/(i+2)), with derivatives up to the given order. It counts the calls of each callback.
func wave(order int, calls *[3]int) *model.Function {
	weight := func(i int) float64 { return 1 / float64(i+2) }
	phase := func(args []float64) (sum float64) {
		for i, v := range args {
			sum += weight(i) * v
		}
		return sum
	}
	f := &model.Function{Name: "wave", Func: func(args []float64) (float64, error) {
		calls[0]++
		return math.Sin(phase(args)), nil
	}}
	if order >= 1 {
		f.Grad = func(grad, args []float64) error {
			calls[1]++
			for i := range grad {
				grad[i] = weight(i) * math.Cos(phase(args))
			}
			return nil
		}
	}
	if order >= 2 {
		f.Hess = func(hess, args []float64) error {
			calls[2]++
			for i := range args {
				for j := range i + 1 {
					hess[i*(i+1)/2+j] = -weight(i) * weight(j) * math.Sin(phase(args))
				}
			}
			return nil
		}
	}
	return f
}

// randomModel is the same for a seed, whether its waves are calls of f or, if that is nil, expressions.
func randomModel(seed uint64, f *model.Function) *model.Model {
	rng, m := rand.New(rand.NewPCG(seed, 1)), new(model.Model)
	pool := []twin{{e: m.Param(0.3)}, {e: m.Param(-0.8)}, constant(1.5)}
	for range 4 {
		pool = append(pool, twin{e: m.Var(-inf, inf, rng.NormFloat64())})
	}
	for range 1 + rng.IntN(12) {
		var args []model.Expr
		var weights []float64
		for i := range rng.IntN(8) {
			args, weights = append(args, pool[rng.IntN(len(pool))].e), append(weights, 1/float64(i+2))
		}
		e := model.Sin(model.Dot(weights, args))
		if f != nil {
			e = m.Call(f, args...)
		}
		pool = append(pool, twin{e: e})
		pool = append(pool, grow(rng, pool))
	}
	m.Minimize(pool[len(pool)-1].e)
	for range 2 {
		m.Constrain(0, pool[len(pool)-1-rng.IntN(4)].e, 0)
	}
	return m
}

// derivatives returns the values, the first derivatives and the second, of every kind, for four variables and two constraints.
func derivatives(t *testing.T, m *model.Model) (all [3][]float64) {
	p, x, y, v := compile(t, m), m.Start(), []float64{0.7, -1.1}, []float64{1, -2, 0.5, 3}
	c, out := make([]float64, 2), make([]float64, 4)
	p.Cons(c, x)
	all[0] = append(slices.Clone(c), p.Func(x))
	p.Grad(out, x)
	all[1] = append(all[1], out...)
	jacobianOf(t, p, x).ApplyTrans(out, y)
	all[1] = append(all[1], out...)
	hessianOf(t, p, x, 2, y).Apply(out, v)
	all[2] = append(all[2], out...)
	p.HessProd(out, x, 2, y, v)
	all[2] = append(all[2], out...)
	dF := p.ParamProd(out, c, x, 2, y, []float64{1, -3})
	all[1], all[2] = append(all[1], dF, c[0], c[1]), append(all[2], out...)
	p.ParamTransProd(c, x, 2, y, v, y, 0.5)
	all[2] = append(all[2], c...)
	return all
}

func TestCallsAgainstExpressions(t *testing.T) {
	for given, tolerances := range [][3]float64{{1e-13, 1e-8, 1e-4}, {1e-13, 1e-12, 1e-5}, {1e-13, 1e-12, 1e-11}} {
		for seed := range uint64(400) {
			got, want := derivatives(t, randomModel(seed, wave(given, new([3]int)))), derivatives(t, randomModel(seed, nil))
			for order, tolerance := range tolerances {
				if !floats.EqualApprox(got[order], want[order], tolerance) {
					t.Fatalf("seed %d, with %d derivatives given: order %d is\n%v, want\n%v", seed, given, order, got[order], want[order])
				}
			}
		}
	}
}

// evaluateAll asks for everything at x, for a problem with one constraint.
func evaluateAll(p nlp.Problem, out, x []float64) {
	p.Func(x)
	p.Grad(out[:len(x)], x)
	p.Cons(out[:1], x)
	p.Jac(out, x)
	p.Hess(out, x, 1, x[:1])
	p.HessProd(out[:len(x)], x, 1, x[:1], x)
}

func TestCallsAreFewAndAllocateNothing(t *testing.T) {
	for given, want := range [][3]int{{1 + 4 + 6, 0, 0}, {1, 1 + 2, 0}, {1, 1, 1}} {
		var m model.Model
		var calls [3]int
		f, v, a := wave(given, &calls), m.Vars(3, -inf, inf, 1), m.Param(2)
		m.Minimize(m.Call(f, v[0], a, model.Const(4), v[1]).Mul(v[2]))
		m.Constrain(0, model.IfLess(v[2], model.Const(0), m.Call(f, v[2]), m.Call(f, v[0], a, model.Const(4), v[1])), 0)
		p, x, out := compile(t, &m), m.Start(), make([]float64, 9)
		evaluateAll(p, out, x)
		x[2]++ // no argument of the call that is needed
		evaluateAll(p, out, x)
		if calls != want {
			t.Errorf("with %d derivatives given: %v calls, want %v", given, calls, want)
		}
		if allocations := testing.AllocsPerRun(5, func() {
			x[0]++
			evaluateAll(p, out, x)
		}); allocations != 0 {
			t.Errorf("%v allocations", allocations)
		}
	}
}

func TestCallsStayOnTheCallersGoroutine(t *testing.T) {
	check := func() {
		stack := make([]byte, 1<<12)
		stack = stack[:runtime.Stack(stack, false)]
		if !strings.Contains(string(stack), "testing.tRunner") {
			t.Errorf("called from\n%s", stack)
		}
	}
	f := &model.Function{
		Func: func([]float64) (float64, error) { check(); return 1, nil },
		Grad: func(_, _ []float64) error { check(); return nil },
	}
	var m model.Model
	for j, x := range m.Vars(100_000, -inf, inf, 1) { // enough for threads
		m.Constrain(0, model.Sin(x), 1)
		if j%1000 == 0 {
			m.Constrain(0, m.Call(f, x), 1)
		}
	}
	p := compile(t, &m)
	p.UseThreads(0)
	jacobianOf(t, p, m.Start())
}

var errTooCold = errors.New("too cold")

// heat is x - log x, which fails below ½.
var heat = &model.Function{Name: "heat", Func: func(args []float64) (float64, error) {
	if args[0] < 0.5 {
		return 0, errTooCold
	}
	return args[0] - math.Log(args[0]), nil
}}

func TestFailures(t *testing.T) {
	solve := func(f *model.Function, start float64) (*saddle.Result, error) {
		var m model.Model
		m.Minimize(m.Call(f, m.Var(-inf, inf, start)))
		return saddle.Minimize(t.Context(), compile(t, &m), m.Start(), nil, nil)
	}
	for _, start := range []float64{0.5, 20} { // at the edge, and where Newton's step crosses it
		if res, err := solve(heat, start); err != nil || res.Status != saddle.Optimal || math.Abs(res.X[0]-1) > 1e-5 {
			t.Errorf("from %v: %+v, %v", start, res, err)
		}
	}
	frozen := &model.Function{Name: "heat", Func: func([]float64) (float64, error) { return 0, errTooCold }}
	if _, err := solve(frozen, 0.25); !errors.Is(err, errTooCold) || !strings.Contains(err.Error(), "heat(0.25) failed: too cold") {
		t.Errorf("the error is %v", err)
	}
	noSlope := &model.Function{Name: "heat", Func: heat.Func, Grad: func(grad, _ []float64) error {
		grad[0] = inf
		return nil
	}}
	if _, err := solve(noSlope, 2); err == nil || !strings.Contains(err.Error(), "the gradient of heat(2) is not finite") {
		t.Errorf("the error is %v", err)
	}

	var m model.Model
	x := m.Var(-inf, inf, 2)
	m.Minimize(m.Call(heat, x).Add(x.Scale(5))) // the minimum is past the edge
	res, err := saddle.Minimize(t.Context(), compile(t, &m), m.Start(), nil, nil)
	if err != nil || res.Status == saddle.Optimal || !strings.Contains(strings.Join(res.Diagnosis, ""), "too cold") {
		t.Errorf("%+v, %v", res, err)
	}
}

func TestDifferencesKeepToTheBounds(t *testing.T) {
	var p nlp.Problem
	inside := func(args []float64) {
		if args[0] < p.Lower[0] || args[0] > p.Upper[0] || args[1] < -6 || args[1] > 0 {
			t.Errorf("called at %v", args)
		}
	}
	value := func(args []float64) (float64, error) {
		inside(args)
		return args[0] * args[0] * args[1], nil
	}
	gradient := func(grad, args []float64) error {
		inside(args)
		grad[0], grad[1] = 2*args[0]*args[1], args[0]*args[0]
		return nil
	}
	for _, f := range []*model.Function{{Func: value}, {Func: value, Grad: gradient}} {
		var m model.Model
		m.Minimize(m.Call(f, m.Var(1, 1, 1), m.Var(0, 2, 2).Scale(-3)))
		p = compile(t, &m)
		x, got := m.Start(), make([]float64, 4)
		p.HessProd(got[2:], x, 1, nil, x)
		p.Upper[0] = 5 // the first variable is no longer fixed
		p.Grad(got[:2], x)
		p.HessProd(got[2:], x, 1, nil, []float64{1, 0})
		if want := []float64{-12, -3, -12, -6}; !floats.EqualApprox(got, want, 1e-3) {
			t.Errorf("%v, want %v", got, want)
		}
	}
}

func TestManyArgumentsLeaveTheHessianToTheSolver(t *testing.T) {
	for given, limit := range []int{20, 200} {
		for _, n := range []int{limit, limit + 1} {
			var m model.Model
			m.Minimize(m.Call(wave(given, new([3]int)), m.Vars(n, -inf, inf, 0)...))
			p := compile(t, &m)
			res, err := saddle.Minimize(t.Context(), p, m.Start(), nil, nil)
			if (p.Hess != nil) != (n == limit) || (p.HessProd != nil) != (n == limit) || err != nil || math.Abs(res.F+1) > 1e-8 {
				t.Errorf("%d arguments: has a Hessian: %v; %+v, %v", n, p.Hess != nil, res, err)
			}
		}
	}
}
