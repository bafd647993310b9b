package examine

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/units"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// separable is 1 + ½ Σ hⱼxⱼ² subject to A x = 0, whose least value is 1.
type separable struct {
	h []float64
	a *mat.Dense
}

// newSeparable returns a problem whose curvatures span so many decades, with a feasible point.
func newSeparable(rng *rand.Rand, n, m int, decades float64) (separable, []float64) {
	s := separable{a: mat.NewDense(m, n, nil)}
	x := make([]float64, n)
	for j := range x {
		s.h = append(s.h, math.Pow(10, -decades*rng.Float64()))
		x[j] = rng.NormFloat64()
	}
	for i := range m {
		row := s.a.RawRowView(i)
		for j := range row {
			row[j] = rng.NormFloat64()
		}
		floats.AddScaled(row, -floats.Dot(row, x)/floats.Dot(x, x), x)
	}
	return s, x
}

func (s separable) problem(matrix bool) eval.Problem {
	m, n := s.a.Dims()
	times := func(dst []float64, a mat.Matrix, v []float64) {
		mat.NewVecDense(len(dst), dst).MulVec(a, mat.NewVecDense(len(v), v))
	}
	p := eval.Problem{
		FuncGrad: func(g, x []float64) float64 { return 1 + floats.Dot(floats.MulTo(g, s.h, x), x)/2 },
		Cons:     func(c, x []float64) { times(c, s.a, x) }, ConsLower: make([]float64, m), ConsUpper: make([]float64, m),
	}
	if matrix {
		p.Jac = func(values, _ []float64) { copy(values, s.a.RawMatrix().Data[:m*n]) }
		return p
	}
	p.JacProd = func(dst, _, v []float64) { times(dst, s.a, v) }
	p.JacTransProd = func(dst, _, w []float64) { times(dst, s.a.T(), w) }
	return p
}

// observe returns an examiner that has seen x as its first iterate, with multipliers of zero.
func observe(t *testing.T, p eval.Problem, x []float64) (*Examiner, Iterate) {
	t.Helper()
	reduction := units.NewMap(p, len(x))
	e, err := eval.New(reduction.Problem(), len(x), nil)
	if err != nil {
		t.Fatal(err)
	}
	if err := reduction.Clear(e); err != nil {
		t.Fatal(err)
	}
	examiner := New(e, reduction, Resources{Threads: 1})
	examiner.Reset(verdict.Tolerances{Optimality: 1e-6, Feasibility: 1e-6})
	point := e.NewPoint()
	copy(point.X, x)
	if finite := e.Evaluate(point); !finite {
		t.Fatal(e.Fault())
	}
	return examiner, examiner.Observe(point, Circumstances{Start: x})
}

// The diagonal model is exact here, so its step leads to the solution, however the curvatures differ.
func TestTheStepOfASeparableProblemGainsItsWholeError(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 40 {
		s, x := newSeparable(rng, 12, 1+trial%4, float64(trial%7))
		floats.Scale(0.1, x)
		examiner, it := observe(t, s.problem(trial%2 == 0), x)
		gain := examiner.estimator.measureStep(it, allowance{plain: 1, aim: 1}, true)
		if want := it.Point.F - 1; math.Abs(gain.model/want-1) > 1e-4 || math.Abs(gain.taken/want-1) > 1e-4 {
			t.Errorf("trial %d: %+v, want %v", trial, gain, want)
		}
	}
}

func TestATinyGradientDoesNotHideALargeError(t *testing.T) {
	for _, matrix := range []bool{true, false} {
		s, x := newSeparable(rand.New(rand.NewPCG(2, 2)), 12, 3, 1)
		floats.Scale(1e-12, s.h)
		floats.Scale(1e5, x)
		_, it := observe(t, s.problem(matrix), x)
		if it.Residuals.Optimality() > 1e-6 || it.Estimate.Excess <= 1 || it.Estimate.Error > it.Point.F-1 {
			t.Errorf("f = %v with %+v and %+v", it.Point.F, it.Residuals, it.Estimate)
		}
	}
}

func TestRowTerms(t *testing.T) {
	inf := math.Inf(1)
	p := eval.Problem{
		Func: floats.Sum, Cons: func(c, x []float64) { copy(c, x) },
		ConsLower: []float64{0, 0, -inf, 0}, ConsUpper: []float64{0, 0, 5, inf},
	}
	examiner, it := observe(t, p, []float64{0.5, -0.25, 3, 7})
	copy(it.own.Y, []float64{2, 8, 0.125, 1}) // the last has the sign of a limit that is absent
	got := examiner.rowTerms(it.own)
	if !floats.EqualApprox([]float64{got.violation, got.net, got.slack}, []float64{3, -1, 0.25}, 1e-12) {
		t.Errorf("got %+v", got)
	}
}

func TestTheAllowanceFollowsTheUnitOfTheObjective(t *testing.T) {
	for _, c := range []struct{ f, first, plain, aim float64 }{
		{f: 2, first: 10, plain: 2e-5, aim: 2e-5},
		{f: 1000, first: 1001, plain: 1e-2, aim: 1e-5}, // mostly a constant
		{f: 0, first: 1, plain: 1e-9, aim: 1e-9},
		{f: 1e-5, first: 1, plain: 1e-10, aim: 1e-10}, // small, but not zero
	} {
		for _, unit := range []float64{1, 1e-9} {
			examiner, it := observe(t, eval.Problem{Func: func([]float64) float64 { return unit * c.f }}, []float64{0})
			a := examiner.allowanceAt(it, objectiveRange{unit * c.f, unit * c.first}, effort{})
			if got := []float64{a.plain / unit / c.plain, a.aim / unit / c.aim}; !floats.EqualApprox(got, slices.Repeat([]float64{1}, 2), 1e-6) {
				t.Errorf("%+v in the unit %v: %+v", c, unit, a)
			}
		}
	}
}
