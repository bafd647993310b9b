package vec

import (
	"math"
	"slices"
	"testing"
)

func TestFirstNonFinite(t *testing.T) {
	for n := range 40 {
		x := slices.Repeat([]float64{math.MaxFloat64}, n) // whose sum overflows
		if got := FirstNonFinite(x); got != -1 {
			t.Fatalf("got %d for %d finite elements", got, n)
		}
		for i := range 3 * n {
			Fill(x, 1)
			x[i/3] = []float64{math.NaN(), math.Inf(1), math.Inf(-1)}[i%3]
			if got := FirstNonFinite(x); got != i/3 {
				t.Fatalf("got %d for %v", got, x)
			}
		}
	}
}

func TestNextDifference(t *testing.T) {
	const n = 50
	for at := range n {
		a, b := make([]bool, n), make([]bool, n)
		b[at] = true
		for from := range n + 1 {
			want := at
			if from > at {
				want = n
			}
			if got := NextDifference(a, b, from); got != want {
				t.Fatalf("from %d: got %d, want %d", from, got, want)
			}
		}
	}
}
