package block_test

import (
	"errors"
	"math"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/block"
)

func (f family) solveSaving(t *testing.T, path string, limit int, method saddle.Method) []*block.Result {
	t.Helper()
	results, errs := onRanks(2, func(rank, ranks int, settings *saddle.Settings) (*block.Result, error) {
		settings.MaxIterations, settings.Checkpoint = limit, &saddle.Checkpoint{Path: path, Rank: rank}
		return block.Solve(t.Context(), f.on(rank, ranks), settings, method)
	})
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
	return results
}

func TestResumedSolveHasTheSameBits(t *testing.T) {
	for name, f := range map[string]family{"plants": plants(1e6), "false limit": falseLimit} {
		whole := f.solve(t, 2, nil)
		for limit := 1; limit < whole[0].Counts.Iterations; limit += 1 + limit/4 {
			path := filepath.Join(t.TempDir(), "state")
			f.solveSaving(t, path, limit, nil)
			for rank, res := range f.solveSaving(t, path, 0, nil) {
				if res.Counts.Iterations != whole[rank].Counts.Iterations || !reflect.DeepEqual(res.Blocks, whole[rank].Blocks) {
					t.Errorf("%s, from iteration %d, rank %d: %+v", name, limit, rank, res)
				}
			}
		}
	}
}

func TestDecompositionResumesFromItsPrices(t *testing.T) {
	f, path := allocation(10), filepath.Join(t.TempDir(), "state")
	stopped := f.solveSaving(t, path, 6, block.Decomposition{})[0]
	method := block.Decomposition{Progress: func(bound float64, _ []float64) {
		if bound > stopped.Bound*(1+1e-9) {
			t.Errorf("the bound is %v, and was %v", bound, stopped.Bound)
		}
	}}
	if res := f.solveSaving(t, path, 0, method)[0]; stopped.Status != saddle.IterationLimit || res.Status != saddle.Optimal || math.Abs(res.F/f.direct(t).F-1) > 1e-6 {
		t.Errorf("%v, and then %+v", stopped.Status, res)
	}
}
