package fit_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/fit"
	"github.com/saddleopt/saddle/sparse"
)

func TestAgainstDenseAlgebra(t *testing.T) {
	for _, size := range [][2]int{{30, 4}, {300, 60}, {1500, 60}} {
		m, n := size[0], size[1]
		g := newRegression(m, n, 1)
		for _, constrained := range []bool{false, true} {
			var rows [][]float64
			if constrained {
				rows = append(rows, slices.Repeat([]float64{1}, n))
			}
			x, inverse := g.truth(rows...)
			for name, p := range g.forms() {
				t.Run(fmt.Sprint(m, name, constrained), func(t *testing.T) {
					if constrained {
						p.Linear, p.LinearLower, p.LinearUpper = ones(n), []float64{0}, []float64{0}
					}
					res := mustFit(t, p, make([]float64, n), nil)
					variance := floats.Dot(res.R, res.R) / float64(m-n+len(rows))
					covariance, err := res.Covariance()
					if err != nil || !floats.EqualApprox(res.X, x, 1e-5) || math.Abs(res.Variance/variance-1) > 1e-12 || res.Unidentifiable != nil {
						t.Fatalf("%+v, %v", res, err)
					}
					covariance.ScaleSym(1/variance, covariance)
					if !mat.EqualApprox(covariance, inverse, 1e-7) {
						t.Errorf("the covariance starts with %v, want %v", covariance.At(0, 0), inverse.At(0, 0))
					}
					res.Variance = 1
					deviations, _ := res.StandardErrors(3, 1)
					agree(t, deviations, []float64{math.Sqrt(inverse.At(3, 3)), math.Sqrt(inverse.At(1, 1))}, 1e-6)
				})
			}
		}
	}
}

func ones(n int) *sparse.CSR {
	var p sparse.Pattern
	for j := range n {
		p.Add(0, j)
	}
	a, _ := sparse.FromTriplets(1, n, &p, slices.Repeat([]float64{1}, n))
	return a
}

// The normal equations of this polynomial have a condition number of 10¹³.
func TestIllConditionedAgainstQR(t *testing.T) {
	const n = 10
	for _, m := range []int{50, 5000} {
		a, b := mat.NewDense(m, n, nil), mat.NewVecDense(m, nil)
		for i := range m {
			at := float64(i) / float64(m)
			b.SetVec(i, math.Sqrt(at))
			for j := range n {
				a.Set(i, j, math.Pow(at, float64(j)))
			}
		}
		var qr mat.QR
		var x mat.VecDense
		var r, inverse mat.Dense
		qr.Factorize(a)
		qr.SolveVecTo(&x, false, b)
		qr.RTo(&r)
		inverse.Inverse(r.Slice(0, n, 0, n))
		res := mustFit(t, fit.Problem{Size: m, Jac: func(values, _ []float64) { copy(values, a.RawMatrix().Data) }, Func: func(r, x []float64) {
			v := mat.NewVecDense(m, r)
			v.MulVec(a, mat.NewVecDense(n, x))
			v.SubVec(v, b)
		}}, make([]float64, n), nil)
		agree(t, res.X, x.RawVector().Data, 1e-6)
		res.Variance = 1
		deviations, _ := res.StandardErrors()
		for j := range n {
			agree(t, deviations[j:], []float64{floats.Norm(inverse.RawRowView(j), 2)}, 1e-3)
		}
	}
}

func TestUnidentifiable(t *testing.T) {
	for _, m := range []int{20, 20_000} {
		curve := func(r []float64, gain, rate float64) {
			for i := range r {
				at := 4 * float64(i) / float64(m)
				r[i] = gain*math.Exp(-rate*at) - 6*math.Exp(-0.5*at) + 0.01*math.Sin(float64(i*i))
			}
		}
		reduced := mustFit(t, fit.Problem{Size: m, Func: func(r, x []float64) { curve(r, x[0], x[1]) }}, []float64{1, 1}, nil)
		res := mustFit(t, fit.Problem{
			Size: m, Func: func(r, x []float64) { curve(r, x[0]*x[2], x[1]) }, VarNames: []string{"dose", "rate", "gain", "unused"},
		}, []float64{1, 1, 1e3, 1}, nil)
		if !slices.Equal(res.Unidentifiable, []int{0, 2, 3}) || !strings.HasSuffix(res.Message, `variable "dose", variable "gain", variable "unused"`) {
			t.Fatal(res.Unidentifiable, res.Message)
		}
		res.Variance = reduced.Variance
		want, _ := reduced.StandardErrors(1)
		got, _ := res.StandardErrors()
		agree(t, got[1:], want, 1e-4)
		if covariance, _ := res.Covariance(0, 1); !math.IsInf(got[0], 1) || !math.IsNaN(covariance.At(0, 1)) {
			t.Error(got, covariance)
		}
	}
}

func TestStandardErrorsMatchTheScatter(t *testing.T) {
	const m, trials = 200, 400
	for _, loss := range []fit.Loss{fit.Squares, fit.Huber, fit.Cauchy} {
		random, data := rand.New(rand.NewPCG(7, 7)), make([]float64, m)
		p := fit.Problem{Size: m, Loss: loss, Func: func(r, x []float64) {
			for i, y := range data {
				r[i] = x[0] - y
			}
		}}
		var scatter, predicted float64
		for range trials {
			for i := range data {
				data[i] = random.NormFloat64()
				if random.IntN(10) == 0 {
					data[i] *= 10
				}
			}
			res := mustFit(t, p, []float64{1}, nil)
			deviations, _ := res.StandardErrors()
			scatter += res.X[0] * res.X[0]
			predicted += deviations[0] * deviations[0]
		}
		agree(t, []float64{math.Sqrt(predicted)}, []float64{math.Sqrt(scatter)}, 0.1)
	}
}

func TestNoCovariance(t *testing.T) {
	res := mustFit(t, fit.Problem{Size: 1, Func: func(r, x []float64) { r[0] = 2*x[0] - 1 }}, []float64{1}, nil)
	if _, err := res.StandardErrors(); err == nil || !strings.Contains(err.Error(), "0 degrees of freedom") {
		t.Error(err)
	}
	res.Variance = 1
	deviations, _ := res.StandardErrors()
	agree(t, deviations, []float64{0.5}, 1e-8)
	if _, err := res.Covariance(1); err == nil || !strings.Contains(err.Error(), "no parameter 1") {
		t.Error(err)
	}
	if _, err := new(fit.Result).Covariance(); err == nil {
		t.Error("an empty result has a covariance")
	}
}
