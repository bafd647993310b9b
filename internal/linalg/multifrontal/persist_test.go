package multifrontal

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// lower is a lower triangle in compressed sparse rows.
type lower struct {
	start, cols []int
	values      []float64
}

func (a *lower) add(col int, v float64) {
	a.cols = append(a.cols, col)
	a.values = append(a.values, v)
}

func (a *lower) endRow() { a.start = append(a.start, len(a.cols)) }

// withoutControls returns the KKT matrix of min ½|y|² + 0.05|u|² with -Δy = 0·u on a cube of side³ points,
// with the given (2,2) diagonal. Where that is zero, the constraints have no pivots of their own.
func withoutControls(side int, diagonal float64) *lower {
	n := side * side * side
	a := &lower{start: []int{0}}
	for i := range n {
		a.add(i, 1)
		a.endRow()
	}
	for i := range n {
		a.add(n+i, 0.1)
		a.endRow()
	}
	for i := range n {
		for _, step := range []int{side * side, side, 1} {
			if i/step%side > 0 {
				a.add(i-step, -1)
			}
		}
		a.add(i, 6)
		for _, step := range []int{1, side, side * side} {
			if i/step%side < side-1 {
				a.add(i+step, -1)
			}
		}
		a.add(n+i, 0)
		a.add(2*n+i, diagonal)
		a.endRow()
	}
	return a
}

// solution factorises a, and solves for a fixed right-hand side.
func solution(t *testing.T, f *LDL, a *lower) []float64 {
	if _, err := f.Factorize(a.start, a.cols, a.values); err != nil {
		t.Fatal(err)
	}
	rng := rand.New(rand.NewPCG(1, 1))
	x := make([]float64, len(a.start)-1)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	f.Solve(x, x)
	return x
}

func TestPersistCarriesPivotsToOtherThreads(t *testing.T) {
	first, second := withoutControls(12, 0), withoutControls(12, -0.3)
	start, cols := first.start, first.cols
	from, to := &LDL{Settings: Settings{Threads: 1}}, &LDL{Settings: Settings{Threads: 2}}
	// Without values, the analysis cannot foresee the delays.
	if err := from.Analyze(start, cols, make([]float64, len(cols))); err != nil {
		t.Fatal(err)
	}
	if err := to.Analyze(start, cols, first.values); err != nil {
		t.Fatal(err)
	}
	solution(t, from, first)

	var saved bytes.Buffer
	from.Persist(snapshot.Saving(&saved), start, cols)
	loading := snapshot.Loading(saved.Bytes())
	to.Persist(loading, start, cols)
	if loading.Err() != nil || from.Stats().Delayed == 0 {
		t.Fatalf("%d delays, error %v", from.Stats().Delayed, loading.Err())
	}

	want, got := solution(t, from, second), solution(t, to, second)
	from.Reset()
	fresh := solution(t, from, second)
	if !slices.Equal(got, want) || slices.Equal(fresh, want) {
		t.Error("the bits do not follow the saved pivots")
	}
}
