package krylov

import (
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/sparse"
)

// control marks a variable that is not a state.
const control = -1

// split divides the variables into states and controls, and the constraints into the states' equations and the others.
type split struct {
	states, equations []int
	others            []int   // that have limits
	anyOthers         bool    // on any process
	anyBounded        bool    // state, on this process
	taken             []bool  // by constraint
	signs             []uint8 // by variable
	place             []int32 // of each variable in states, or control
}

func (s *split) clear() {
	s.states, s.equations, s.others = s.states[:0], s.equations[:0], s.others[:0]
}

// take copies the user's split.
func (s *split) take(run *solve.Run) {
	s.begin(run)
	s.states, s.equations = append(s.states, run.Problem().States...), append(s.equations, run.StateEquations()...)
	for k, j := range s.states {
		s.place[j] = int32(k)
	}
	s.listOthers(run)
}

func (s *split) begin(run *solve.Run) {
	n, m := run.Dims()
	s.clear()
	s.states, s.equations, s.place = slices.Grow(s.states, m), slices.Grow(s.equations, m), slices.Grow(s.place[:0], n)[:n]
	for j := range s.place {
		s.place[j] = control
	}
}

func (s *split) listOthers(run *solve.Run) {
	_, m := run.Dims()
	s.taken = slices.Grow(s.taken[:0], m)[:m]
	clear(s.taken)
	for _, i := range s.equations {
		s.taken[i] = true
	}
	for i, taken := range s.taken {
		if free := math.IsInf(run.Limits.Lower[i], -1) && math.IsInf(run.Limits.Upper[i], 1); !taken && !free {
			s.others = append(s.others, i)
		}
	}
	s.anyBounded = slices.ContainsFunc(s.states, func(j int) bool { return vec.Finite(run.Bounds.Lower[j]) || vec.Finite(run.Bounds.Upper[j]) })
	s.anyOthers = run.Anywhere(len(s.others) > 0)
}

// The signs that a column has, as bits.
const (
	hasPositive = 1 << iota
	hasNegative
	differential = hasPositive | hasNegative
)

// A longer row is a sum over the mesh, and not an equation at one of its points.
const longestStencil = 200

// find gives each equation the variable that it leans on most, if that is still to be had. A state
// is differentiated, so its column has both signs. A control comes with a mass matrix, which has one.
func (s *split) find(run *solve.Run, jacobian *sparse.CSR) {
	s.begin(run)
	m, n := jacobian.Dims()
	s.signs = slices.Grow(s.signs[:0], n)[:n]
	signs := s.signs
	clear(signs)
	isStencil := func(i int) bool {
		cols, _ := jacobian.Row(i)
		return run.IsEquation(i) && len(cols) <= longestStencil
	}
	for i := range m {
		cols, values := jacobian.Row(i)
		for k := 0; k < len(cols) && isStencil(i); k++ {
			if values[k] > 0 {
				signs[cols[k]] |= hasPositive
			} else if values[k] < 0 {
				signs[cols[k]] |= hasNegative
			}
		}
	}
	for i := range m {
		state, largest := control, 0.0
		cols, values := jacobian.Row(i)
		for k, j := range cols {
			if size := math.Abs(values[k]) / run.Units.Unit(j); size > largest && signs[j] == differential && !run.Fixed(j) {
				state, largest = j, size
			}
		}
		if state != control && s.place[state] == control && isStencil(i) {
			s.place[state] = int32(len(s.states))
			s.states, s.equations = append(s.states, state), append(s.equations, i)
		}
	}
	s.listOthers(run)
}
