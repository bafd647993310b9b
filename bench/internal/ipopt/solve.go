//go:build peers

package ipopt

/*
#cgo CFLAGS: -I/usr/include/coin -I/usr/include/coin-or
#cgo LDFLAGS: -lipopt
#include "driver.h"
*/
import "C"

import (
	"runtime/cgo"
	"unsafe"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/sparse"
)

// Setting is a choice of barrier rule and ordering.
type Setting struct {
	adaptive C.int
	ordering C.int // MUMPS's: 6 is QAMD, and 3 is SCOTCH's dissection
}

// Settings returns the choices by name.
func Settings() map[string]Setting {
	return map[string]Setting{"monotone": {ordering: 6}, "adaptive": {adaptive: 1, ordering: 6}, "adaptive-dissection": {adaptive: 1, ordering: 3}}
}

// Solve solves a minimisation that package model made, to the tolerances that Saddle has by default.
// It overwrites x. The iterations are counted as Hessians.
func Solve(p saddle.Problem, x []float64, setting Setting, maxIterations int) (answer ampl.Solution, iterations int) {
	if p.Cons == nil {
		p.Cons, p.Jac, p.JacPattern = func(_, _ []float64) {}, func(_, _ []float64) {}, new(sparse.Pattern)
	}
	source := &functions{Problem: p}
	handle := cgo.NewHandle(source)
	defer handle.Delete()
	model := C.driver_model{
		handle:    C.uintptr_t(handle),
		variables: C.int(len(x)), constraints: C.int(len(p.ConsLower)),
		jacobian_entries: C.int(p.JacPattern.Len()), hessian_entries: C.int(p.HessPattern.Len()),
		lower: doubles(p.Lower), upper: doubles(p.Upper), cons_lower: doubles(p.ConsLower), cons_upper: doubles(p.ConsUpper),
	}
	const tolerance = 1e-6
	settings := C.driver_settings{
		tolerance: tolerance, dual_tolerance: tolerance,
		adaptive_barrier: setting.adaptive, mumps_ordering: setting.ordering, max_iterations: C.int(maxIterations),
	}
	y := make([]float64, len(p.ConsLower))
	code := C.driver_solve(model, settings, doubles(x), doubles(y))
	return ampl.Solution{Code: int(code), X: x, Multipliers: y}, source.hessians
}

func doubles(v []float64) *C.double { return (*C.double)(unsafe.SliceData(v)) }
