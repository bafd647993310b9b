// Package qr is a sparse QR factorisation that finds the rank and keeps only R. Unlike a factorisation
// of AᵀA, it loses digits in proportion to the condition number of A, and not to its square.
//
// It is multifrontal, with Householder reflections. Columns are pivoted within each front, and one that
// has nothing left is dependent, as in Heath (1982) and Davis (2011). A dense matrix is one front.
package qr

import (
	"errors"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/order"
)

// ErrTooLarge is returned before anything large is allocated.
var ErrTooLarge = errors.New("a QR factorisation would take too much time or memory")

// A front takes in its parent's column if it stays within smallFront columns, or within looseShare more than it needs.
const smallFront, looseShare = 16, 0.1

// Matrix is one in compressed rows, whose columns are in order.
type Matrix interface {
	Dims() (rows, columns int)
	Row(i int) (cols []int, values []float64)
}

// Limits bound a factorisation.
type Limits struct {
	Flops float64
	Bytes int64
}

// front is a dense block of rows of R.
type front struct {
	cols   []int32 // of A. The pivots come first, and of those the independent ones
	pivots int
	live   int       // the independent pivots
	r      []float64 // by rows, of which there are live

	rows     []int32 // of A, whose first column is a pivot here
	parent   int32
	children int
}

// Analyse plans the factorisation of matrices with the pattern of a.
func Analyse(a Matrix, limits Limits) (*Factor, error) {
	graph, err := columnGraph(a, limits)
	if err != nil {
		return nil, err
	}
	tree, _ := order.Orderer{Threads: 1}.Best(graph, func() []int32 { return order.Empty(graph.Len()) })
	f := &Factor{frontOf: make([]int32, graph.Len()), place: make([]int32, graph.Len())}
	widths := f.groupColumns(tree)
	f.assignRows(a, order.Inverse(tree.Perm))
	if flops, bytes := f.cost(widths); flops > limits.Flops || bytes > float64(limits.Bytes) {
		return nil, ErrTooLarge
	}
	f.listColumns(a, order.Inverse(tree.Perm))
	return f, nil
}

// columnGraph returns the graph of AᵀA.
func columnGraph(a Matrix, limits Limits) (*order.Graph, error) {
	m, n := a.Dims()
	rowsOf := make([][]int32, n)
	var previous []int
	work := 0.0
	for i := range m {
		cols, _ := a.Row(i)
		if slices.Equal(cols, previous) {
			continue
		}
		for _, j := range cols {
			rowsOf[j] = append(rowsOf[j], int32(i))
		}
		length := float64(len(cols))
		previous, work = cols, work+length*length
		if work > limits.Flops || 8*length*length > float64(limits.Bytes) {
			return nil, ErrTooLarge
		}
	}
	start, lower, seenBy := make([]int, 1, n+1), []int(nil), slices.Repeat([]int{-1}, n)
	for j, rows := range rowsOf {
		for _, i := range rows {
			cols, _ := a.Row(int(i))
			for _, k := range cols {
				if k < j && seenBy[k] != j {
					seenBy[k], lower = j, append(lower, k)
				}
			}
		}
		start = append(start, len(lower))
		if 16*int64(len(lower)) > min(limits.Bytes, 1<<33) {
			return nil, ErrTooLarge
		}
	}
	return order.NewGraph(start, lower), nil
}

// groupColumns makes the fronts, with only their pivots, and returns their widths.
func (f *Factor) groupColumns(tree *order.Tree) (widths []int) {
	var lasts []int
	for first, n := 0, len(tree.Perm); first < n; {
		last, most := first, max(smallFront, (1+looseShare)*float64(tree.Count[first]))
		for int(tree.Parent[last]) == last+1 && float64(last+1-first+int(tree.Count[last+1])) <= most {
			last++
		}
		for _, j := range tree.Perm[first : last+1] {
			f.frontOf[j] = int32(len(f.fronts))
		}
		f.fronts = append(f.fronts, front{cols: tree.Perm[first : last+1 : last+1], pivots: last + 1 - first, parent: order.None})
		widths, lasts = append(widths, last-first+int(tree.Count[last])), append(lasts, last)
		first = last + 1
	}
	for s, last := range lasts {
		if above := tree.Parent[last]; above != order.None {
			parent := f.frontOf[tree.Perm[above]]
			f.fronts[s].parent = parent
			f.fronts[parent].children++
		}
	}
	return widths
}

func (f *Factor) assignRows(a Matrix, position []int32) {
	m, _ := a.Dims()
	for i := range m {
		if cols, _ := a.Row(i); len(cols) > 0 {
			first := slices.MinFunc(cols, func(j, k int) int { return int(position[j] - position[k]) })
			s := &f.fronts[f.frontOf[first]]
			s.rows = append(s.rows, int32(i))
		}
	}
}

// cost bounds that of a factorisation.
func (f *Factor) cost(widths []int) (flops, bytes float64) {
	heights, largest := make([]int, len(widths)), 0.0
	for k, s := range f.fronts {
		heights[k] += len(s.rows)
		width := float64(widths[k])
		flops += 2 * float64(heights[k]) * width * width
		bytes += 8 * float64(s.pivots) * width
		largest = max(largest, 8*float64(capacity(widths[k]))*width)
		if s.parent != order.None {
			heights[s.parent] += min(heights[k], widths[k]-s.pivots)
		}
	}
	return flops, bytes + 2*largest
}

// listColumns completes each front with the columns of its rows and of its children, in the order of elimination.
func (f *Factor) listColumns(a Matrix, position []int32) {
	seenBy := order.Empty(len(position))
	for k := range f.fronts {
		s := &f.fronts[k]
		passed := s.cols[s.pivots:] // by the children
		for _, i := range s.rows {
			cols, _ := a.Row(int(i))
			for _, j := range cols {
				if f.frontOf[j] != int32(k) && seenBy[j] != int32(k) {
					seenBy[j], passed = int32(k), append(passed, int32(j))
				}
			}
		}
		slices.SortFunc(passed, func(j, l int32) int { return int(position[j] - position[l]) })
		s.cols = slices.Concat(s.cols[:s.pivots], slices.Compact(passed))
		s.r = make([]float64, s.pivots*len(s.cols))
		for _, j := range s.cols[s.pivots:] {
			if parent := &f.fronts[s.parent]; f.frontOf[j] != s.parent {
				parent.cols = append(parent.cols, j)
			}
		}
	}
}
