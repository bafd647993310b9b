package lbfgs

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/nlp"
)

// The model is evaluated directly along the projected path, at and around the point that the batches find.
func TestCauchyPointIsAMinimumOfTheModel(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	passedMany := 0
	for range 200 {
		n := 1 + rng.IntN(200)
		lower, upper, zero := make([]float64, n), slices.Repeat([]float64{1}, n), make([]float64, n)
		run, err := nlp.NewRun(nlp.Problem{Func: func([]float64) float64 { return 0 }, Lower: lower, Upper: upper}, n, nil, LBFGSB{})
		if err != nil {
			t.Fatal(err)
		}
		plan, _ := LBFGSB{Memory: 3}.prepare(solve.Behind(run))
		w := plan.Workspace.(*lbfgsb)
		x, g, s, y := w.Now.X, w.Now.Grad, make([]float64, n), make([]float64, n)
		for range rng.IntN(5) {
			for i := range s {
				s[i] = rng.NormFloat64()
				y[i] = s[i] * math.Exp(rng.NormFloat64())
			}
			w.history.Push(s, zero, y, zero, nil)
		}
		for i := range x {
			x[i], g[i] = vec.Clip(1.4*rng.Float64()-0.2, 0, 1), rng.NormFloat64()
		}
		w.theta = math.Exp(rng.NormFloat64())
		w.beginPath()
		if !w.history.Factorize(w.middle, w.theta, nil) {
			continue // more pairs than variables
		}
		w.findCauchyPoint()

		model := func(length float64) float64 {
			for i := range s {
				s[i] = vec.Clip(x[i]-length*g[i], 0, 1) - x[i]
			}
			dots := w.history.Dots(s)
			w.middle.Solve(w.solved, dots)
			return floats.Dot(g, s) + (w.theta*floats.Dot(s, s)-floats.Dot(dots, w.solved[:len(dots)]))/2
		}
		if least := model(w.length); least > min(0, model(w.length*(1-1e-6)), model(w.length*(1+1e-6)))+1e-12 {
			t.Fatalf("n = %d: the model is %v at %v", n, least, w.length)
		}
		if stopped := len(slices.DeleteFunc(w.breakpoint, func(b float64) bool { return b == 0 || b > w.length })); stopped > 20 {
			passedMany++
		}
	}
	if passedMany < 50 {
		t.Errorf("only %d paths passed many breakpoints", passedMany)
	}
}
