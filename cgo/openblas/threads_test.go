//go:build openblas && linux

package openblas_test

import (
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/sparse"
)

// .ci/run repeats this with OpenBLAS's OpenMP build and OMP_NUM_THREADS=16, where any thread but the first would start a team.
func TestOpenBLASStartsNoThreads(t *testing.T) {
	const n = 600
	full := mat.NewSymDense(n, slices.Repeat([]float64{1}, n*n))
	for i := range n {
		full.SetSym(i, i, 51)
	}
	a, _ := sparse.From(full)
	symmetric, _ := sparse.NewSymmetric(a)
	threads := func() int {
		tasks, _ := os.ReadDir("/proc/self/task")
		return len(tasks)
	}

	before := threads()
	ldl := kkt.LDL{Threads: 2}
	if _, err := ldl.Factorize(symmetric); err != nil {
		t.Fatal(err)
	}
	if added := threads() - before; added > 8 {
		t.Errorf("a factorisation on two threads added %d to the process", added)
	}
}
