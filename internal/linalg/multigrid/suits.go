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

	// On a mesh, this share of the rows have two neighbours or more. The rest may be boundary conditions.
	meshShare = 0.6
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

// IsMesh reports whether most rows have neighbours that they draw towards, and that draw towards them. A triangular
// matrix may suit multigrid as well, but its factorisation is cheap however wide its graph is.
func (h *Hierarchy) IsMesh(n int, source Source) bool {
	r, meshed := &h.workers[0], 0
	for k := 0; k < sampledRows && n > 0; k++ {
		i, neighbours := sampledRow(k, n), 0
		r.cols, r.values = r.cols[:0], r.values[:0]
		r.element(source, i, i)
		for at := range min(len(r.cols), longestRow) {
			if j := int(r.cols[at]); j != i && r.values[at] < 0 {
				neighbours += int(oneIf(r.element(source, j, i) < 0))
			}
		}
		meshed += int(oneIf(neighbours >= 2))
	}
	return meshed >= meshShare*sampledRows
}

func (h *Hierarchy) isDominant(source Source, i int) bool {
	r := &h.workers[0]
	r.cols, r.values = r.cols[:0], r.values[:0]
	diagonal := r.element(source, i, i)
	length := len(r.cols)
	var plain, scaled float64
	for k := 0; k < length && length <= longestRow; k++ {
		if j, size := int(r.cols[k]), math.Abs(r.values[k]); j != i && size > 0 {
			plain += size
			scaled += size * math.Sqrt(math.Abs(diagonal/r.element(source, j, j)))
		}
	}
	return length <= longestRow && diagonal > 0 && (diagonal >= leastDominance*plain || diagonal >= leastDominance*scaled)
}

// element appends row i, and returns its entry in column j.
func (r *Rows) element(source Source, i, j int) float64 {
	r.rowStart = int32(len(r.cols))
	source.AddRow(r, i)
	if at := slices.Index(r.cols[r.rowStart:], int32(j)); at >= 0 {
		return r.values[int(r.rowStart)+at]
	}
	return 0
}
