package krylov

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/step"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/sparse"
)

// The cost of a product for each entry of a matrix, in the unit of [solve.Run.Work].
const workPerEntry = 2

// system is the stabilised matrix K, known by its products. Its vectors have a variable's elements first, and then a row's.
// They are zero in the variables that are fixed and in the rows that are masked.
type system struct {
	run     *solve.Run
	n, m    int
	hessian *sparse.Symmetric // nil if products serve

	model  step.Model
	curved bool  // H is not left out
	fixed  []int // variables
	masked []int // rows

	curvature []float64 // Σ
	delta     float64
	dual      []float64 // D

	byColumn []float64
}

func newSystem(run *solve.Run) (s system, err error) {
	s.run = run
	s.n, s.m = run.Dims()
	s.byColumn = make([]float64, s.n)
	if run.Problem().Hess != nil && !run.Spread() {
		s.hessian, err = run.Hessian()
	}
	return s, err
}

func (s *system) begin(bounds solve.Limits) {
	s.fixed = s.fixed[:0]
	for j, lower := range bounds.Lower {
		if lower == bounds.Upper[j] {
			s.fixed = append(s.fixed, j)
		}
	}
}

func (s *system) load(model step.Model) {
	s.model = model
	s.masked = s.masked[:0]
	for i, scale := range model.RowScale {
		if scale == 0 {
			s.masked = append(s.masked, i)
		}
	}
}

// setHessian makes H that of the given multipliers. If it is not finite, the shift takes its place.
func (s *system) setHessian(y []float64) {
	s.curved = !s.model.LeastSquares
	if s.curved && s.hessian != nil {
		s.curved = s.run.UpdateHessian(s.model.At, s.model.ObjectiveWeight, y)
	}
}

func zeroAt(v []float64, indices []int) {
	for _, k := range indices {
		v[k] = 0
	}
}

// confine zeroes what is fixed or masked.
func (s *system) confine(v []float64) {
	zeroAt(v[:s.n], s.fixed)
	zeroAt(v[s.n:], s.masked)
}

// hessianTimes sets dst = H v, by the matrix, or else by a product with the given multipliers.
func (s *system) hessianTimes(dst, v []float64, matrix *sparse.Symmetric, y []float64) {
	switch {
	case !s.curved:
		clear(dst)
	case matrix != nil:
		matrix.Apply(dst, v)
		s.count(matrix.Lower())
	default:
		s.run.HessProd(dst, s.model.At, s.model.ObjectiveWeight, y, v)
	}
	zeroAt(dst, s.fixed)
}

// curvatureTimes sets dst = (H + Σ + δI) v.
func (s *system) curvatureTimes(dst, v []float64) {
	s.hessianTimes(dst, v, s.hessian, s.model.At.Y)
	s.addDiagonal(dst, v)
}

// addDiagonal adds (Σ + δI) v to dst.
func (s *system) addDiagonal(dst, v []float64) {
	curvature, v := s.curvature[:len(dst)], v[:len(dst)]
	for j := range dst {
		dst[j] += (curvature[j] + s.delta) * v[j]
	}
}

// jacobianTimes sets dst = J v.
func (s *system) jacobianTimes(dst, v []float64) {
	if s.model.Rows == 0 {
		return
	}
	s.run.JacProd(dst, s.model.At, v)
	s.countJacobian()
	zeroAt(dst, s.masked)
}

// transposeTimes sets dst = Jᵀ w.
func (s *system) transposeTimes(dst, w []float64) {
	s.run.JacTransProd(dst, s.model.At, w)
	s.countJacobian()
	zeroAt(dst, s.fixed)
}

// addTransposeTimes adds Jᵀ w to dst.
func (s *system) addTransposeTimes(dst, w []float64) {
	s.transposeTimes(s.byColumn, w)
	floats.Add(dst, s.byColumn)
}

// apply sets dst = K v.
func (s *system) apply(dst, v []float64) {
	dx, dy := v[:s.n], v[s.n:]
	s.curvatureTimes(dst[:s.n], dx)
	s.addTransposeTimes(dst[:s.n], dy)
	s.rowsOf(dst[s.n:], dx, dy)
}

// rowsOf sets dst = J dx - D dy.
func (s *system) rowsOf(dst, dx, dy []float64) {
	s.jacobianTimes(dst, dx)
	for i, d := range s.dual {
		dst[i] -= d * dy[i]
	}
}

// jacobian returns nil if products serve.
func (s *system) jacobian() *sparse.CSR {
	if !s.run.HasJacobian() || s.run.Spread() {
		return nil
	}
	jacobian, _ := s.run.Jacobian()
	return jacobian
}

func (s *system) countJacobian() {
	if jacobian := s.jacobian(); jacobian != nil {
		s.count(jacobian)
	}
}

func (s *system) count(a *sparse.CSR) { s.run.AddWork(workPerEntry * float64(a.NNZ())) }

// newCG returns a solver for vectors of this system, which gives up when the solve is interrupted.
func (s *system) newCG() sparse.CG {
	settings := &s.run.Settings
	return sparse.CG{Krylov: sparse.Krylov{Reducer: settings.Reducer, Threads: settings.Threads, Interrupt: s.isInterrupted}}
}

// isInterrupted does not cut a step short if the solve must reach its next iterate. An estimate of the multipliers can be done without.
func (s *system) isInterrupted() bool {
	return s.run.Poll() != nil || s.model.LeastSquares && s.run.Interrupt() != solve.Unfinished
}

// dot is the inner product over all processes.
func (s *system) dot(a, b []float64) float64 { return s.run.Sum(floats.Dot(a, b)) }

// typical returns the geometric mean of the positive elements on all processes, or 0 if there are none.
func (s *system) typical(v []float64) float64 {
	const most = 1000 // elements that are looked at
	var logs, count float64
	for k := 0; k < len(v); k += 1 + len(v)/most {
		if v[k] > 0 && vec.Finite(v[k]) {
			logs += math.Log(v[k])
			count++
		}
	}
	sums, _ := s.run.Combined(eval.Maxima{logs, count}, eval.Maxima{})
	if sums[1] == 0 {
		return 0
	}
	return math.Exp(sums[0] / sums[1])
}
