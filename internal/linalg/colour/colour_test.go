package colour

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestEveryEntryIsRecovered(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 400 {
		symmetric, n, density := trial%2 == 0, 1+rng.IntN(15), rng.Float64()*rng.Float64()
		var full [15][15]float64
		start, cols, want := []int{0}, []int(nil), []float64(nil)
		for i := range n {
			for j := range n {
				if (j <= i || !symmetric) && rng.Float64() < density {
					v := float64(1 + rng.IntN(1000))
					full[i][j] = v
					cols, want = append(cols, j), append(want, v)
					if symmetric {
						full[j][i] = v
					}
				}
			}
			start = append(start, len(cols))
		}
		p, got := plan(n, start, cols, symmetric), make([]float64, len(want))
		for _, group := range p.Groups {
			for _, j := range group {
				for _, e := range p.Entries[j] {
					got[e.Index] = 0
					for _, k := range group {
						got[e.Index] += full[e.Row][k]
					}
				}
			}
		}
		if !slices.Equal(got, want) {
			t.Fatalf("symmetric %v: got %v, want %v", symmetric, got, want)
		}
	}
}

func TestGroupCounts(t *testing.T) {
	const n = 1000
	arrowStart, bandStart := []int{0, 1}, []int{0, 1}
	arrow, band := []int{0}, []int{0}
	for i := 1; i < n; i++ {
		arrow, band = append(arrow, 0, i), append(band, i-1, i)
		arrowStart, bandStart = append(arrowStart, len(arrow)), append(bandStart, len(band))
	}
	got := [3]int{len(Symmetric(arrowStart, arrow).Groups), len(Symmetric(bandStart, band).Groups), len(Columns(n, bandStart, band).Groups)}
	if got != [3]int{2, 3, 2} {
		t.Errorf("an arrow, a tridiagonal and a bidiagonal matrix take %v groups", got)
	}
}
