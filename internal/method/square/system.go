// Package square solves problems whose equations determine their variables, as a simulation's do. There is
// then nothing to optimise: Newton's method on the equations finds the solution, and the bounds are only guards.
// It needs no Hessian and no barrier, and it leaves a good start where it is.
//
// [Newton] and [Continuation] are built on a [System] and a [Solver], and so is the method of package equations.
package square

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
)

// System is a problem seen as one function F for each variable, with an iterate and a trial point.
type System struct {
	Run *solve.Run
	N   int // the number of variables

	RowOf      []int  // by variable: its constraint, or -1 for a fixed variable that has none
	Complement []bool // by variable: F complements its bounds, and is otherwise an equation

	Now, Trial *Iterate
	Report     solve.Step // of the step that led to Now, or of the one that is being sought

	byRow []float64
}

// Iterate is a point with its F.
type Iterate struct {
	*solve.Point
	Residual []float64 // F, by variable
}

// NewSystem returns a system whose rows are yet to be paired with its variables.
func NewSystem(run *solve.Run) *System {
	n, m := run.Dims()
	s := &System{Run: run, N: n, RowOf: slices.Repeat([]int{-1}, n), Complement: make([]bool, n), byRow: make([]float64, m)}
	s.Now, s.Trial = &Iterate{run.NewPoint(), s.Vector()}, &Iterate{run.NewPoint(), s.Vector()}
	return s
}

// Vector returns a new vector with an element for each variable.
func (s *System) Vector() []float64 { return make([]float64, s.N) }

// PairInOrder gives each complementarity constraint to its variable, and the equations to the other variables in their order.
func (s *System) PairInOrder() error {
	run, m := s.Run, len(s.byRow)
	var equations, unknowns []int
	for i := range m {
		if pairs := run.Problem().Complements; i < len(pairs) && pairs[i] >= 0 {
			s.RowOf[pairs[i]], s.Complement[pairs[i]] = i, true
			continue
		}
		if run.Limits.Lower[i] != run.Limits.Upper[i] {
			return fmt.Errorf("%s is an inequality; a square system has only equations and complementarity constraints", run.ConsName(i))
		}
		equations = append(equations, i)
	}
	for j, complement := range s.Complement {
		if !complement && (m == s.N || run.Bounds.Lower[j] != run.Bounds.Upper[j]) {
			unknowns = append(unknowns, j)
		}
	}
	if len(equations) != len(unknowns) {
		return fmt.Errorf("the system is not square: beside %d complementarity constraints it has %d equations for %d variables",
			m-len(equations), len(equations), len(unknowns))
	}
	for k, j := range unknowns {
		s.RowOf[j] = equations[k]
	}
	return nil
}

// pairBy gives the variables the equations of a matching.
func (s *System) pairBy(rowOf []int) {
	copy(s.RowOf, rowOf)
	s.gather(s.Now)
}

// Begin makes x the iterate.
func (s *System) Begin(x []float64) error {
	s.Report = solve.Step{}
	copy(s.Now.X, x)
	if err := s.Run.Begin(s.Now.Point); err != nil {
		return err
	}
	s.gather(s.Now)
	return nil
}

// EvaluateTrial projects the trial point onto the set, and reports whether it and its values are finite.
func (s *System) EvaluateTrial() (finite bool) {
	s.Report.Trials++
	s.Run.Project(s.Trial.X)
	if overflowed := s.Run.Anywhere(vec.FirstNonFinite(s.Trial.X) >= 0); overflowed {
		return false
	}
	if finite := s.Run.Values(s.Trial.Point); !finite {
		return false
	}
	s.gather(s.Trial)
	return true
}

// gather sets F from the constraints' values.
func (s *System) gather(it *Iterate) {
	for j, i := range s.RowOf {
		switch {
		case s.Complement[j]:
			it.Residual[j] = it.C[i]
		case i >= 0:
			it.Residual[j] = it.C[i] - s.Run.Limits.Lower[i]
		default:
			it.Residual[j] = 0
		}
	}
}

// MoveToTrial exchanges the iterate and the trial point, unless the derivatives there are not finite.
// In either case the run is left with those derivatives.
func (s *System) MoveToTrial() (moved bool) {
	if finite := s.Run.Derivatives(s.Trial.Point); !finite {
		return false
	}
	s.Now, s.Trial = s.Trial, s.Now
	return true
}

// Product sets dst = J v at the last point that Derivatives was given. dst and v may be the same slice.
func (s *System) Product(dst []float64, at *Iterate, v []float64) {
	s.Run.JacProd(s.byRow, at.Point, v)
	for j, i := range s.RowOf {
		if i >= 0 {
			dst[j] = s.byRow[i]
		} else {
			dst[j] = 0
		}
	}
}

// TransposedProduct sets dst = Jᵀ w. dst and w may be the same slice.
func (s *System) TransposedProduct(dst []float64, at *Iterate, w []float64) {
	clear(s.byRow)
	for j, i := range s.RowOf {
		if i >= 0 {
			s.byRow[i] = w[j]
		}
	}
	s.Run.JacTransProd(dst, at.Point, s.byRow)
}

// Dot returns the inner product over all processes.
func (s *System) Dot(a, b []float64) float64 { return s.Run.Sum(floats.Dot(a, b)) }

// Norm returns the Euclidean norm over all processes.
func (s *System) Norm(v []float64) float64 { return math.Sqrt(s.Dot(v, v)) }

// MaxAbs returns the maximum norm over all processes.
func (s *System) MaxAbs(v []float64) float64 { return s.Run.Largest(vec.MaxAbs(v)) }
