package main

import (
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/sqp"
)

func TestWarmSolvesAreCheap(t *testing.T) {
	// SQP starts cold in four iterations, and no method reaches the tolerance in fewer than two.
	for i, method := range []saddle.Method{auglag.Interior{}, sqp.SQP{}} {
		work, _, err := simulate(method)
		if err != nil || []float64{2.5, 1.5}[i]*float64(work.warm) > float64(work.cold) || work.warm > 3*steps || work.analyses != 0 {
			t.Errorf("%s: %+v, %v", method.Name(), work, err)
		}

		// The count is of the whole process, whose runtime now and then allocates in the background.
		// Solves repeat exactly, so an allocation of theirs shows in every count.
		if least := min(allocations(t, method), allocations(t, method), allocations(t, method)); least != 0 {
			t.Errorf("%s: %v allocations", method.Name(), least)
		}
	}
}

// allocations counts those of all the steps but the first, which AllocsPerRun takes as its warm-up.
func allocations(t *testing.T, method saddle.Method) float64 {
	c, err := newController(method)
	if err != nil {
		t.Fatal(err)
	}
	ctx, k := t.Context(), 0
	step := func() {
		if err := c.step(ctx, k); err != nil {
			t.Fatal(err)
		}
		k++
	}
	return testing.AllocsPerRun(1, func() {
		if k == 0 { // the warm-up
			step()
			return
		}
		for k < steps {
			step()
		}
	})
}
