package main

import (
	"runtime/debug"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/sqp"
)

func TestWarmSolvesAreCheap(t *testing.T) {
	// SQP starts cold in four iterations, and no method reaches the tolerance in fewer than two.
	for i, method := range []saddle.Method{auglag.Interior{}, sqp.SQP{}} {
		work, _, err := simulate(method)
		if err != nil || []float64{3, 1.5}[i]*float64(work.warm) > float64(work.cold) || work.analyses != 0 {
			t.Errorf("%s: %+v, %v", method.Name(), work, err)
		}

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
		debug.FreeOSMemory() // the count is of the whole process, so the collector and the scavenger must be done
		// One run of 99 steps, after one that AllocsPerRun does not count, so that a single allocation shows.
		if allocations := testing.AllocsPerRun(1, func() {
			for step(); k > 1 && k < steps; {
				step()
			}
		}); allocations != 0 {
			t.Errorf("%s: %v allocations", method.Name(), allocations)
		}
	}
}
