// Package bordered solves systems whose matrix is a diagonal with a border of a few dense columns:
//
//	[ D    W ] [ x ]   [ a ]
//	[ Wᵀ  -C ] [ z ] = [ b ]
//
// It eliminates x, and factorises the small matrix WᵀD⁻¹W + C. All other work is in fused passes over W.
// The columns of W are the rows of a Jacobian, and then those of a BFGS history if there is one.
package bordered

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/compact"
	"github.com/saddleopt/saddle/internal/linalg/dense"
	"github.com/saddleopt/saddle/internal/linalg/vec"
)

const (
	// The small matrix costs the square of the rows for each variable, as a sparse factor of dense rows does.
	// Past MostRows, the blocked kernels of that factor have enough to work on.
	MostRows = 100

	// A sparse factor pivots for stability, and is cheap unless the variables are this many, in all and for each column of W.
	leastVariables, variablesPerColumn = 100, 4

	// Rows are stored with their zeros if that takes at most this many times their entries and the diagonal.
	mostFill = 4

	// Refinement goes on while it cuts the error to this share, as in LAPACK's dgerfs, and for as many rounds.
	refinementProgress, maxRefinements = 0.5, 5
)

// Rows is a matrix of compressed rows without duplicates, such as a sparse.CSR.
type Rows interface {
	Dims() (m, n int)
	Raw() (start, cols []int, values []float64)
}

// Suits reports whether a Jacobian's rows are few and dense, with so many further columns in W.
func Suits(jacobian Rows, further int) bool {
	m, n := jacobian.Dims()
	start, _, _ := jacobian.Raw()
	return m <= MostRows && n >= max(leastVariables, variablesPerColumn*(m+further)) && m*n <= mostFill*(start[m]+n)
}

// System is the matrix with its factorisation. It allocates only in New.
type System struct {
	// Inverse is D⁻¹, for the caller to set. A zero holds its variable.
	Inverse []float64

	n, m, width int
	jacobian    []float64 // by rows, with its zeros
	filled      []float64 // its storage, unless the rows are full
	history     *compact.History
	scale       []float64 // multiplies the columns of W

	corner  []float64 // C
	lu      *dense.LU
	balance []float64 // scales the small matrix on both sides
	norms   []float64 // of the columns of W

	passes  *vec.Passes
	scratch [][]float64 // by worker
	x       []float64   // for the kernels
	change  []float64   // of z
	b       []float64
}

// New returns the system for a Jacobian's pattern, with room for so many further columns. With a reducer, each process has a slice of D and W.
func New(jacobian Rows, further, threads int, reducer vec.Reducer) *System {
	m, n := jacobian.Dims()
	most := m + further
	s := &System{
		n: n, m: m, Inverse: make([]float64, n), corner: make([]float64, most*most), lu: dense.NewLU(most),
		passes: vec.NewPasses(n, most*(most+1)+1, threads, reducer),
	}
	for _, byColumn := range []*[]float64{&s.scale, &s.balance, &s.norms, &s.change, &s.b} {
		*byColumn = make([]float64, most)
	}
	if start, _, _ := jacobian.Raw(); start[m] < m*n {
		s.filled = make([]float64, m*n)
	}
	for range s.passes.Workers() {
		s.scratch = append(s.scratch, make([]float64, compact.TileRows))
	}
	return s
}

// SetRows sets the first columns of W to the Jacobian's rows, each times its scale. The Jacobian must not change while they are in use.
func (s *System) SetRows(jacobian Rows, scale []float64) {
	vec.Fill(s.scale, 1)
	copy(s.scale, scale[:s.m])
	start, cols, values := jacobian.Raw()
	if s.filled == nil {
		s.jacobian = values
		return
	}
	for i := range s.m {
		for e := start[i]; e < start[i+1]; e++ {
			s.filled[i*s.n+cols[e]] = values[e]
		}
	}
	s.jacobian = s.filled
}

// SetHistory sets the other columns of W, to none if it is nil. It returns C, which is zero and row-major, for the caller to fill.
func (s *System) SetHistory(history *compact.History) (corner []float64, width int) {
	s.history, s.width = history, s.m
	if history != nil {
		s.width += history.Width()
	}
	corner = s.corner[:s.width*s.width]
	clear(corner)
	return corner, s.width
}

// RowPivots sets dst to the diagonal of J D⁻¹ Jᵀ.
func (s *System) RowPivots(dst []float64) {
	sums, _ := s.passes.Run((*pivotKernel)(s), s.m, 0)
	for i, sum := range sums {
		dst[i] = sum * s.scale[i] * s.scale[i]
	}
}

// Factorize takes one pass, and reports whether the small matrix is finite and regular.
func (s *System) Factorize() bool {
	width := s.width
	sums, _ := s.passes.Run((*gramKernel)(s), width*(width+1), 0)
	gram := func(i, j int) float64 { return -sums[max(i, j)*width+min(i, j)] * s.scale[i] * s.scale[j] }
	for i := range width {
		s.norms[i] = math.Sqrt(sums[width*width+i]) * math.Abs(s.scale[i])
		s.balance[i] = 1 / math.Sqrt(gram(i, i)+math.Abs(s.corner[i*width+i]))
	}
	small := s.lu.Reset(width)
	for i := range width {
		for j := range width {
			small[i*width+j] = (gram(i, j) + s.corner[i*width+j]) * s.balance[i] * s.balance[j]
		}
	}
	return s.lu.Factorize()
}

// Solve replaces (a, b) by (x, z), and returns the backward error, which is infinite if they are not finite.
// It takes two passes, and one more for each round of refinement towards the tolerance.
//
// The first block row holds by construction. So a round needs only the residual of the second, which the last pass has summed.
func (s *System) Solve(x, z []float64, tolerance float64) (backwardError float64) {
	s.x = x
	copy(s.b, z)
	clear(z)
	sums, _ := s.passes.Run((*divideKernel)(s), s.width+1, 0)
	s.setResidual(z, sums)
	last := math.Inf(1)
	for round := 0; ; round++ {
		s.correct(z)
		sums, _ = s.passes.Run((*correctKernel)(s), s.width+1, 0)
		backwardError = s.setResidual(z, sums)
		if backwardError <= tolerance || backwardError >= refinementProgress*last || round == maxRefinements {
			return backwardError
		}
		last = backwardError
	}
}

// setResidual sets change to Wᵀx - Cz - b from the sums of a pass, and returns the largest share that it has of those terms.
func (s *System) setResidual(z, sums []float64) (backwardError float64) {
	length := math.Sqrt(sums[s.width])
	if !vec.Finite(length) {
		backwardError = math.Inf(1)
	}
	for i := range s.width {
		residual, size := -sums[i]*s.scale[i]-s.b[i], s.norms[i]*length+math.Abs(s.b[i])
		for j, c := range s.corner[i*s.width:][:s.width] {
			residual -= c * z[j]
			size += math.Abs(c * z[j])
		}
		s.change[i] = residual
		if residual != 0 {
			vec.Raise(&backwardError, math.Abs(residual)/size)
		}
	}
	return backwardError
}

// correct adds to z what removes the residual, and leaves in change the weights of the unscaled columns that go with it.
func (s *System) correct(z []float64) {
	change := s.change[:s.width]
	for i := range change {
		change[i] *= s.balance[i]
	}
	s.lu.Solve(change)
	for i := range change {
		change[i] *= s.balance[i]
		z[i] += change[i]
		change[i] *= s.scale[i]
	}
}
