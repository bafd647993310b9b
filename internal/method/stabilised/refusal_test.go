package stabilised_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/kkt"
)

// A dense factorisation of order 60 takes about 60³/3 = 72,000 flops.
func TestAnalyseWithinRefusesTooMuchWork(t *testing.T) {
	k, run := randomBlocks(rand.New(rand.NewPCG(1, 2)), 59, 1).system(solve.Settings{}, solve.Limits{})
	if err := k.AnalyseWithin(36_000); !errors.Is(err, stabilised.ErrTooDense) {
		t.Errorf("within half the work: %v", err)
	}
	if err := k.AnalyseWithin(144_000); err != nil || run.Counts.Analyses != 1 {
		t.Errorf("within twice the work: %v after %d analyses", err, run.Counts.Analyses)
	}
}

func TestAPatternThatIsTooLargeIsAnalysedOnce(t *testing.T) {
	const n = 200
	k, run := randomBlocks(rand.New(rand.NewPCG(1, 2)), n, 1).system(solve.Settings{MemoryLimit: 100_000}, solve.Limits{})
	for range 2 {
		err := k.AnalyseWithin(math.Inf(1))
		if _, tooLarge := errors.AsType[*kkt.MemoryError](err); !tooLarge || run.Counts.Analyses != 1 {
			t.Errorf("%v after %d analyses", err, run.Counts.Analyses)
		}
	}
	oneFree := solve.Limits{Lower: make([]float64, n), Upper: make([]float64, n)}
	oneFree.Upper[0] = 1
	k.Build(oneFree)
	if err := k.AnalyseWithin(math.Inf(1)); err != nil {
		t.Errorf("with one variable left: %v", err)
	}
}

func TestFallbackCatchesOnlyRefusals(t *testing.T) {
	for err, isRefusal := range map[error]bool{
		nil:                      false,
		errors.New("not finite"): false,
		stabilised.ErrTooDense:   true,
		fmt.Errorf("wrapped: %w", &kkt.MemoryError{Need: 2, Limit: 1}): true,
	} {
		for _, forbidden := range []bool{false, true} {
			f := stabilised.Fallback{Forbidden: forbidden}
			caught := f.Catch(err)
			if caught != (isRefusal && !forbidden) || f.Taken() != caught || math.IsInf(f.MaxFlops(1), 1) != forbidden {
				t.Errorf("%v: caught %v by %+v", err, caught, f)
			}
			f.Reset()
			if f.Taken() {
				t.Errorf("%v: the fallback outlasts a reset", err)
			}
		}
	}
}
