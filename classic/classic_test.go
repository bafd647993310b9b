package classic_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/classic"
	"github.com/saddleopt/saddle/lbfgs"
	"github.com/saddleopt/saddle/linesearch"
	"github.com/saddleopt/saddle/model"
)

var inf = math.Inf(1)

func normals(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

func compile(t *testing.T, m *model.Model) saddle.Problem {
	t.Helper()
	p, err := m.Problem()
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// trace solves, and returns the iterations too.
func trace(t *testing.T, p saddle.Problem, x0 []float64, tolerance float64, method saddle.Method) (res *saddle.Result, iterations []saddle.Iteration) {
	t.Helper()
	res, err := saddle.Minimize(t.Context(), p, x0, &saddle.Settings{Tolerance: tolerance, Progress: func(it saddle.Iteration) bool {
		it.X = slices.Clone(it.X)
		iterations = append(iterations, it)
		return true
	}}, method)
	if err != nil {
		t.Fatal(err)
	}
	return res, iterations
}

// Propositions 6.3.1 and 6.5.2: these methods end in n steps, and all but SR1 go through the same points.
func TestQuadraticTermination(t *testing.T) {
	rng, exact := rand.New(rand.NewPCG(1, 1)), linesearch.CurveFit{Tolerance: 1e-10}
	for n := 1; n <= 8; n++ {
		var h mat.Dense
		root, want := mat.NewDense(3*n, n, normals(rng, 3*n*n)), normals(rng, n)
		h.Mul(root.T(), root)
		p := saddle.Problem{FuncGrad: func(g, x []float64) float64 {
			e := floats.SubTo(make([]float64, n), x, want)
			mat.NewVecDense(n, g).MulVec(&h, mat.NewVecDense(n, e))
			return floats.Dot(g, e) / 2
		}}
		var first []saddle.Iteration
		for _, method := range []saddle.Method{
			lbfgs.Projected{Direction: lbfgs.FletcherReeves, Search: exact}, lbfgs.Projected{Direction: lbfgs.PolakRibiere, Search: exact},
			classic.Broyden{Search: exact}, classic.Broyden{DFP: 1, Search: exact}, classic.Broyden{DFP: 0.3, Search: exact}, classic.Broyden{DFP: -2, Search: exact},
		} {
			res, steps := trace(t, p, make([]float64, n), 1e-7, method)
			if first == nil {
				first = steps
			}
			same := slices.EqualFunc(first, steps, func(a, b saddle.Iteration) bool { return floats.EqualApprox(a.X, b.X, 1e-7) })
			if res.Counts.Iterations != n || !same || !floats.EqualApprox(res.X, want, 1e-7) {
				t.Errorf("%+v in %d variables: %v after %d iterations; the same points: %v", method, n, res.Status, res.Counts.Iterations, same)
			}
		}
		if res, _ := trace(t, p, make([]float64, n), 1e-7, lbfgs.Projected{Direction: lbfgs.SteepestDescent, Search: exact}); n > 1 && res.Counts.Iterations <= n {
			t.Errorf("steepest descent takes only %d iterations too", res.Counts.Iterations)
		}
	}
}

// SR1 needs no exact searches for it, if its first matrix is below the inverse Hessian, as it is here.
func TestSR1LearnsAQuadraticFromInexactSteps(t *testing.T) {
	var m model.Model
	var f model.Expr
	for j, x := range m.Vars(5, -inf, inf, 1) {
		f = f.Add(x.Pow(2).Scale(1 + float64(j)/5))
	}
	m.Minimize(f)
	res, _ := trace(t, compile(t, &m), m.Start(), 1e-12, classic.SR1{Search: linesearch.Armijo{Ratio: 0.5}})
	if res.Status != saddle.Optimal || res.Counts.Iterations > 6 {
		t.Errorf("%v after %d iterations", res.Status, res.Counts.Iterations)
	}
}

// The start is beside the saddle point of (x² - 1)² + (y - x²/10)², to which plain Newton steps would go.
func TestModifiedNewtonMethodsLeaveASaddle(t *testing.T) {
	var m model.Model
	x, y := m.Var(-inf, inf, 0.01), m.Var(-inf, inf, 0.5)
	m.Minimize(x.Pow(2).Shift(-1).Pow(2).Add(y.Sub(x.Pow(2).Scale(0.1)).Pow(2)))
	for _, method := range []saddle.Method{classic.CholeskyNewton{}, classic.MarquardtNewton{}} {
		res, steps := trace(t, compile(t, &m), m.Start(), 1e-12, method)
		last, before := steps[len(steps)-2], steps[len(steps)-3]
		// The Hessian's least eigenvalue is about -4.2 at the start.
		if !floats.EqualApprox(res.X, []float64{1, 0.1}, 1e-9) || steps[1].Regularization < 4.2 || steps[1].Regularization > 13 || last.Regularization != 0 ||
			last.Residuals.Stationarity > 3*before.Residuals.Stationarity*before.Residuals.Stationarity {
			t.Errorf("%s: %+v", method.Name(), steps)
		}
	}
}

// Proposition 4.3.1, on a linear function plus the barrier of a polytope.
func TestDampedNewtonOnASelfConcordantFunction(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	var m model.Model
	x := m.Vars(4, -inf, inf, 0)
	f := model.Dot(normals(rng, 4), x).Scale(30)
	for range 20 {
		f = f.Sub(model.Log(model.Dot(normals(rng, 4), x).Shift(1)))
	}
	m.Minimize(f)
	res, steps := trace(t, compile(t, &m), m.Start(), 1e-10, classic.DampedNewton{})
	for k, it := range steps[1:] {
		lambda := 1/it.Length - 1
		if it.Trials != 1 || steps[k].F-it.F < lambda-math.Log1p(lambda)-1e-13 {
			t.Errorf("step %d has λ = %v and lowers f by %v in %d trials", k, lambda, steps[k].F-it.F, it.Trials)
		}
		if was := 1/steps[k].Length - 1; k > 0 && was < 1 && lambda > 2*was*was+1e-12 {
			t.Errorf("λ goes from %v to %v", was, lambda)
		}
	}
	if res.Status != saddle.Optimal || steps[1].Length > 0.5 {
		t.Errorf("%v, with a first step of %v", res.Status, steps[1].Length)
	}
}

// ballInBox minimises a linear function over the unit ball, within a box. The optimum is returned.
func ballInBox(rng *rand.Rand, n int, start float64) (m *model.Model, optimum float64) {
	m = new(model.Model)
	x, c := m.Vars(n, -2, 2, start), normals(rng, n)
	m.Minimize(model.Dot(c, x))
	var squares model.Expr
	for _, v := range x {
		squares = squares.Add(v.Pow(2))
	}
	m.Constrain(-inf, squares, 1)
	return m, -floats.Norm(c, 2)
}

func TestPathFollowingGap(t *testing.T) {
	const n, theta = 6, 2*6 + 1
	rng := rand.New(rand.NewPCG(3, 3))
	for _, short := range []bool{false, true} {
		m, optimum := ballInBox(rng, n, 2)
		res, steps := trace(t, compile(t, m), m.Start(), 1e-8, classic.PathFollowing{ShortSteps: short})
		onPath := 0
		for _, it := range steps {
			if floats.Norm(it.X, 2) >= 1 || it.F-optimum > 2*theta*it.Barrier && onPath > 0 && short {
				t.Fatalf("%+v, with the optimum %v", it, optimum)
			}
			if it.Gap < inf {
				onPath++
				if short && it.Gap > 2*theta*it.Barrier*(1+1e-6) {
					t.Fatalf("one step has not come back to the path: %+v", it)
				}
			}
		}
		bound := 20 * math.Sqrt(theta) * math.Log(1+20*theta*steps[0].Barrier/res.Gap) // (10.3.9)
		if !short {
			bound = 60
		}
		if res.Status != saddle.Optimal || !(res.F-optimum <= res.Gap && res.Gap < 1e-5) || float64(res.Counts.Iterations) > bound {
			t.Errorf("%v after %d iterations, %v from the optimum with the gap %v", res.Status, res.Counts.Iterations, res.F-optimum, res.Gap)
		}
	}
}

// The distance in the 1-norm from (1, ..., n) to the set where the largest coordinate is at most 2.5.
func TestEllipsoidCertifiesANonsmoothProblem(t *testing.T) {
	for n, optimum := range map[int]float64{1: 0, 3: 0.5, 6: 8} {
		var m model.Model
		var f, largest model.Expr
		for j, x := range m.Vars(n, -inf, inf, 0.1) {
			f = f.Add(model.Abs(x.Shift(-float64(j + 1))))
			largest = model.Max(largest, x)
		}
		m.Minimize(f)
		m.Constrain(-inf, largest, 2.5)
		res, steps := trace(t, compile(t, &m), m.Start(), 1e-8, classic.Ellipsoid{Radius: 10})
		best := inf
		for _, it := range steps {
			if it.Residuals.Feasibility <= 1e-8 {
				best = min(best, it.F)
			}
			if best-it.Gap > optimum+1e-12 {
				t.Fatalf("the bound %v is above the optimum", best-it.Gap)
			}
		}
		// Theorem 7.2.2, with the variation of f and the volumes generously bounded.
		if bound := 2 * float64(n*n) * math.Log(1e3/1e-8); res.Status != saddle.GapClosed || math.Abs(res.F-optimum) > 1e-7 || float64(len(steps)) > bound {
			t.Errorf("n = %d: %v with f = %v after %d iterations", n, res.Status, res.F, len(steps))
		}
		if res, _ := trace(t, compile(t, &m), m.Start(), 1e-8, classic.Ellipsoid{Radius: 0.5}); res.Status != saddle.Stalled || res.Gap != inf {
			t.Errorf("in a ball without a solution: %v with the gap %v", res.Status, res.Gap)
		}
	}
}

func TestEveryPrimalIterateIsFeasible(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for trial := range 30 {
		n := 2 + rng.IntN(5)
		var m model.Model
		x := m.Vars(n, -0.5, 0.5, float64(trial%2)) // odd trials start outside
		var f, squares model.Expr
		for j, target := range normals(rng, n) {
			f = f.Add(model.Cosh(x[j].Shift(-target)))
			squares = squares.Add(x[j].Pow(2))
		}
		m.Minimize(f)
		for range 2 * n { // in some trials, all of these meet at the start
			m.Constrain(-inf, model.Dot(normals(rng, n), x), 0.2*float64(trial%5))
		}
		methods := []saddle.Method{classic.GradientProjection{}, classic.ReducedGradient{}, classic.FeasibleDirections{}}
		switch {
		case trial%5 == 0:
		case trial%3 == 0:
			m.Equate(x[0], x[1].Pow(2))
			methods = methods[:2]
		case trial%3 == 1:
			m.Constrain(-inf, squares, 0.09)
		default:
			m.Equate(x[0], x[1])
		}
		p := compile(t, &m)
		for _, method := range methods {
			res, steps := trace(t, p, m.Start(), 1e-6, method)
			want, _ := trace(t, p, res.X, 1e-9, auglag.Interior{})
			if res.Status != saddle.Optimal || math.Abs(res.F-want.F) > 1e-5 {
				t.Errorf("trial %d, %s: %v with f = %v after %d iterations, want %v", trial, method.Name(), res.Status, res.F, len(steps), want.F)
			}
			c := make([]float64, len(p.ConsLower))
			for k, it := range steps {
				p.Cons(c, it.X)
				for i, v := range c {
					if v < p.ConsLower[i]-1e-9 || v > p.ConsUpper[i]+1e-9 || floats.Norm(it.X, inf) > 0.5 || k > 0 && it.F > steps[k-1].F+1e-7 {
						t.Fatalf("trial %d, %s: constraint %d is %v at %+v", trial, method.Name(), i, v, it)
					}
				}
			}
		}
	}
}

// With x + 2y = 2 and y dependent, the reduced gradient in x is gₓ - g_y/2. The
// projection also moves along the line, but by (2gₓ - g_y) 2/5.
func TestDirectionsAreThePapers(t *testing.T) {
	var m model.Model
	x, y := m.Var(-inf, inf, 0), m.Var(-inf, inf, 1)
	m.Minimize(x.Shift(-3).Pow(2).Add(y.Pow(2)))
	m.Constrain(2, x.Add(y.Scale(2)), 2)
	for want, method := range map[float64]saddle.Method{7: classic.ReducedGradient{}, 5.6: classic.GradientProjection{}} {
		if _, steps := trace(t, compile(t, &m), m.Start(), 1e-6, method); math.Abs(steps[1].Norm-want) > 1e-9 {
			t.Errorf("%s: the first direction has the size %v, want %v", method.Name(), steps[1].Norm, want)
		}
	}
}

func TestSizeLimit(t *testing.T) {
	for _, method := range []saddle.Method{classic.Broyden{}, classic.MarquardtNewton{}, classic.Ellipsoid{}, classic.PathFollowing{}, classic.ReducedGradient{}} {
		if _, err := saddle.NewSolver(saddle.Problem{Func: floats.Sum}, 100_000, nil, method); err == nil || !strings.Contains(err.Error(), "limit of 2000") {
			t.Errorf("%s: %v", method.Name(), err)
		}
	}
}

func ExampleBroyden() {
	rosenbrock := saddle.Problem{Func: func(x []float64) float64 { return math.Pow(1-x[0], 2) + 100*math.Pow(x[1]-x[0]*x[0], 2) }}
	res, err := saddle.Minimize(context.Background(), rosenbrock, []float64{-1.2, 1}, nil, classic.Broyden{})
	fmt.Printf("%v %.4f %v\n", res.Status, res.X, err)
	// Output: optimal [1.0000 1.0000] <nil>
}

func ExampleEllipsoid() {
	p := saddle.Problem{
		Func:  func(x []float64) float64 { return math.Abs(x[0]-0.3) + 2*math.Abs(x[1]+0.6) },
		Grad:  func(grad, x []float64) { grad[0], grad[1] = math.Copysign(1, x[0]-0.3), math.Copysign(2, x[1]+0.6) },
		Lower: []float64{-1, -1}, Upper: []float64{1, 1},
	}
	res, err := saddle.Minimize(context.Background(), p, []float64{0, 0}, nil, classic.Ellipsoid{})
	fmt.Printf("%v %.4f %v %v\n", res.Status, res.X, res.Gap <= 1e-6, err)
	// Output: gap_closed [0.3000 -0.6000] true <nil>
}
