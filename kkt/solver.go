// Package kkt solves sparse symmetric indefinite systems, such as the
// Karush–Kuhn–Tucker systems of optimisation, and reports their inertia.
//
// [LDL] is the factorisation. [Refiner] wraps any [Solver] in iterative refinement.
package kkt

import (
	"fmt"

	"github.com/saddleopt/saddle/internal/sys/sysmem"
	"github.com/saddleopt/saddle/sparse"
)

// Solver solves many systems with one pattern. It may keep whatever it learns
// from Analyze until the next Analyze, and from Factorize until the next Factorize:
//
//	err := s.Analyze(a)
//	for ... {
//		fill(a.Lower().Values())
//		inertia, err := s.Factorize(a)
//		s.Solve(x, b)
//	}
type Solver interface {
	// Analyze prepares for matrices with the pattern of a. Its values are at most a hint.
	Analyze(a *sparse.Symmetric) error
	// Factorize takes the values of a, which has the analysed pattern.
	// A singular matrix is no error: its inertia says so.
	Factorize(a *sparse.Symmetric) (Inertia, error)
	// Solve sets dst = A⁻¹ b after a successful Factorize. dst may be b.
	Solve(dst, b []float64)
}

// Inertia counts the eigenvalues of a matrix by sign.
type Inertia struct {
	Positive, Negative, Zero int
}

// MemoryError reports a factor that is too large.
type MemoryError struct {
	Need, Limit int64 // bytes
}

func (e *MemoryError) Error() string {
	return fmt.Sprintf("kkt: the factorisation needs about %s of memory, and the limit is %s",
		sysmem.Format(float64(e.Need)), sysmem.Format(float64(e.Limit)))
}
