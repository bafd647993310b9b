package step

import (
	"fmt"

	"github.com/saddleopt/saddle/internal/linalg/bordered"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/sparse"
)

// Sliced is [FewRows] for a problem whose variables are spread over processes, and whose constraints one process holds.
// Each process keeps its own columns of every row, and all solve the same small system.
type Sliced struct {
	*FewRows
	rows eval.HeldRows

	// By row, on all processes.
	scale, dual, y []float64
}

// SuitsSlices reports whether [NewSliced] would take the problem.
func SuitsSlices(run *solve.Run) bool {
	rows, byOne := run.HeldRows()
	return byOne && rows.Count <= bordered.MostRows
}

// NewSliced returns the solver. Every model must have a LowRank, with room for so many pairs.
func NewSliced(run *solve.Run, memory int) (*Sliced, error) {
	rows, byOne := run.HeldRows()
	if !byOne || rows.Count > bordered.MostRows {
		return nil, fmt.Errorf("with a limited-memory Hessian across processes, one process must hold all the constraints, and they must be at most %d", bordered.MostRows)
	}
	n, _ := run.Dims()
	m := rows.Count
	start, cols := make([]int, m+1), make([]int, m*n)
	for i := range m {
		start[i+1] = (i + 1) * n
		for j := range n {
			cols[i*n+j] = j
		}
	}
	jacobian, err := sparse.NewCSR(m, n, start, cols, make([]float64, m*n))
	if err != nil {
		return nil, err
	}
	return &Sliced{
		FewRows: NewFewRows(run, jacobian, memory, nil), rows: rows,
		scale: make([]float64, m), dual: make([]float64, m), y: make([]float64, m),
	}, nil
}

// Load takes one product for each row.
func (s *Sliced) Load(model Model) {
	for i := range s.rows.Count {
		_, row := s.jacobian.Row(i)
		s.rows.Gradient(row, model.At, i)
	}
	s.rows.Share(s.scale, model.RowScale)
	model.RowScale = s.scale
	s.FewRows.Load(model)
}

// ApplyTrans sets dst = Jᵀw for the Jacobian that was loaded last, wherever the functions have been evaluated since.
func (s *Sliced) ApplyTrans(dst, w []float64) {
	s.rows.Share(s.y, w)
	s.jacobian.ApplyTrans(dst, s.y)
}

// SchurDiagonal implements [Solver].
func (s *Sliced) SchurDiagonal(dst, curvature []float64, delta float64) {
	s.FewRows.SchurDiagonal(s.y, curvature, delta)
	copy(dst, s.y)
}

// Prepare implements [Solver].
func (s *Sliced) Prepare(curvature []float64, delta float64, dual []float64) (Diagnosis, error) {
	s.rows.Share(s.dual, dual)
	return s.FewRows.Prepare(curvature, delta, s.dual)
}

// Solve implements [Solver].
func (s *Sliced) Solve(x, y []float64, tolerance Tolerance) Report {
	s.rows.Share(s.y, y)
	report := s.FewRows.Solve(x, s.y, tolerance)
	copy(y, s.y)
	return report
}
