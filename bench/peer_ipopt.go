//go:build peers

package main

/*
#cgo LDFLAGS: -lipopt
#include <stdlib.h>
#include <coin/IpStdCInterface.h>
Bool ipoptFunc(Index, Number *, Bool, Number *, UserDataPtr);
Bool ipoptGrad(Index, Number *, Bool, Number *, UserDataPtr);
Bool ipoptCons(Index, Number *, Bool, Index, Number *, UserDataPtr);
Bool ipoptJac(Index, Number *, Bool, Index, Index, Index *, Index *, Number *, UserDataPtr);
Bool ipoptHess(Index, Number *, Bool, Number, Index, Number *, Bool, Index, Index *, Index *, Number *, UserDataPtr);
*/
import "C"

import (
	"errors"
	"runtime/cgo"
	"unsafe"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/sparse"
)

// ipoptSetting is one of the choices, of which the fastest counts.
type ipoptSetting struct {
	barrier  string
	ordering C.int // MUMPS's: 6 is QAMD, and 3 is SCOTCH's dissection
}

func ipoptSettings() map[string]ipoptSetting {
	return map[string]ipoptSetting{"monotone": {"monotone", 6}, "adaptive": {"adaptive", 6}, "adaptive-dissection": {"adaptive", 3}}
}

// ipopt solves a minimisation that package model made, to the tolerances that Saddle has by default.
// It overwrites x, and returns the multipliers and the number of Hessians, which is that of the iterations.
func ipopt(p saddle.Problem, x []float64, setting ipoptSetting, maxIterations int) (y []float64, iterations int, err error) {
	hess := p.Hess
	p.Hess = func(values, x []float64, sigma float64, y []float64) {
		iterations++
		hess(values, x, sigma, y)
	}
	if p.Cons == nil {
		p.Cons, p.Jac, p.JacPattern = func(_, _ []float64) {}, func(_, _ []float64) {}, new(sparse.Pattern)
	}
	y = make([]float64, len(p.ConsLower))
	var lower, upper *C.double
	if len(y) > 0 {
		lower, upper = doubles(p.ConsLower), doubles(p.ConsUpper)
	}
	peer := C.CreateIpoptProblem(C.int(len(x)), doubles(p.Lower), doubles(p.Upper), C.int(len(y)), lower, upper,
		C.int(len(p.JacPattern.Rows)), C.int(len(p.HessPattern.Rows)), 0,
		C.Eval_F_CB(C.ipoptFunc), C.Eval_G_CB(C.ipoptCons), C.Eval_Grad_F_CB(C.ipoptGrad), C.Eval_Jac_G_CB(C.ipoptJac), C.Eval_H_CB(C.ipoptHess))
	if peer == nil {
		return nil, 0, errors.New("the problem was refused by Ipopt")
	}
	defer C.FreeIpoptProblem(peer)
	const tolerance = 1e-6
	for name, v := range map[string]C.double{"tol": tolerance, "constr_viol_tol": tolerance, "dual_inf_tol": tolerance, "compl_inf_tol": tolerance, "bound_relax_factor": 0} {
		C.AddIpoptNumOption(peer, text(name), v)
	}
	for name, v := range map[string]C.int{"print_level": 0, "mumps_pivot_order": setting.ordering, "max_iter": C.int(maxIterations)} {
		C.AddIpoptIntOption(peer, text(name), v)
	}
	C.AddIpoptStrOption(peer, text("sb"), text("yes"))
	C.AddIpoptStrOption(peer, text("mu_strategy"), text(setting.barrier))
	handle := cgo.NewHandle(&p)
	defer handle.Delete()
	C.IpoptSolve(peer, doubles(x), nil, nil, doubles(y), nil, nil, C.UserDataPtr(&handle))
	return y, iterations, nil
}

func text(s string) *C.char { return (*C.char)(unsafe.Pointer(unsafe.SliceData(append([]byte(s), 0)))) }

func problemOf(data C.UserDataPtr) *saddle.Problem {
	return (*cgo.Handle)(data).Value().(*saddle.Problem)
}

func vector(at *C.double, n C.int) []float64 { return unsafe.Slice((*float64)(at), n) }

func describe(p *sparse.Pattern, rows, cols *C.int) {
	copy(unsafe.Slice(rows, len(p.Rows)), indices(p.Rows, 0))
	copy(unsafe.Slice(cols, len(p.Cols)), indices(p.Cols, 0))
}

//export ipoptFunc
func ipoptFunc(n C.Index, x *C.Number, _ C.Bool, f *C.Number, data C.UserDataPtr) C.Bool {
	*f = C.Number(problemOf(data).Func(vector(x, n)))
	return 1
}

//export ipoptGrad
func ipoptGrad(n C.Index, x *C.Number, _ C.Bool, grad *C.Number, data C.UserDataPtr) C.Bool {
	problemOf(data).Grad(vector(grad, n), vector(x, n))
	return 1
}

//export ipoptCons
func ipoptCons(n C.Index, x *C.Number, _ C.Bool, m C.Index, c *C.Number, data C.UserDataPtr) C.Bool {
	problemOf(data).Cons(vector(c, m), vector(x, n))
	return 1
}

//export ipoptJac
func ipoptJac(n C.Index, x *C.Number, _ C.Bool, m, count C.Index, rows, cols *C.Index, values *C.Number, data C.UserDataPtr) C.Bool {
	if p := problemOf(data); values == nil {
		describe(p.JacPattern, rows, cols)
	} else {
		p.Jac(vector(values, count), vector(x, n))
	}
	return 1
}

//export ipoptHess
func ipoptHess(n C.Index, x *C.Number, _ C.Bool, sigma C.Number, m C.Index, y *C.Number, newY C.Bool, count C.Index, rows, cols *C.Index, values *C.Number, data C.UserDataPtr) C.Bool {
	if p := problemOf(data); values == nil {
		describe(p.HessPattern, rows, cols)
	} else {
		p.Hess(vector(values, count), vector(x, n), float64(sigma), vector(y, m))
	}
	return 1
}
