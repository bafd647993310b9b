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
	"github.com/saddleopt/saddle/internal/linalg/vec"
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

// pairs has n parameters, of which only the sums of neighbours are observed, three times each.
func pairs(n int) fit.Problem {
	p := fit.Problem{Size: 3 * n / 2, JacPattern: new(sparse.Pattern), Jac: func(values, _ []float64) { vec.Fill(values, 1) }}
	p.Func = func(r, x []float64) {
		for i := range r {
			r[i] = x[i/3*2] + x[i/3*2+1] + math.Sin(float64(i))
		}
	}
	for i := range p.Size {
		p.JacPattern.Add(i, i/3*2)
		p.JacPattern.Add(i, i/3*2+1)
	}
	return p
}

// The products are past the size at which a matrix is formed from them, so their rank is estimated.
func TestTheRankOfLargeFits(t *testing.T) {
	const n = 20_000
	matrix := pairs(n)
	a, _ := sparse.FromTriplets(matrix.Size, n, matrix.JacPattern, slices.Repeat([]float64{1}, 3*n))
	products := fit.Problem{
		Size: matrix.Size, Func: matrix.Func,
		JacProd: func(dst, _, v []float64) { a.Apply(dst, v) }, JacTransProd: func(dst, _, w []float64) { a.ApplyTrans(dst, w) },
	}
	for slack, p := range map[float64]fit.Problem{0: matrix, 0.01: products} {
		res := mustFit(t, p, make([]float64, n), nil)
		if len(res.Unidentifiable) != n || math.Abs(float64(res.DegreesOfFreedom)/n-1) > slack {
			t.Errorf("%d are unidentifiable, with %d degrees of freedom", len(res.Unidentifiable), res.DegreesOfFreedom)
		}
	}
}

func TestErrorsTakeOneProductForEachParameter(t *testing.T) {
	const n = 100
	p, products := newRegression(3*n, n, 2).forms()["products"], 0
	forward, backward := p.JacProd, p.JacTransProd
	p.JacProd = func(dst, x, v []float64) { products++; forward(dst, x, v) }
	p.JacTransProd = func(dst, x, w []float64) { products++; backward(dst, x, w) }
	res := mustFit(t, p, make([]float64, n), nil)
	products = 0
	if _, err := res.StandardErrors(); err != nil || products > n {
		t.Errorf("%d products, %v", products, err)
	}
}

// A smooth curve is observed at every point, and its second differences are held at zero. So it is a line, however fine the mesh.
func TestErrorsUnderManyConstraints(t *testing.T) {
	const n = 2000
	p := fit.Problem{Size: n, JacPattern: new(sparse.Pattern), Jac: func(values, _ []float64) { vec.Fill(values, 1) }}
	p.Func = func(r, x []float64) {
		for i := range r {
			r[i] = x[i] - math.Sin(float64(i*i))
		}
	}
	var pattern sparse.Pattern
	for i := range n {
		p.JacPattern.Add(i, i)
		for k := 0; k < 3 && i < n-2; k++ {
			pattern.Add(i, i+k)
		}
	}
	p.Linear, _ = sparse.FromTriplets(n-2, n, &pattern, slices.Repeat([]float64{1, -2, 1}, n-2))
	p.LinearLower, p.LinearUpper = make([]float64, n-2), make([]float64, n-2)
	res := mustFit(t, p, make([]float64, n), nil)
	res.Variance = 1
	got, err := res.StandardErrors(0, n/2)
	if err != nil || res.DegreesOfFreedom != n-2 {
		t.Fatal(err, res.DegreesOfFreedom)
	}
	agree(t, got, []float64{math.Sqrt((4*n - 2.0) / n / (n + 1)), math.Sqrt(1.0 / n)}, 1e-5)
}

func TestAParameterThatEquationsFixHasNoError(t *testing.T) {
	p, start, _ := plainDecay(0.05)
	p.Linear, _ = sparse.From(mat.NewDense(2, 3, []float64{1, 0, 1, 1, 0, -1}))
	p.LinearLower, p.LinearUpper = []float64{2.5, 1.5}, []float64{2.5, 1.5}
	got, err := mustFit(t, p, start, nil).StandardErrors()
	if err != nil || got[0] != 0 || !(got[1] > 0.001) || got[2] != 0 {
		t.Error(got, err)
	}
}
