package sqp_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/sparse"
	"github.com/saddleopt/saddle/sqp"
)

var inf = math.Inf(1)

// planted returns a QP built around a known solution. Its Hessian may be singular,
// its rows may repeat, and some active constraints have no multiplier.
func planted(rng *rand.Rand, n, m int) (qp sqp.QP, objective float64) {
	sprinkle := func(rows int) *mat.Dense {
		a := mat.NewDense(rows, n, nil)
		for range 3 * rows {
			a.Set(rng.IntN(rows), rng.IntN(n), rng.NormFloat64())
		}
		return a
	}
	root, a := sprinkle(1+rng.IntN(2*n)), sprinkle(m)
	a.SetRow(rng.IntN(m), slices.Clone(a.RawRowView(0)))
	var h mat.Dense
	h.Mul(root.T(), root)
	full, _ := sparse.From(mat.NewSymDense(n, h.RawMatrix().Data))
	qp.Hess, _ = sparse.NewSymmetric(full)
	qp.Linear, _ = sparse.From(a)

	around := func(values []float64) (lower, upper, multipliers []float64) {
		for _, v := range values {
			kind := [][3]float64{{0, 0, rng.NormFloat64()}, {0, inf, -rng.Float64()}, {2, 0, rng.Float64()}, {0, 1, 0}, {1, 3, 0}, {inf, 2, 0}}[rng.IntN(6)]
			lower, upper, multipliers = append(lower, v-kind[0]), append(upper, v+kind[1]), append(multipliers, kind[2])
		}
		return lower, upper, multipliers
	}
	x, ax, hx := make([]float64, n), make([]float64, m), make([]float64, n)
	for j := range x {
		x[j] = rng.NormFloat64()
	}
	qp.Linear.Apply(ax, x)
	qp.Hess.Apply(hx, x)
	var y, z []float64
	qp.Lower, qp.Upper, z = around(x)
	qp.LinearLower, qp.LinearUpper, y = around(ax)
	qp.Grad = make([]float64, n)
	qp.Linear.ApplyTrans(qp.Grad, y)
	floats.Add(qp.Grad, z)
	floats.Add(qp.Grad, hx)
	floats.Scale(-1, qp.Grad)
	return qp, floats.Dot(hx, x)/2 + floats.Dot(qp.Grad, x)
}

func solveQP(t *testing.T, s *sqp.QPSolver, res *saddle.Result) {
	t.Helper()
	if err := s.Solve(t.Context(), res); err != nil || res.Status != saddle.Optimal {
		t.Fatalf("%+v, %v", res, err)
	}
}

func TestPlantedQPs(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 0))
		n, m := 1+rng.IntN(25), 1+rng.IntN(25)
		qp, want := planted(rng, n, m)
		s, err := sqp.NewQPSolver(qp, nil)
		if err != nil {
			t.Fatal(err)
		}
		// From cold, and then from a working set that is nonsense.
		var res saddle.Result
		for range 2 {
			solveQP(t, s, &res)
			if math.Abs(res.F-want) > 1e-6*(1+math.Abs(want)) {
				t.Fatalf("seed %d: the objective is %v, want %v", seed, res.F, want)
			}
			for i := range res.ConsMultipliers {
				res.ConsMultipliers[i] = rng.NormFloat64()
			}
			clear(res.X)
		}
	}
}

func TestQPUpdatesItsFactorisation(t *testing.T) {
	const n = 300
	qp, _ := planted(rand.New(rand.NewPCG(1, 1)), n, 100)
	identity, _ := sparse.From(mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)))
	qp.Hess, _ = sparse.NewSymmetric(identity)
	s, _ := sqp.NewQPSolver(qp, nil)
	var res saddle.Result
	solveQP(t, s, &res)
	cold := res.Counts
	floats.AddConst(1e-3, qp.Grad)
	solveQP(t, s, &res)
	if warm := res.Counts; cold.InnerIterations < 100 || 5*cold.Factorizations > cold.InnerIterations || 5*warm.InnerIterations > cold.InnerIterations || warm.Analyses != 0 {
		t.Errorf("cold %+v\nwarm %+v", cold, warm)
	}
}

func kinds(t *testing.T, m *model.Model, want []float64) (list []string) {
	p, _ := m.Problem()
	res, err := saddle.Minimize(t.Context(), p, m.Start(), &saddle.Settings{Progress: func(it saddle.Iteration) bool {
		list = append(list, fmt.Sprint(it.Kind, it.Length))
		return true
	}}, sqp.SQP{})
	if err != nil || res.Status != saddle.Optimal || !floats.EqualApprox(res.X, want, 1e-6) {
		t.Fatalf("%+v, %v", res, err)
	}
	return list
}

// Powell's example of the Maratos effect.
func TestSecondOrderCorrection(t *testing.T) {
	var m model.Model
	x, y := m.Var(-inf, inf, math.Cos(0.3)), m.Var(-inf, inf, math.Sin(0.3))
	circle := x.Pow(2).Add(y.Pow(2)).Shift(-1)
	m.Minimize(circle.Scale(2).Sub(x))
	m.Constrain(0, circle, 0)
	if steps := kinds(t, &m, []float64{1, 0}); !slices.Contains(steps, "corrected1") || len(steps) > 7 {
		t.Errorf("the steps are %q", steps)
	}
}

// At x = 0.1 the linearised constraint asks for x = 5, beyond the bound.
func TestInconsistentLinearisation(t *testing.T) {
	var m model.Model
	x := m.Var(0, 2, 0.1)
	m.Minimize(x)
	m.Constrain(1, x.Pow(2), inf)
	if steps := kinds(t, &m, []float64{1}); steps[1] != "elastic1" {
		t.Errorf("the steps are %q", steps)
	}
}

// The nearest point to (1, 2.5) with x + y ≤ 1 and x, y ≥ 0; and then to (2, 2.5).
func ExampleQPSolver() {
	identity, _ := sparse.From(mat.NewDiagDense(2, []float64{1, 1}))
	h, _ := sparse.NewSymmetric(identity)
	a, _ := sparse.From(mat.NewDense(1, 2, []float64{1, 1}))
	qp := sqp.QP{Hess: h, Grad: []float64{-1, -2.5}, Lower: []float64{0, 0}, Linear: a, LinearUpper: []float64{1}}
	solver, err := sqp.NewQPSolver(qp, nil)
	if err != nil {
		panic(err)
	}
	var res saddle.Result
	for range 2 {
		if err := solver.Solve(context.Background(), &res); err != nil {
			panic(err)
		}
		fmt.Printf("%v %.2f\n", res.Status, res.X)
		qp.Grad[0] = -2
	}
	// Output:
	// optimal [0.00 1.00]
	// optimal [0.25 0.75]
}
