package model_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sparse"
)

var inf = math.Inf(1)

// twin is an expression with the same function in plain Go.
type twin struct {
	e model.Expr
	f func(x []float64) float64
}

func constant(v float64) twin { return twin{model.Const(v), func([]float64) float64 { return v }} }

func apply(e func(model.Expr) model.Expr, f func(float64) float64, a twin) twin {
	return twin{e(a.e), func(x []float64) float64 { return f(a.f(x)) }}
}

func apply2(e func(a, b model.Expr) model.Expr, f func(a, b float64) float64, a, b twin) twin {
	return twin{e(a.e, b.e), func(x []float64) float64 { return f(a.f(x), b.f(x)) }}
}

// tame maps any value into (0.1, 0.9) + shift, where the functions below are all smooth.
func tame(a twin, shift float64) twin {
	return apply(func(e model.Expr) model.Expr { return model.Sin(e).Scale(0.4).Shift(0.5 + shift) },
		func(v float64) float64 { return 0.4*math.Sin(v) + 0.5 + shift }, a)
}

var unaries = []struct {
	e func(model.Expr) model.Expr
	f func(float64) float64
}{
	{model.Sqrt, math.Sqrt}, {model.Exp, math.Exp}, {model.Log, math.Log}, {model.Log10, math.Log10},
	{model.Sin, math.Sin}, {model.Cos, math.Cos}, {model.Tan, math.Tan},
	{model.Asin, math.Asin}, {model.Acos, math.Acos}, {model.Atan, math.Atan},
	{model.Sinh, math.Sinh}, {model.Cosh, math.Cosh}, {model.Tanh, math.Tanh}, {model.Asinh, math.Asinh}, {model.Atanh, math.Atanh},
}

var binaries = []struct {
	e func(a, b model.Expr) model.Expr
	f func(a, b float64) float64
}{
	{model.Expr.Add, func(a, b float64) float64 { return a + b }},
	{model.Expr.Sub, func(a, b float64) float64 { return a - b }},
	{model.Expr.Mul, func(a, b float64) float64 { return a * b }},
	{model.Min, math.Min}, {model.Max, math.Max},
	{model.Expr.Div, func(a, b float64) float64 { return a / b }},
	{model.Pow, math.Pow}, {model.Atan2, math.Atan2},
}

// grow adds one random operation on earlier expressions, so that many are shared.
func grow(rng *rand.Rand, pool []twin) twin {
	pick := func() twin {
		if rng.IntN(8) == 0 {
			return constant(rng.NormFloat64())
		}
		return pool[rng.IntN(len(pool))]
	}
	switch rng.IntN(10) {
	case 0, 1:
		u := unaries[rng.IntN(len(unaries))]
		return apply(u.e, u.f, tame(pick(), 0))
	case 2, 3, 4:
		b := binaries[rng.IntN(5)]
		return apply2(b.e, b.f, pick(), pick())
	case 5:
		b := binaries[5+rng.IntN(3)]
		return apply2(b.e, b.f, tame(pick(), 0), tame(pick(), 1))
	case 6:
		return apply2(model.Pow, math.Pow, tame(pick(), 1), constant([]float64{0, 1, 2, 3, -1, 1.5}[rng.IntN(6)]))
	case 7:
		if rng.IntN(2) == 0 {
			return apply(model.Acosh, math.Acosh, tame(pick(), 1))
		}
		return apply(model.Abs, math.Abs, apply(model.Expr.Neg, func(v float64) float64 { return -v }, pick()))
	}
	var terms []twin
	var exprs []model.Expr
	var weights []float64
	for range rng.IntN(9) {
		term := pick()
		terms = append(terms, term)
		exprs = append(exprs, term.e)
		weights = append(weights, rng.NormFloat64()/2)
	}
	return twin{model.Dot(weights, exprs), func(x []float64) (sum float64) {
		for i, t := range terms {
			sum += weights[i] * t.f(x)
		}
		return sum
	}}
}

func compile(t testing.TB, m *model.Model) nlp.Problem {
	p, err := m.Problem()
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func jacobianOf(t testing.TB, p nlp.Problem, x []float64) *sparse.CSR {
	values := make([]float64, p.JacPattern.Len())
	p.Jac(values, x)
	a, err := sparse.FromTriplets(len(p.ConsLower), len(x), p.JacPattern, values)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func hessianOf(t testing.TB, p nlp.Problem, x []float64, sigma float64, y []float64) *sparse.Symmetric {
	h, position, err := sparse.AssembleSymmetric(len(x), p.HessPattern)
	if err != nil {
		t.Fatal(err)
	}
	values := make([]float64, len(position))
	p.Hess(values, x, sigma, y)
	for k, v := range values {
		h.Lower().Values()[position[k]] += v
	}
	return h
}

func TestDerivativesAgainstDifferences(t *testing.T) {
	central := &fd.JacobianSettings{Formula: fd.Central, Step: 1e-6}
	for seed := range uint64(1000) {
		rng := rand.New(rand.NewPCG(seed, 0))
		var m model.Model
		var pool []twin
		n, rows := 1+rng.IntN(9), 1+rng.IntN(4)
		for j := range n {
			pool = append(pool, twin{m.Var(-inf, inf, rng.NormFloat64()), func(x []float64) float64 { return x[j] }})
		}
		for range rng.IntN(25) {
			pool = append(pool, grow(rng, pool))
		}
		outputs := make([]twin, 1+rows)
		for i := range outputs {
			outputs[i] = pool[len(pool)-1-rng.IntN(min(len(pool), 5))]
		}
		m.Minimize(outputs[0].e)
		for _, row := range outputs[1:] {
			m.Constrain(0, row.e, 0)
		}
		p, x := compile(t, &m), m.Start()

		plain := func(dst, x []float64) {
			for i, o := range outputs {
				dst[i] = o.f(x)
			}
		}
		got, want := make([]float64, 1+rows), make([]float64, 1+rows)
		got[0] = p.Func(x)
		p.Cons(got[1:], x)
		plain(want, x)
		if !floats.EqualApprox(got, want, 1e-12) {
			t.Fatalf("seed %d: values %v, want %v", seed, got, want)
		}

		first, grad := mat.NewDense(1+rows, n, nil), make([]float64, n)
		fd.Jacobian(first, plain, x, central)
		p.Grad(grad, x)
		if !floats.EqualApprox(grad, first.RawRowView(0), 1e-6) {
			t.Fatalf("seed %d: gradient %v, want %v", seed, grad, first.RawRowView(0))
		}
		if !mat.EqualApprox(jacobianOf(t, p, x), first.Slice(1, 1+rows, 0, n), 1e-6) {
			t.Fatalf("seed %d: wrong Jacobian", seed)
		}

		sigma, y, v := rng.NormFloat64(), make([]float64, rows), make([]float64, n)
		for _, s := range [][]float64{y, v} {
			for i := range s {
				s[i] = rng.NormFloat64()
			}
		}
		second := mat.NewDense(n, n, nil)
		fd.Jacobian(second, func(dst, x []float64) {
			jacobianOf(t, p, x).ApplyTrans(dst, y)
			p.Grad(grad, x)
			floats.AddScaled(dst, sigma, grad)
		}, x, central)
		h := hessianOf(t, p, x, sigma, y)
		if !mat.EqualApprox(h, second, 1e-6) {
			t.Fatalf("seed %d: Hessian\n%v, want\n%v", seed, mat.Formatted(h), mat.Formatted(second))
		}
		product := make([]float64, n)
		p.HessProd(product, x, sigma, y, v)
		h.Apply(grad, v)
		if !floats.EqualApprox(product, grad, 1e-11) {
			t.Fatalf("seed %d: product %v, want %v", seed, product, grad)
		}
	}
}

func TestParameters(t *testing.T) {
	var m model.Model
	a, x := m.Param(2), m.Vars(6, -inf, inf, -1)
	b := m.Param(3)
	m.Minimize(model.Pow(x[0], a).Add(model.Sum(append(x, b)...).Mul(x[1]).Mul(a)))
	m.Constrain(0, x[2].Mul(model.Exp(a)).Div(b).Sub(model.Sin(b)), 0)
	p, at := compile(t, &m), m.Start()
	p.Func(at)
	p.Params[a.Index()], p.Params[b.Index()] = 4, 1
	h, j := hessianOf(t, p, at, 1, []float64{1}), jacobianOf(t, p, at)
	if p.Func(at) != 21 || h.At(0, 0) != 12 || h.At(1, 1) != 8 || h.At(5, 1) != 4 || j.NNZ() != 1 || j.At(0, 2) != math.Exp(4) || !p.Affine {
		t.Errorf("f = %v, H = %v, J = %v", p.Func(at), mat.Formatted(h), mat.Formatted(j))
	}
	m.Constrain(0, x[0].Mul(x[1].Mul(a)), 0)
	if compile(t, &m).Affine {
		t.Error("a product of variables is affine")
	}
}

func TestUndefinedBranchIsIgnored(t *testing.T) {
	var m model.Model
	x := m.Var(-inf, inf, 0)
	m.Minimize(model.IfLess(x, model.Const(0), x.Pow(3), model.Sqrt(x).Mul(model.Log(x))))
	p, grad := compile(t, &m), []float64{0}
	for _, c := range [][4]float64{{-2, -8, 12, -12}, {1, 0, 1, 0}, {-1, -1, 3, -6}} {
		at := c[:1]
		p.Grad(grad, at)
		if got := [4]float64{at[0], p.Func(at), grad[0], hessianOf(t, p, at, 1, nil).At(0, 0)}; got != c {
			t.Errorf("got %v, want %v", got, c)
		}
	}
}

// chain returns Σ (x[j+1] - x[j]²)² as a sum nested n deep.
func chain(n int) *model.Model {
	m := new(model.Model)
	x := m.Vars(n, -inf, inf, 2)
	var sum model.Expr
	for j := range n - 1 {
		sum = sum.Add(x[j+1].Sub(x[j].Pow(2)).Pow(2))
	}
	m.Minimize(sum)
	return m
}

// Any step that was quadratic in the terms would not finish.
func TestManyTerms(t *testing.T) {
	const n = 250_001
	m := chain(n)
	p, x := compile(t, m), m.Start()
	h := hessianOf(t, p, x, 1, nil)
	if p.Func(x) != 1e6 || p.HessPattern.Len() != 2*n-1 || h.At(7, 7) != 42 || h.At(7, 6) != -8 {
		t.Errorf("f = %v, with %d Hessian entries such as %v and %v", p.Func(x), p.HessPattern.Len(), h.At(7, 7), h.At(7, 6))
	}
}

// Written out as a tree, this has 2²⁰⁰ nodes.
func TestSharing(t *testing.T) {
	var m model.Model
	e := m.Var(-inf, inf, 0)
	for range 200 {
		e = model.Sin(e).Add(e).Scale(0.5)
	}
	m.Constrain(0, e, 0)
	m.Constrain(0, e.Pow(2), 0)
	p, x := compile(t, &m), m.Start()
	if slope, curvature := jacobianOf(t, p, x).At(0, 0), hessianOf(t, p, x, 0, []float64{1, 1}).At(0, 0); slope != 1 || curvature != 2 {
		t.Errorf("slope %v, curvature %v", slope, curvature)
	}
}

func TestDenseHessianIsLeftToProducts(t *testing.T) {
	const n = 100_000
	var m model.Model
	m.Minimize(model.Sum(m.Vars(n, -inf, inf, 1)...).Pow(2))
	p, product := compile(t, &m), make([]float64, n)
	p.HessProd(product, m.Start(), 1, nil, m.Start())
	if p.Hess != nil || product[5] != 2*n {
		t.Errorf("has a matrix: %v; product %v", p.Hess != nil, product[5])
	}
}

func TestEvaluationAllocatesNothing(t *testing.T) {
	m := chain(50)
	m.Constrain(0, model.Exp(model.Sum(m.Vars(8, 0, 1, 0)...)), 1)
	p, x, y := compile(t, m), m.Start(), []float64{1}
	out := make([]float64, p.HessPattern.Len())
	if allocations := testing.AllocsPerRun(5, func() {
		x[0]++
		p.Func(x)
		p.Grad(out[:len(x)], x)
		p.Cons(out[:1], x)
		p.Jac(out, x)
		p.Hess(out, x, 1, y)
		p.HessProd(out[:len(x)], x, 1, y, x)
	}); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestMistakesAreReported(t *testing.T) {
	for cause, build := range map[string]func(m *model.Model){
		"has no Func":          func(m *model.Model) { m.Call(&model.Function{}) },
		"another model":        func(m *model.Model) { m.Minimize(m.Var(0, 1, 0).Add(new(model.Model).Var(0, 1, 0))) },
		"1 coefficients for 2": func(m *model.Model) { m.Minimize(model.Dot([]float64{1}, m.Vars(2, 0, 1, 0))) },
		"index 3":              func(m *model.Model) { m.NameCons(3, "flow") },
		"-1 variables":         func(m *model.Model) { m.Vars(-1, 0, 1, 0) },
	} {
		var m model.Model
		build(&m)
		if _, err := m.Problem(); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want an error with %q, got %v", cause, err)
		}
	}
}

func BenchmarkChain(b *testing.B) {
	m := chain(1_000_000)
	p, x := compile(b, m), m.Start()
	out := make([]float64, p.HessPattern.Len())
	b.Run("compile", func(b *testing.B) {
		for b.Loop() {
			compile(b, m)
		}
	})
	b.Run("evaluate", func(b *testing.B) {
		for b.Loop() {
			x[0]++
			p.Grad(out[:len(x)], x)
			p.Hess(out, x, 1, nil)
		}
	})
}

func TestThreadsChangeNoBit(t *testing.T) {
	const n = 40_000
	m := new(model.Model)
	x := m.Vars(n, 0, 1, 0)
	var sum, shared model.Expr
	point, want := make([]float64, n), 0.0
	for i := range point {
		point[i] = math.Cos(float64(i))
	}
	for i := range n {
		if i%7000 == 0 { // no part may begin between this and its last use
			shared = model.Exp(x[i])
		}
		sum = sum.Add(model.Sin(x[i].Mul(shared)))
		want += math.Sin(point[i] * math.Exp(point[i-i%7000]))
		m.Constrain(0, shared.Add(x[i]), 1)
	}
	m.Minimize(sum)
	var results [2][]float64
	for i := range results {
		p, err := m.Problem()
		if err != nil {
			t.Fatal(err)
		}
		p.UseThreads(1 + i)
		results[i] = make([]float64, 2*n)
		p.Grad(results[i][:n], point)
		p.Cons(results[i][n:], point)
		if f := p.Func(point); math.Abs(f-want) > 1e-8 {
			t.Errorf("%d threads: f is %v, want %v", 1+i, f, want)
		}
	}
	if !slices.Equal(results[0], results[1]) {
		t.Error("the gradient or the constraints depend on the threads")
	}
}
