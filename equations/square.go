package equations

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
)

// square is the problem with one function F for each variable, and the current and trial points.
type square struct {
	run    *solve.Run
	n      int
	row    []int  // by variable: its constraint, or -1 for a fixed variable that has none
	paired []bool // by variable: F complements its bounds, and is otherwise an equation

	now, trial *iterate
	report     solve.Step
	byRow      []float64
	reduced    [2]float64
}

type iterate struct {
	*solve.Point
	f []float64
}

func newSquare(run *solve.Run) (*square, error) {
	n, m := run.Dims()
	s := &square{run: run, n: n, row: slices.Repeat([]int{-1}, n), paired: make([]bool, n)}
	var equations, unknowns []int
	for i := range m {
		if pairs := run.Problem().Complements; i < len(pairs) && pairs[i] >= 0 {
			s.row[pairs[i]], s.paired[pairs[i]] = i, true
			continue
		}
		if run.Limits.Lower[i] != run.Limits.Upper[i] {
			return nil, fmt.Errorf("%s is an inequality; a square system has only equations and complementarity constraints", run.ConsName(i))
		}
		equations = append(equations, i)
	}
	for j, paired := range s.paired {
		if !paired && (m == n || run.Bounds.Lower[j] != run.Bounds.Upper[j]) {
			unknowns = append(unknowns, j)
		}
	}
	if len(equations) != len(unknowns) {
		return nil, fmt.Errorf("the system is not square: beside %d complementarity constraints it has %d equations for %d variables",
			m-len(equations), len(equations), len(unknowns))
	}
	for k, j := range unknowns {
		s.row[j] = equations[k]
	}
	s.now, s.trial = &iterate{run.NewPoint(), s.vector()}, &iterate{run.NewPoint(), s.vector()}
	s.byRow = make([]float64, m)
	return s, nil
}

func (s *square) vector() []float64 { return make([]float64, s.n) }

func (s *square) begin(x []float64) error {
	copy(s.now.X, x)
	if err := s.run.Begin(s.now.Point); err != nil {
		return err
	}
	if steepest := s.largest(vec.MaxAbs(s.now.Grad)); steepest > 0 {
		return errors.New("the method equations cannot minimise an objective")
	}
	s.gather(s.now)
	s.report = solve.Step{}
	return nil
}

// evaluate projects the trial point onto the set, and reports whether F is finite there.
func (s *square) evaluate() bool {
	s.report.Trials++
	s.run.Project(s.trial.X)
	if overflowed := s.run.Anywhere(vec.FirstNonFinite(s.trial.X) >= 0); overflowed {
		return false
	}
	if finite := s.run.Values(s.trial.Point); !finite {
		return false
	}
	s.gather(s.trial)
	return true
}

func (s *square) gather(it *iterate) {
	for j, i := range s.row {
		switch {
		case s.paired[j]:
			it.f[j] = it.C[i]
		case i >= 0:
			it.f[j] = it.C[i] - s.run.Limits.Lower[i]
		default:
			it.f[j] = 0
		}
	}
}

// accept moves to the trial point, unless its derivatives are not finite.
func (s *square) accept(length float64) bool {
	if finite := s.run.Derivatives(s.trial.Point); !finite {
		s.run.Derivatives(s.now.Point)
		return false
	}
	s.report.Length = length
	s.report.Norm = s.largest(floats.Distance(s.trial.X, s.now.X, math.Inf(1))) / length
	s.now, s.trial = s.trial, s.now
	return true
}

// product sets dst = J v at the last point that Derivatives was given. dst and v may be the same slice.
func (s *square) product(dst []float64, at *iterate, v []float64) {
	s.run.JacProd(s.byRow, at.Point, v)
	for j, i := range s.row {
		if i >= 0 {
			dst[j] = s.byRow[i]
		} else {
			dst[j] = 0
		}
	}
}

// transposedProduct sets dst = Jᵀ w. dst and w may be the same slice.
func (s *square) transposedProduct(dst []float64, at *iterate, w []float64) {
	for j, i := range s.row {
		if i >= 0 {
			s.byRow[i] = w[j]
		}
	}
	s.run.JacTransProd(dst, at.Point, s.byRow)
}

// sum and largest reduce over the processes.
func (s *square) sum(v float64) float64 {
	total, _ := s.reduce(v, 0)
	return total
}

func (s *square) largest(v float64) float64 {
	_, largest := s.reduce(0, v)
	return largest
}

func (s *square) reduce(sum, maximum float64) (float64, float64) {
	s.reduced = [2]float64{sum, maximum}
	if s.run.Settings.Reducer != nil {
		s.run.Settings.Reducer.Reduce(s.reduced[:1], s.reduced[1:])
	}
	return s.reduced[0], s.reduced[1]
}

func (s *square) dot(a, b []float64) float64 { return s.sum(floats.Dot(a, b)) }
func (s *square) norm(v []float64) float64   { return math.Sqrt(s.dot(v, v)) }

func (s *square) interrupted() bool {
	return s.run.Anywhere(s.run.Interrupt() != solve.Unfinished)
}
