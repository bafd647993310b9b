package difference

import (
	"math"
	"math/bits"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/colour"
	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// A variable is probed by a move of about this share of its size. It need only show, and should cross the kinks nearby.
const probeShare = 0.1

// FindPattern returns, in compressed rows, the variables that each row of f responds to near any of some points. Of f it uses
// Call, Rows and the bounds. It fails past a number of entries, and may miss those that belong to a piece elsewhere.
//
// It halves blocks of variables, and probes together the blocks that share no row. So a sparse pattern takes a multiple of log n calls.
func FindPattern(f Function, points [][]float64, mostEntries int) (start, cols []int, found bool) {
	n := len(points[0])
	p := prober{Function: f, points: points, x: make([]float64, n), values: make([]float64, f.Rows)}
	for _, x := range points {
		base := make([]float64, f.Rows)
		f.Call(base, x)
		p.bases = append(p.bases, base)
	}
	start, cols = make([]int, f.Rows+1), make([]int, f.Rows)
	for i := range start {
		start[i] = i
	}
	for half := 1 << bits.Len(uint(n-1)) / 2; half > 0 && len(cols) <= mostEntries; half /= 2 {
		start, cols = p.halve(start, cols, half)
	}
	return start, cols, len(cols) <= mostEntries
}

type prober struct {
	Function
	points, bases [][]float64
	x, values     []float64
}

// halve takes the pattern by blocks of twice half variables, and returns that by their halves.
func (p *prober) halve(start, blocks []int, half int) (finerStart, finer []int) {
	plan := colour.Columns((len(p.x)+2*half-1)/(2*half), start, blocks)
	responds := make([][2]bool, len(blocks))
	for _, group := range plan.Groups {
		for side := range 2 {
			for k, base := range p.bases {
				p.probe(p.points[k], group, side, half)
				for _, block := range group {
					for _, entry := range plan.Entries[block] {
						responds[entry.Index][side] = responds[entry.Index][side] || p.values[entry.Row] != base[entry.Row]
					}
				}
			}
		}
	}
	finerStart = make([]int, 1, len(start))
	for i := range p.Rows {
		for at := start[i]; at < start[i+1]; at++ {
			for side, does := range responds[at] {
				if block := 2*blocks[at] + side; does && block*half < len(p.x) {
					finer = append(finer, block)
				}
			}
		}
		finerStart = append(finerStart, len(finer))
	}
	return finerStart, slices.Clip(finer)
}

// probe sets the values with one side of each block moved.
func (p *prober) probe(from []float64, blocks []int, side, half int) {
	copy(p.x, from)
	for _, block := range blocks {
		first := (2*block + side) * half
		for j := first; j < min(first+half, len(from)); j++ {
			x, uneven := from[j], vec.Uneven(j)
			move, above, below := probeShare*uneven*max(1, math.Abs(x)), p.Upper[j]-x, x-p.Lower[j]
			if above < move && above < below {
				p.x[j] -= min(move, below*uneven/2)
			} else {
				p.x[j] += min(move, above*uneven/2)
			}
		}
	}
	p.Call(p.values, p.x)
}
