package qr

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/order"
)

// Factor is R, for a matrix A = Q R up to the order of its columns. Dependent columns have no row in it.
type Factor struct {
	// Negligible is the norm up to which what is left of a column is taken for error.
	Negligible float64

	// Stiff says that the rows differ vastly in size. They are then pivoted too, and so are all columns (Powell and Reid 1969).
	Stiff bool

	// Stop is asked now and then, unless it is nil. Its error ends a factorisation.
	Stop func() error

	fronts  []front // in postorder
	frontOf []int32 // by column

	block   block
	place   []int32 // of each column in the block
	pending []leftover
	stack   []float64
	scratch []float64 // zeros, by column
}

// leftover is the rows that a front leaves to its parent. Their values are on the stack.
type leftover struct {
	cols  []int32
	count int
}

// Factorize takes a matrix with the pattern that was analysed. Later calls reuse the storage of the first.
func (f *Factor) Factorize(a Matrix) error {
	f.pending, f.stack = f.pending[:0], f.stack[:0]
	for k := range f.fronts {
		s := &f.fronts[k]
		f.block.reset(len(s.cols), f.Stiff, f.Stop)
		for at, j := range s.cols {
			f.place[j] = int32(at)
		}
		f.takeLeftovers(s.children)
		for _, i := range s.rows {
			cols, values := a.Row(int(i))
			row := f.block.newRow()
			for at, j := range cols {
				row[f.place[j]] = values[at]
			}
		}
		s.live = f.block.eliminate(s.cols[:s.pivots], f.Negligible, s.r)
		if f.block.err != nil {
			return f.block.err
		}
		if s.parent != order.None {
			f.leave(s)
		}
	}
	return nil
}

func (f *Factor) takeLeftovers(count int) {
	for range count {
		last := f.pending[len(f.pending)-1]
		f.pending = f.pending[:len(f.pending)-1]
		for range last.count {
			rest := len(f.stack) - len(last.cols)
			row := f.block.newRow()
			for at, j := range last.cols {
				row[f.place[j]] = f.stack[rest+at]
			}
			f.stack = f.stack[:rest]
		}
	}
}

func (f *Factor) leave(s *front) {
	b := &f.block
	for i := range b.height {
		f.stack = append(f.stack, b.row(i)[s.pivots:]...)
	}
	f.pending = append(f.pending, leftover{s.cols[s.pivots:], b.height})
}

// Rank returns the number of independent columns.
func (f *Factor) Rank() (rank int) {
	for k := range f.fronts {
		rank += f.fronts[k].live
	}
	return rank
}

// Dependent returns the other columns.
func (f *Factor) Dependent() (columns []int) {
	for _, s := range f.fronts {
		for _, j := range s.cols[s.live:s.pivots] {
			columns = append(columns, int(j))
		}
	}
	return columns
}

// SolveTransposed replaces b by R⁻ᵀ b, with zeros for the dependent columns.
func (f *Factor) SolveTransposed(b []float64) {
	for k := range f.fronts {
		f.fronts[k].solveTransposed(b)
	}
}

func (s *front) solveTransposed(b []float64) {
	width := len(s.cols)
	for k, j := range s.cols[:s.live] {
		row := s.r[k*width:][:width]
		y := b[j] / row[k]
		b[j] = y
		for at := k + 1; at < width && y != 0; at++ {
			b[s.cols[at]] -= row[at] * y
		}
	}
	for _, j := range s.cols[s.live:s.pivots] {
		b[j] = 0
	}
}

// Solve solves R x = y in place. The elements for the dependent columns are taken as those of x, and stay.
func (f *Factor) Solve(y []float64) {
	for k := len(f.fronts) - 1; k >= 0; k-- {
		s := &f.fronts[k]
		width := len(s.cols)
		for i := s.live - 1; i >= 0; i-- {
			row, sum := s.r[i*width:][:width], y[s.cols[i]]
			for at := i + 1; at < width; at++ {
				sum -= row[at] * y[s.cols[at]]
			}
			y[s.cols[i]] = sum / row[i]
		}
	}
}

// InverseRowNorm returns ‖R⁻ᵀeⱼ‖, the root of element (j, j) of (AᵀA)⁻¹. It visits only the fronts above j.
func (f *Factor) InverseRowNorm(j int) (norm float64) {
	if f.scratch == nil {
		f.scratch = make([]float64, len(f.frontOf))
	}
	f.scratch[j] = 1
	for k := f.frontOf[j]; k != order.None; k = f.fronts[k].parent {
		s := &f.fronts[k]
		s.solveTransposed(f.scratch)
		for _, pivot := range s.cols[:s.live] {
			norm += f.scratch[pivot] * f.scratch[pivot]
			f.scratch[pivot] = 0
		}
	}
	return math.Sqrt(norm)
}

func squares(x []float64) float64 { return floats.Dot(x, x) }
