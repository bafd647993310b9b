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

// A pair whose s and y are nearly orthogonal makes the projection of the model's minimum go uphill now and then.
func TestDirectionDescendsWithinTheBounds(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	shortened := 0
	for trial := range 2000 {
		n := 2 + rng.IntN(5)
		zero, one := make([]float64, n), slices.Repeat([]float64{1}, n)
		run, err := nlp.NewRun(nlp.Problem{Func: func([]float64) float64 { return 0 }, Lower: zero, Upper: one}, n, nil, LBFGSB{})
		if err != nil {
			t.Fatal(err)
		}
		plan, _ := LBFGSB{Memory: 3}.prepare(solve.Behind(run))
		w := plan.Workspace.(*lbfgsb)
		x, g, s, y := w.Now.X, w.Now.Grad, make([]float64, n), make([]float64, n)
		for i := range x {
			s[i] = rng.NormFloat64()
			y[i] = rng.NormFloat64()
			x[i], g[i] = 0.1*rng.Float64(), 0.01*rng.NormFloat64()
		}
		floats.AddScaled(y, 0.1-floats.Dot(s, y)/floats.Dot(s, s), s)
		w.history.Push(s, zero, y, zero, nil)
		w.theta = w.history.Theta()
		w.beginPath()
		regular := w.history.Factorize(w.middle, w.theta, nil)
		w.findCauchyPoint()
		if ok := w.minimiseOverFree(); !ok || !regular {
			t.Fatalf("trial %d: the model is singular", trial)
		}
		start, whole := w.aim()
		for i, d := range w.Direction {
			if end := x[i] + d; math.Abs(end-vec.Clip(end, 0, 1)) > 1e-14 || w.Old.X[i] != vec.Clip(end, 0, 1) {
				t.Fatalf("trial %d: variable %d aims at %v and moves to %v", trial, i, end, w.Old.X[i])
			}
		}
		if slope := floats.Dot(g, w.Direction); !(slope < 0) || math.Abs(start.Slope-slope) > 1e-13 || math.Abs(whole.Predicted-slope) > 1e-13 {
			t.Fatalf("trial %d: the slope is %v, but is given as %v and %v", trial, slope, start.Slope, whole.Predicted)
		}
		if w.share < 1 {
			shortened++
		}
	}
	if shortened < 10 {
		t.Errorf("only %d directions were shortened", shortened)
	}
}
