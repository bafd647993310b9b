//go:build cgo

package main

// #include "private.h"
import "C"

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"unsafe"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/front/clib"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/sparse"
)

// functions calls the user's for one solve.
type functions struct {
	call      *C.ipopt_call
	x, lambda argument
	cancel    func() // the solve

	hessianFailed, hessianWorked bool // at any point so far
}

// argument is the copy of a vector that the user's functions get. They take it as writable, and are told whether it is new.
type argument struct {
	values []float64
	given  bool
}

func newArgument(n int) argument {
	return argument{values: make([]float64, n, n+1)} // never NULL, even if it is empty
}

func (a *argument) set(values []float64) (isNew C.int) {
	sameBits := func(u, v float64) bool { return math.Float64bits(u) == math.Float64bits(v) }
	values = values[:len(a.values)]
	if a.given && slices.EqualFunc(a.values, values, sameBits) {
		return 0
	}
	copy(a.values, values)
	a.given = true
	return 1
}

func (a *argument) address() *C.double { return address(a.values) }

func address(v []float64) *C.double { return (*C.double)(unsafe.SliceData(v)) }

func newFunctions(call *C.ipopt_call, n int, cancel func()) *functions {
	return &functions{call: call, cancel: cancel, x: newArgument(n), lambda: newArgument(int(call.problem.m))}
}

// evaluate sets out by a function of the user's, or to NaN if that fails, so that the method steps back.
func (f *functions) evaluate(out, x []float64, function func(newX C.int) (done C.int)) {
	if done := function(f.x.set(x)); done == 0 {
		vec.Fill(out, math.NaN())
	}
	if f.call.problem.stopped != 0 {
		f.cancel()
	}
}

// connect gives the problem all the functions that the user has.
func (f *functions) connect(p *saddle.Problem) {
	call, at := f.call, f.x.address()
	value := make([]float64, 1)
	p.Func = func(x []float64) float64 {
		f.evaluate(value, x, func(newX C.int) C.int { return C.call_objective(call, at, newX, address(value)) })
		return value[0]
	}
	p.Grad = func(out, x []float64) {
		f.evaluate(out, x, func(newX C.int) C.int { return C.call_gradient(call, at, newX, address(out)) })
	}
	if call.problem.m > 0 {
		p.Cons = func(out, x []float64) {
			f.evaluate(out, x, func(newX C.int) C.int { return C.call_constraints(call, at, newX, address(out)) })
		}
		p.Jac = func(out, x []float64) {
			f.evaluate(out, x, func(newX C.int) C.int { return C.call_jacobian(call, at, newX, nil, nil, address(out)) })
		}
	}
	p.Hess = func(out, x []float64, sigma float64, y []float64) {
		if len(out) == 0 {
			return // its address could be NULL, which asks for the pattern
		}
		newLambda := f.lambda.set(y)
		f.evaluate(out, x, func(newX C.int) C.int {
			return C.call_hessian(call, at, newX, C.double(sigma), f.lambda.address(), newLambda, nil, nil, address(out))
		})
		finite := vec.FirstNonFinite(out) < 0
		f.hessianFailed = f.hessianFailed || !finite
		f.hessianWorked = f.hessianWorked || finite
	}
}

// returnTo makes x the last point that the functions have seen, as Ipopt does. Programs read the solution from their own state.
func (f *functions) returnTo(p *saddle.Problem, x []float64) {
	if slices.Equal(f.x.values, x) {
		return
	}
	p.Func(x)
	if p.Cons != nil {
		p.Cons(make([]float64, len(p.ConsLower)), x)
	}
}

var errNoPattern = errors.New("returned false when asked for its pattern")

// askPatterns gives the problem the pattern of its Jacobian, and that of its Hessian if it uses one.
func (f *functions) askPatterns(p *saddle.Problem) (err error) {
	call, c := f.call, f.call.problem
	if c.base != 0 && c.base != 1 {
		return fmt.Errorf("index_style is %d, and must be 0 or 1", c.base)
	}
	if c.m > 0 {
		p.JacPattern, err = f.pattern(c.jacobian_count, c.m, func(rows, cols *C.int) C.int {
			return C.call_jacobian(call, nil, 0, rows, cols, nil)
		})
		if err != nil {
			return fmt.Errorf("eval_jac_g: %w", err)
		}
	}
	if p.Hess == nil {
		return nil
	}
	const remedy = "without second derivatives, set hessian_approximation to limited-memory"
	if c.hessian == nil {
		return errors.New("eval_h is NULL; " + remedy)
	}
	p.HessPattern, err = f.pattern(c.hessian_count, c.n, func(rows, cols *C.int) C.int {
		return C.call_hessian(call, nil, 0, 0, nil, 0, rows, cols, nil)
	})
	if errors.Is(err, errNoPattern) {
		return optionError{fmt.Errorf("eval_h %w; %s", err, remedy)}
	} else if err != nil {
		return fmt.Errorf("eval_h: %w", err)
	}
	return nil
}

func (f *functions) pattern(count, height C.int, ask func(rows, cols *C.int) (done C.int)) (*sparse.Pattern, error) {
	rows, cols := make([]int32, count+1), make([]int32, count+1) // never NULL
	if done := ask((*C.int)(&rows[0]), (*C.int)(&cols[0])); done == 0 {
		return nil, errNoPattern
	}
	c := f.call.problem
	return clib.Pattern(rows[:count], cols[:count], int(c.base), int(height), int(c.n))
}
