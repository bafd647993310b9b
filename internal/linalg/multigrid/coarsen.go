package multigrid

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// The couplings of a row are its negative entries, in the matrix that has been scaled to a unit diagonal.
const (
	// A row whose couplings add up to less than this is isolated. Each sweep of the smoother then removes most of its error.
	isolatedBelow = 0.2

	// A coupling is strong if it is at least this share of its row's largest.
	strongShare = 0.25

	// The prolongator is smoothed by this multiple of the inverse of each row's 1-norm.
	damping = 1.4

	// A longer row is isolated too, or it would make the next level dense.
	longestRow = 1000

	// On a mesh the rows of A P are about as long as those of A. In a graph whose neighbourhoods grow
	// faster, they are longer than by this factor, and the prolongator is then left unsmoothed.
	mostGrowth = 4
)

// none is the group of a row that is in no aggregate.
const none = -1

// coarsening is what leads from a level to the next.
type coarsening struct {
	scale     []float64 // takes the diagonal to 1
	candidate []float64 // a vector that the matrix nearly annihilates, and that the next level must be able to represent
	diagonal  []float64 // as it was built
	threshold []float64 // of a strong coupling, by row
	group     []int32   // each row's aggregate
	late      []int32   // the same for the rows that join one in the second pass

	smoothed                bool // the prolongator
	prolongator, restrictor Matrix
}

type isolationTask level

func (l *isolationTask) Do(part, _ int) {
	b := &l.a.blocks[part]
	for k := range b.rows() {
		i, sum := b.first+k, 0.0
		cols, values := b.row(k)
		for at, j := range cols {
			if v := values[at]; v < 0 && int(j) != i {
				sum -= v * l.scale[j]
			}
		}
		l.isolated[i] = sum*l.scale[i] < isolatedBelow || len(cols) > longestRow
	}
}

// chooseCandidate takes a constant, which suits variables that have one unit. If they have
// many, the diagonal shows them. That vector wins if the matrix leaves clearly less of it.
func (l *level) chooseCandidate() {
	vec.Fill(l.candidate, 1)
	ofScale, ofConstant := l.remainder(l.scale), l.remainder(l.candidate)
	if ofScale < ofConstant/2 {
		copy(l.candidate, l.scale)
	}
}

// remainder returns the sum of |A v|ᵢ / (aᵢᵢ vᵢ), over the rows that are not isolated.
func (l *level) remainder(v []float64) (sum float64) {
	l.multiply(l.residual, &l.a, v)
	for i, r := range l.residual {
		if !l.isolated[i] {
			sum += math.Abs(r) * l.scale[i] * l.scale[i] / v[i]
		}
	}
	return sum
}

type thresholdTask level

func (l *thresholdTask) Do(part, _ int) {
	b := &l.a.blocks[part]
	for k := range b.rows() {
		i, largest := b.first+k, 0.0
		cols, values := b.row(k)
		for at, j := range cols {
			if coupling := -values[at] * l.scale[j]; coupling > largest && int(j) != i && !l.isolated[j] {
				largest = coupling
			}
		}
		l.threshold[i] = math.Inf(1)
		if largest > 0 && !l.isolated[i] {
			l.threshold[i] = strongShare * largest
		}
		l.group[i], l.late[i] = none, none
	}
}

// isStrong reports whether the entry v, in row i and column j, is a strong coupling.
func (l *level) isStrong(i int, j int32, v float64) bool {
	return -v*l.scale[j] >= l.threshold[i] && int(j) != i && !l.isolated[j]
}

// aggregate groups the rows, and returns the number of groups. A row whose strong neighbours
// are all free founds one with them. Then each other row joins that of its strongest neighbour.
func (l *level) aggregate() (aggregates int) {
	l.threshold, l.late = resize(l.threshold, l.a.rows), resize(l.late, l.a.rows)
	l.pool.Run((*thresholdTask)(l), len(l.a.blocks))
	for i, group := range l.group {
		if group == none && l.mayFound(i) {
			l.found(i, int32(aggregates))
			aggregates++
		}
	}
	l.pool.Run((*joinTask)(l), len(l.a.blocks))
	for i, group := range l.late {
		l.group[i] = max(l.group[i], group)
	}
	return aggregates
}

func (l *level) mayFound(i int) bool {
	cols, values := l.a.Row(i)
	for k, j := range cols {
		if l.group[j] != none && l.isStrong(i, j, values[k]) {
			return false
		}
	}
	return vec.Finite(l.threshold[i])
}

func (l *level) found(i int, group int32) {
	l.group[i] = group
	cols, values := l.a.Row(i)
	for k, j := range cols {
		if l.isStrong(i, j, values[k]) {
			l.group[j] = group
		}
	}
}

type joinTask level

func (l *joinTask) Do(part, _ int) {
	b := &l.a.blocks[part]
	for k := range b.rows() {
		i := b.first + k
		if l.group[i] != none {
			continue
		}
		strongest := l.threshold[i]
		cols, values := b.row(k)
		for at, j := range cols {
			if coupling := -values[at] * l.scale[j]; coupling >= strongest && l.group[j] != none {
				strongest, l.late[i] = coupling, l.group[j]
			}
		}
	}
}

// prolongatorSource cuts the candidate into its aggregates, and smooths the pieces by a step of Jacobi's method.
// The weak couplings are added to the diagonal, so that the pieces spread only along the strong ones.
type prolongatorSource level

func (s *prolongatorSource) AddRow(dst *Rows, i int) {
	l := (*level)(s)
	if l.group[i] == none {
		return
	}
	if !l.smoothed {
		dst.Add(l.group[i], l.candidate[i])
		return
	}
	var diagonal, strong float64
	cols, values := l.a.Row(i)
	for k, j := range cols {
		term := values[k] * l.candidate[j]
		switch {
		case l.isStrong(i, j, values[k]):
			strong -= term
		case !l.isolated[j]:
			diagonal += term
		}
	}
	weight := damping * l.candidate[i] / (math.Abs(diagonal) + strong)
	dst.accumulate(l.group[i], l.candidate[i]-weight*diagonal)
	for k, j := range cols {
		if l.group[j] != none && l.isStrong(i, j, values[k]) {
			dst.accumulate(l.group[j], -weight*values[k]*l.candidate[j])
		}
	}
}
