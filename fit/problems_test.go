package fit_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/fit"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sparse"
)

// decay fits a exp(-b t) + c to data from (2, 0.7, 0.5) with errors of the given size.
// The residuals are in the given unit, and so is each parameter.
func decay(errors, unit float64, units [3]float64) (p fit.Problem, start, truth []float64) {
	const m = 40
	random := rand.New(rand.NewPCG(1, 2))
	var data [m]float64
	for i := range data {
		data[i] = 2*math.Exp(-0.7*float64(i)/5) + 0.5 + errors*random.NormFloat64()
	}
	p = fit.Problem{Size: m}
	p.Func = func(r, x []float64) {
		for i := range r {
			r[i] = unit * (x[0]/units[0]*math.Exp(-x[1]/units[1]*float64(i)/5) + x[2]/units[2] - data[i])
		}
	}
	p.Jac = func(values, x []float64) {
		for i := range m {
			t := float64(i) / 5
			e := unit * math.Exp(-x[1]/units[1]*t)
			values[3*i], values[3*i+1], values[3*i+2] = e/units[0], -t*x[0]/units[0]*e/units[1], unit/units[2]
		}
	}
	return p, slices.Clone(units[:]), []float64{2 * units[0], 0.7 * units[1], 0.5 * units[2]}
}

func plainDecay(errors float64) (p fit.Problem, start, truth []float64) {
	return decay(errors, 1, [3]float64{1, 1, 1})
}

// regression is a random linear fit. Most rows are sparse and come in runs, and every 97th is dense.
type regression struct {
	a *sparse.CSR
	b []float64
}

func newRegression(m, n int, seed uint64) regression {
	random := rand.New(rand.NewPCG(seed, 0))
	var pattern sparse.Pattern
	var values, b []float64
	for i := range m {
		for j := range n {
			if i%97 == 0 || j == i/2%n || j == (i/2*7+1)%n {
				pattern.Add(i, j)
				values = append(values, random.NormFloat64())
			}
		}
		b = append(b, random.NormFloat64())
	}
	a, _ := sparse.FromTriplets(m, n, &pattern, values)
	return regression{a, b}
}

// forms returns the fit with each form of its Jacobian.
func (g regression) forms() map[string]fit.Problem {
	values := fit.Problem{Size: len(g.b), Func: func(r, x []float64) {
		g.a.Apply(r, x)
		floats.Sub(r, g.b)
	}}
	pattern, products, dense := values, values, values
	pattern.JacPattern = g.a.Pattern()
	matrix := pattern
	matrix.Jac = func(values, _ []float64) { copy(values, g.a.Values()) }
	dense.Jac = func(values, _ []float64) { copy(values, mat.DenseCopyOf(g.a).RawMatrix().Data) }
	products.JacProd = func(dst, _, v []float64) { g.a.Apply(dst, v) }
	products.JacTransProd = func(dst, _, w []float64) { g.a.ApplyTrans(dst, w) }
	return map[string]fit.Problem{"values": values, "pattern": pattern, "matrix": matrix, "dense": dense, "products": products}
}

// truth solves the dense optimality conditions with the rows of c x = 0, and returns the covariance for a variance of 1.
func (g regression) truth(c ...[]float64) (x []float64, covariance mat.Matrix) {
	_, n := g.a.Dims()
	a, k, rhs := mat.DenseCopyOf(g.a), mat.NewDense(n+len(c), n+len(c), nil), make([]float64, n+len(c))
	k.Slice(0, n, 0, n).(*mat.Dense).Mul(a.T(), a)
	for i, row := range c {
		for j, v := range row {
			k.Set(n+i, j, v)
			k.Set(j, n+i, v)
		}
	}
	g.a.ApplyTrans(rhs[:n], g.b)
	var inverse mat.Dense
	var solution mat.VecDense
	inverse.Inverse(k)
	solution.MulVec(&inverse, mat.NewVecDense(len(rhs), rhs))
	return solution.RawVector().Data[:n], inverse.Slice(0, n, 0, n)
}

func mustFit(t *testing.T, p fit.Problem, x0 []float64, method nlp.Method) *fit.Result {
	t.Helper()
	res, err := fit.Solve(t.Context(), p, x0, nil, method)
	if err != nil {
		t.Fatal(err)
	}
	if res.Status != nlp.Optimal {
		t.Fatalf("%v by %s after %d iterations at %.6g, with %+v: %s", res.Status, res.Method, res.Counts.Iterations, res.X[:min(5, len(res.X))], res.Residuals, res.Message)
	}
	return res
}

// agree compares each element by its own size.
func agree(t *testing.T, got, want []float64, tolerance float64) {
	t.Helper()
	for j := range want {
		if !(math.Abs(got[j]-want[j]) <= tolerance*math.Abs(want[j])) {
			t.Errorf("element %d is %v, want %v", j, got[j], want[j])
		}
	}
}
