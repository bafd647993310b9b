//go:build peers

package ipopt

// #include "driver.h"
import "C"

import (
	"runtime/cgo"
	"unsafe"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/sparse"
)

// functions gives the driver a Go problem, by the names that driver.h declares.
type functions struct {
	saddle.Problem
	hessians int // so far
}

func functionsOf(handle C.uintptr_t) *functions { return cgo.Handle(handle).Value().(*functions) }

func vector(at *C.double, n int) []float64 { return unsafe.Slice((*float64)(at), n) }

func (p *functions) perVariable(at *C.double) []float64 { return vector(at, len(p.Lower)) }

func (p *functions) perConstraint(at *C.double) []float64 { return vector(at, len(p.ConsLower)) }

func describe(p *sparse.Pattern, rowsAt, colsAt *C.int) {
	rows, cols := unsafe.Slice(rowsAt, p.Len()), unsafe.Slice(colsAt, p.Len())
	for k := range rows {
		rows[k], cols[k] = C.int(p.Rows[k]), C.int(p.Cols[k])
	}
}

//export model_objective
func model_objective(handle C.uintptr_t, x *C.double, _ C.int, f *C.double) C.int {
	p := functionsOf(handle)
	*f = C.double(p.Func(p.perVariable(x)))
	return 1
}

//export model_gradient
func model_gradient(handle C.uintptr_t, x *C.double, _ C.int, grad *C.double) C.int {
	p := functionsOf(handle)
	p.Grad(p.perVariable(grad), p.perVariable(x))
	return 1
}

//export model_constraints
func model_constraints(handle C.uintptr_t, x *C.double, _ C.int, c *C.double) C.int {
	p := functionsOf(handle)
	p.Cons(p.perConstraint(c), p.perVariable(x))
	return 1
}

//export model_jacobian
func model_jacobian(handle C.uintptr_t, x *C.double, _ C.int, values *C.double) C.int {
	p := functionsOf(handle)
	p.Jac(vector(values, p.JacPattern.Len()), p.perVariable(x))
	return 1
}

//export model_hessian
func model_hessian(handle C.uintptr_t, x *C.double, sigma C.double, y, values *C.double) {
	p := functionsOf(handle)
	p.hessians++
	p.Hess(vector(values, p.HessPattern.Len()), p.perVariable(x), float64(sigma), p.perConstraint(y))
}

//export model_jacobian_pattern
func model_jacobian_pattern(handle C.uintptr_t, rows, cols *C.int) {
	p := functionsOf(handle)
	describe(p.JacPattern, rows, cols)
}

//export model_hessian_pattern
func model_hessian_pattern(handle C.uintptr_t, rows, cols *C.int) {
	p := functionsOf(handle)
	describe(p.HessPattern, rows, cols)
}
