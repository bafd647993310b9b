package square

import (
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/sparse"
)

// Solver solves with the square part A of a matrix: the columns of the free variables, and the rows
// that are paired with them. It takes the LDLᵀ factors of A if that is symmetric, and otherwise of
//
//	[ μI  Aᵀ ]
//	[ A   -D ]
//
// which gives A⁻¹ and A⁻ᵀ for μ = 0 and D = 0, and (AᵀA + μI)⁻¹ for D = I.
// Right-hand sides are by variable, and must be zero outside the free variables.
type Solver struct {
	// MaxFlops is the work past which a factorisation is refused.
	MaxFlops float64

	// Regularisation, if not zero, becomes μ and D where A is singular. The solution is then that of Levenberg and Marquardt.
	Regularisation float64

	run   *solve.Run
	rowOf []int
	free  []bool

	augmented, plain lazySystem
	bounds           solve.Limits
	shift            float64 // μ of the last solve

	rowScale, dual, byRow []float64
}

// lazySystem is built and analysed when a solve first needs it.
type lazySystem struct {
	*stabilised.System
	symmetric *sparse.Symmetric
	general   *sparse.CSR
	analysed  bool
}

// NewSolver returns a solver that reads the matrix, the pairing and the free variables anew for each factorisation.
func NewSolver(run *solve.Run, matrix *sparse.CSR, rowOf []int, free []bool) *Solver {
	m, _ := matrix.Dims()
	return &Solver{
		MaxFlops: stabilised.ExcessiveFlops, run: run, rowOf: rowOf, free: free, augmented: lazySystem{general: matrix},
		rowScale: make([]float64, m), dual: make([]float64, m), byRow: make([]float64, m),
	}
}

// Reset starts a solve, in which the variables that these bounds fix are never free. With no bounds, any may be.
func (s *Solver) Reset(bounds solve.Limits) {
	s.bounds = bounds
	s.augmented.analysed, s.plain.analysed = false, false
}

// Analyse refuses a factorisation that is too large, without waiting for the first Solve.
func (s *Solver) Analyse() error { return s.analyse(&s.augmented) }

func (s *Solver) analyse(k *lazySystem) error {
	if k.analysed {
		return nil
	}
	if k.System == nil {
		k.System = stabilised.New(s.run, len(s.free), k.symmetric, k.general, nil)
	}
	k.Build(s.bounds)
	err := k.AnalyseWithin(s.MaxFlops)
	k.analysed = err == nil
	return err
}

// Solve factorises and sets dst = A⁻¹ b. It reports whether A has shown itself nonsingular, or could be regularised.
func (s *Solver) Solve(dst, b []float64) (solved bool, err error) {
	return s.factorizeAndSolve(dst, s.byRow, func() { s.setRightSide(dst, b) })
}

// SolveAgain is Solve with the last factors.
func (s *Solver) SolveAgain(dst, b []float64) (usable bool) {
	s.setRightSide(dst, b)
	return s.augmented.Solve(dst, s.byRow)
}

// SolveTransposed factorises and sets dst = A⁻ᵀ b, which is by row. It overwrites work, which is by variable.
func (s *Solver) SolveTransposed(dst, b, work []float64) (solved bool, err error) {
	return s.factorizeAndSolve(work, dst, func() {
		copy(work, b)
		clear(dst)
	})
}

// setRightSide makes (x, byRow) the right-hand side (0, b).
func (s *Solver) setRightSide(x, b []float64) {
	clear(s.byRow)
	for j, i := range s.rowOf {
		if i >= 0 {
			s.byRow[i] = b[j]
		}
	}
	clear(x)
}

// factorizeAndSolve solves for the (x, y) that setRightSide gives, and again with the regularisation if that fails.
func (s *Solver) factorizeAndSolve(x, y []float64, setRightSide func()) (solved bool, err error) {
	k := &s.augmented
	if err := s.analyse(k); err != nil {
		return false, err
	}
	clear(s.rowScale)
	for j, i := range s.rowOf {
		if i >= 0 {
			s.rowScale[i] = vec.Flag(s.free[j])
		}
	}
	k.Load(0, s.rowScale, s.free)
	for s.shift = 0; ; s.shift = s.Regularisation {
		for i, active := range s.rowScale {
			s.dual[i] = s.shift + (1 - active)
		}
		k.SetDiagonal(nil, s.shift, s.dual)
		setRightSide()
		solved, err = k.SolveAccurately(x, y, stabilised.Nonsingular)
		if solved || err != nil || s.shift == s.Regularisation {
			return solved, err
		}
	}
}

// solveSymmetric is Solve for A + diag(shift), where A is the symmetric form that the solver was given.
func (s *Solver) solveSymmetric(dst, b, shift []float64) (solved bool, err error) {
	k := &s.plain
	if err := s.analyse(k); err != nil {
		return false, err
	}
	k.Load(1, nil, s.free)
	k.SetDiagonal(shift, 0, nil)
	copy(dst, b)
	return k.SolveAccurately(dst, nil, stabilised.Nonsingular)
}

// FactorizeDamped prepares SolveDamped. There A has all the rows of the matrix, in the columns of the free variables.
func (s *Solver) FactorizeDamped(mu float64) error {
	k := &s.augmented
	if err := s.analyse(k); err != nil {
		return err
	}
	k.Tightest()
	vec.Fill(s.dual, 1)
	k.Load(0, s.dual, s.free)
	k.SetDiagonal(nil, mu, s.dual)
	_, err := k.Factorize()
	return err
}

// SolveDamped sets dst = (AᵀA + μI)⁻¹ b. dst may be b.
func (s *Solver) SolveDamped(dst, b []float64) {
	copy(dst, b)
	clear(s.byRow)
	s.augmented.Solve(dst, s.byRow)
}
