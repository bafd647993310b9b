package multigrid

import (
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

const (
	// The other entries of a row add up to its diagonal for a diffusion, to about 1.5 times that with
	// quadratic elements, and to over twice for plates and elasticity, which constants do not coarsen well.
	leastDominance = 1 / 1.7

	// So many rows are looked at, and this share of them must be dominant.
	sampledRows, dominantShare = 200, 0.9
)

// sampledRow returns the k-th of a sequence that covers n rows evenly, without falling into step with a grid.
func sampledRow(k, n int) int { return int((vec.Uneven(k) - 0.5) * float64(n)) }

// Suits reports whether a matrix of order n is like a diffusion: its diagonal is
// positive, and nearly dominant either as it stands or once it has been scaled to 1.
func (h *Hierarchy) Suits(n int, source Source) bool {
	dominant := 0
	for k := 0; k < sampledRows && n > 0; k++ {
		dominant += int(oneIf(h.isDominant(source, sampledRow(k, n))))
	}
	return dominant >= dominantShare*sampledRows
}

func (h *Hierarchy) isDominant(source Source, i int) bool {
	r := &h.workers[0]
	r.cols, r.values = r.cols[:0], r.values[:0]
	diagonal := r.diagonalOf(source, i)
	length := len(r.cols)
	var plain, scaled float64
	for k := 0; k < length && length <= longestRow; k++ {
		if j, size := int(r.cols[k]), math.Abs(r.values[k]); j != i && size > 0 {
			plain += size
			scaled += size * math.Sqrt(math.Abs(diagonal/r.diagonalOf(source, j)))
		}
	}
	return length <= longestRow && diagonal > 0 && (diagonal >= leastDominance*plain || diagonal >= leastDominance*scaled)
}

// diagonalOf appends row i, and returns its diagonal entry.
func (r *Rows) diagonalOf(source Source, i int) float64 {
	r.rowStart = int32(len(r.cols))
	source.AddRow(r, i)
	return r.values[int(r.rowStart)+slices.Index(r.cols[r.rowStart:], int32(i))]
}
