package sqp_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/sparse"
	"github.com/saddleopt/saddle/sqp"
)

func minimize(qp sqp.QP, n int) (*saddle.Result, error) {
	p, err := qp.Problem()
	if err != nil {
		return nil, err
	}
	return saddle.Minimize(context.Background(), p, make([]float64, n), nil, nil)
}

func TestPlantedQPsByTheDefaultMethod(t *testing.T) {
	for seed := range uint64(10) {
		qp, want := planted(rand.New(rand.NewPCG(seed, 0)), 12, 8)
		res, err := minimize(qp, 12)
		if err != nil || res.Status != saddle.Optimal || math.Abs(res.F-want) > 1e-4*(1+math.Abs(want)) {
			t.Errorf("seed %d: got %+v, want %v; error %v", seed, res, want, err)
		}
	}
}

func TestProblemRefusesSizesThatDisagree(t *testing.T) {
	one, two := []float64{1}, []float64{1, 1}
	a, _ := sparse.From(mat.NewDense(1, 1, one))
	h, _ := sparse.NewSymmetric(a)
	for cause, qp := range map[string]sqp.QP{
		"Hess has order 1":     {Grad: two, Hess: h},
		"Lower has length 1":   {Grad: two, Lower: one},
		"Upper has length 1":   {Grad: two, Upper: one},
		"Linear has 1 columns": {Grad: two, Linear: a},
		"Lower":                {Grad: one, Hess: h}, // the start is too long
	} {
		if _, err := minimize(qp, 2); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got the error %v, want %q", err, cause)
		}
	}
}

// A linear programme: maximise 3x + 2y with x + y ≤ 4, x + 3y ≤ 9, 0 ≤ x ≤ 3 and y ≥ 0.
func ExampleQP_Problem() {
	a, err := sparse.From(mat.NewDense(2, 2, []float64{1, 1, 1, 3}))
	if err != nil {
		panic(err)
	}
	p, err := sqp.QP{
		Grad:  []float64{-3, -2},
		Lower: []float64{0, 0}, Upper: []float64{3, math.Inf(1)},
		Linear: a, LinearUpper: []float64{4, 9},
	}.Problem()
	if err != nil {
		panic(err)
	}
	res, err := saddle.Minimize(context.Background(), p, []float64{0, 0}, nil, nil)
	if err != nil {
		panic(err)
	}
	fmt.Printf("%v %.3f %.3f\n", res.Status, res.X, res.F)
	// Output: optimal [3.000 1.000] -11.000
}
