// Package structure looks at the pattern of a problem's equations.
package structure

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/saddleopt/saddle/internal/linalg/triangular"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/sparse"
)

// listed is the most names in one part of a defect.
const listed = 5

// Equations is the system of a problem's equality constraints, in its variables that are not fixed.
type Equations struct {
	IsEquation, IsUnknown []bool
	triangular.Form
}

// Mark finds the equations and the unknowns, and reports whether there are equally many, and any.
func (s *Equations) Mark(e *eval.Evaluator) (square bool) {
	n, m := e.Dims()
	s.IsEquation, s.IsUnknown = slices.Grow(s.IsEquation[:0], m), slices.Grow(s.IsUnknown[:0], n)
	for i := range m {
		s.IsEquation = append(s.IsEquation, e.Limits.Lower[i] == e.Limits.Upper[i])
	}
	for j := range n {
		s.IsUnknown = append(s.IsUnknown, !e.Fixed(j))
	}
	return count(s.IsEquation) == count(s.IsUnknown) && count(s.IsUnknown) > 0
}

func count(marks []bool) (total int) {
	for _, marked := range marks {
		if marked {
			total++
		}
	}
	return total
}

// Analyse reports whether the pattern of the Jacobian lets each equation determine an unknown of its own.
func (s *Equations) Analyse(jacobian *sparse.CSR) (regular bool) {
	start, cols, _ := jacobian.Raw()
	return s.Match(start, cols, s.IsEquation, s.IsUnknown)
}

// Defect names the parts of a system that is not regular.
func (s *Equations) Defect(e *eval.Evaluator) string {
	over, under := s.Overdetermined(), s.Underdetermined()
	return fmt.Sprintf("overdetermined are %s, in %s; underdetermined are %s, in %s",
		names(over.Rows, e.ConsName, ""), names(over.Columns, e.VarName, "no unknown"),
		names(under.Columns, e.VarName, ""), names(under.Rows, e.ConsName, "no equation"))
}

func names(indices []int, name func(int) string, none string) string {
	var parts []string
	for _, i := range indices[:min(len(indices), listed)] {
		parts = append(parts, name(i))
	}
	if len(indices) > listed {
		parts = append(parts, fmt.Sprintf("%d more", len(indices)-listed))
	}
	return cmp.Or(strings.Join(parts, " and "), none)
}

// Defect is empty unless the problem's equations are a square system that no values can make regular.
func Defect(e *eval.Evaluator) string {
	var system Equations
	if square := system.Mark(e); !square || !e.HasJacobian() || e.Spread() {
		return ""
	}
	jacobian, _ := e.Jacobian()
	if regular := system.Analyse(jacobian); regular {
		return ""
	}
	return system.Defect(e)
}
