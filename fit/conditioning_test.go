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
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sparse"
)

func gaussian(rng *rand.Rand, m, n int) *mat.Dense {
	a := mat.NewDense(m, n, nil)
	a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
	return a
}

// graded is a linear fit with a given condition number, under the equations c x = 0.
type graded struct {
	a, c *mat.Dense // c may be nil
	b    *mat.VecDense

	// The truth, from the SVD.
	deviations []float64 // for a variance of 1
	least      float64   // sum of squares
	freedom    int
}

// newGraded gives each of the first twins parameters a twin at the end, which has the same effect. The last equation, of several, repeats others.
func newGraded(rng *rand.Rand, m, n, twins, equations int, condition float64) (g graded) {
	var svd mat.SVD
	var u, v, z mat.Dense
	svd.Factorize(gaussian(rng, m, n), mat.SVDThin)
	svd.UTo(&u)
	svd.VTo(&v)
	u.Apply(func(_, j int, e float64) float64 { return e * math.Pow(condition, -float64(j)/float64(n-1)) }, &u)
	g.a, g.b = new(mat.Dense), mat.VecDenseCopyOf(gaussian(rng, m, 1).ColView(0))
	g.a.Mul(&u, v.T())
	g.b.ScaleVec(1e-3, g.b) // or x would be so large that its rounding alone violates the equations

	basis, independent := mat.Matrix(&v), equations
	if equations > 0 {
		g.c = gaussian(rng, equations, n)
		if equations > 2 {
			independent--
			floats.AddTo(g.c.RawRowView(independent), g.c.RawRowView(0), g.c.RawRowView(1))
		}
		svd.Factorize(g.c, mat.SVDFullV)
		svd.VTo(&z)
		basis = z.Slice(0, n, independent, n)
	}
	var reduced, left, right, root mat.Dense
	reduced.Mul(g.a, basis)
	svd.Factorize(&reduced, mat.SVDThin)
	svd.UTo(&left)
	svd.VTo(&right)
	values := svd.Values(nil)
	right.Apply(func(_, j int, e float64) float64 { return e / values[j] }, &right)
	root.Mul(basis, &right)
	for j := range n {
		g.deviations = append(g.deviations, floats.Norm(root.RawRowView(j), 2))
	}
	var explained mat.VecDense
	explained.MulVec(left.T(), g.b)
	g.least, g.freedom = mat.Dot(g.b, g.b)-mat.Dot(&explained, &explained), m-n+independent

	for j := range twins {
		g.deviations = append(g.deviations, math.Inf(1))
		g.deviations[j] = math.Inf(1)
	}
	g.a, g.c = withTwins(g.a, twins), withTwins(g.c, twins)
	return g
}

func withTwins(a *mat.Dense, twins int) *mat.Dense {
	if a == nil || twins == 0 {
		return a
	}
	m, _ := a.Dims()
	var wider mat.Dense
	wider.Augment(a, a.Slice(0, m, 0, twins))
	return &wider
}

// problem has the parameters in random units.
func (g graded) problem(rng *rand.Rand, byProducts bool) (p fit.Problem, units []float64) {
	m, n := g.a.Dims()
	for range n {
		units = append(units, math.Pow(10, 6*rng.Float64()-3))
	}
	inUnits := func(a *mat.Dense) *sparse.CSR {
		var scaled mat.Dense
		scaled.Apply(func(_, j int, e float64) float64 { return e / units[j] }, a)
		matrix, _ := sparse.From(&scaled)
		return matrix
	}
	a := inUnits(g.a)
	p = fit.Problem{Size: m, Func: func(r, x []float64) {
		a.Apply(r, x)
		floats.Sub(r, g.b.RawVector().Data)
	}}
	if byProducts {
		p.JacProd = func(dst, _, v []float64) { a.Apply(dst, v) }
		p.JacTransProd = func(dst, _, w []float64) { a.ApplyTrans(dst, w) }
	} else {
		p.Jac = func(values, _ []float64) { copy(values, a.Values()) }
	}
	if g.c != nil {
		rows, _ := g.c.Dims()
		p.Linear, p.LinearLower, p.LinearUpper = inUnits(g.c), make([]float64, rows), make([]float64, rows)
	}
	return p, units
}

// The sizes lie on both sides of those at which products are no longer formed, and at which rows are condensed.
func TestErrorsAgainstTheSVD(t *testing.T) {
	for k, size := range [][2]int{{20, 6}, {150, 48}, {150, 52}, {990, 12}, {1010, 12}} {
		for _, condition := range []float64{10, 1e4, 1e7, 1e10} {
			for form := range 12 {
				twins, equations, byProducts := form%2*2, [...]int{0, 1, 4}[form/2%3], form >= 6
				slow := size[1] > 50 && byProducts && equations > 0 && condition == 1e7 // it takes seconds
				if slow || testing.Short() && (form+k)%5 != 0 {
					continue
				}
				t.Run(fmt.Sprintf("%v,condition=%g,twins=%d,equations=%d,products=%v", size, condition, twins, equations, byProducts), func(t *testing.T) {
					rng := rand.New(rand.NewPCG(uint64(k), uint64(form)))
					g := newGraded(rng, size[0], size[1], twins, equations, condition)
					p, units := g.problem(rng, byProducts)
					g.check(t, mustFit(t, p, make([]float64, len(units)), nil), units)
				})
			}
		}
	}
}

func (g graded) check(t *testing.T, res *fit.Result, units []float64) {
	got, err := res.StandardErrors()
	if err != nil || res.DegreesOfFreedom != g.freedom || math.Abs(2*res.F/g.least-1) > 1e-5 {
		t.Fatalf("%d degrees of freedom, want %d; sum of squares %.8g, want %.8g; %v", res.DegreesOfFreedom, g.freedom, 2*res.F, g.least, err)
	}
	for j, deviation := range g.deviations {
		want := units[j] * deviation * math.Sqrt(g.least/float64(g.freedom))
		if got[j] != want && !(math.Abs(got[j]/want-1) <= 1e-4) {
			t.Fatalf("parameter %d has the standard error %.6g, want %.6g", j, got[j], want)
		}
	}
}

// The leading coefficient of a polynomial, and its standard error, do not depend on the origin.
func TestPolynomialsOverRawYears(t *testing.T) {
	leading := func(degree int, origin float64, withJacobian bool) (*fit.Result, []float64, error) {
		const m = 15
		term := func(i, k int) float64 { return math.Pow(2000+float64(i)-origin, float64(k)) }
		p := fit.Problem{Size: m, Func: func(r, x []float64) {
			for i := range r {
				r[i] = -math.Sin(float64(i * i))
				for k, a := range x {
					r[i] += a * term(i, k)
				}
			}
		}}
		if withJacobian {
			p.Jac = func(values, x []float64) {
				for at := range values {
					values[at] = term(at/len(x), at%len(x))
				}
			}
		}
		res, _ := fit.Solve(t.Context(), p, make([]float64, degree+1), nil, nil)
		deviations, err := res.StandardErrors(degree)
		return res, deviations, err
	}
	for degree := 1; degree <= 6; degree++ {
		for _, withJacobian := range []bool{true, false} {
			_, want, _ := leading(degree, 2007, true)
			res, got, err := leading(degree, 0, withJacobian)
			refused := err != nil && strings.Contains(err.Error(), "ill-conditioned") || slices.Contains(res.Unidentifiable, degree)
			if attainable := degree <= 2 || degree == 3 && withJacobian; attainable && (refused || res.Status != nlp.Optimal) {
				t.Errorf("degree %d, Jacobian %v: %s; %v", degree, withJacobian, res.Message, err)
			}
			if !refused && !(math.Abs(got[0]/want[0]-1) <= 1e-2) {
				t.Errorf("degree %d, Jacobian %v: the standard error is %v, want %v", degree, withJacobian, got, want)
			}
		}
	}
}
