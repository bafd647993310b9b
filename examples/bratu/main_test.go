package main

import (
	"math"
	"slices"
	"testing"

	"github.com/saddleopt/saddle/nlp"
)

// The error is of second order in the mesh size, so two coarse grids predict a fine one.
func TestFineGridMatchesExtrapolation(t *testing.T) {
	peak := func(levels int, precondition bool) float64 {
		res, err := solve(levels, precondition)
		if err != nil || res.Status != nlp.Optimal || res.Counts.Factorizations > 0 || precondition && res.Counts.KrylovIterations > 40 {
			t.Fatalf("%d levels: %v after %+v, %v", levels, res.Status, res.Counts, err)
		}
		return slices.Max(res.X)
	}
	levels := 10
	if testing.Short() {
		levels = 8
	}
	coarse, medium := peak(6, false), peak(7, false)
	want := medium + (medium-coarse)/3*(1-math.Pow(4, float64(7-levels)))
	if got := peak(levels, true); math.Abs(got-want) > 2e-7 {
		t.Errorf("max u is %.8f, want %.8f", got, want)
	}
}
