//go:build cgo

// Libsaddle is the C library. Build it by `make lib`; saddle.h describes it.
package main

/*
#include <stdint.h>
#include <stdlib.h>
#include "saddle.h"
struct saddle_solver { uintptr_t handle; char *message; };
typedef const double const_double;
typedef const int const_int;
typedef const char const_char;
*/
import "C"

import (
	"errors"
	"fmt"
	"runtime/cgo"
	"unsafe"

	"github.com/saddleopt/saddle"
)

func main() {}

// guard calls a function of a solver, and turns its error or its panic into a message.
func guard(c *C.saddle_solver, call func(s *solver) error) (code C.int) {
	if c == nil {
		return C.SADDLE_ERROR
	}
	defer func() {
		if cause := recover(); cause != nil {
			code = C.SADDLE_ERROR
			setMessage(c, fmt.Sprint("internal error: ", cause))
		}
	}()
	if err := call(cgo.Handle(c.handle).Value().(*solver)); err != nil {
		setMessage(c, err.Error())
		return C.SADDLE_ERROR
	}
	return 0
}

func setMessage(c *C.saddle_solver, text string) {
	C.free(unsafe.Pointer(c.message))
	c.message = C.CString(text)
}

// array is nil for NULL.
func array(at *C.double, n int) []float64 {
	if at == nil {
		return nil
	}
	return unsafe.Slice((*float64)(at), n)
}

//export saddle_create
func saddle_create(n, m, offers C.int) *C.saddle_solver {
	if n < 0 || m < 0 {
		return nil
	}
	c := (*C.saddle_solver)(C.malloc(C.sizeof_saddle_solver))
	c.handle = C.uintptr_t(cgo.NewHandle(newSolver(int(n), int(m), saddle.Task(offers))))
	c.message = C.CString("")
	return c
}

//export saddle_free
func saddle_free(c *C.saddle_solver) {
	if c == nil {
		return
	}
	guard(c, func(s *solver) error {
		s.close()
		return nil
	})
	cgo.Handle(c.handle).Delete()
	C.free(unsafe.Pointer(c.message))
	C.free(unsafe.Pointer(c))
}

//export saddle_set_bounds
func saddle_set_bounds(c *C.saddle_solver, lower, upper *C.const_double) C.int {
	return guard(c, func(s *solver) error {
		return s.setLimits(s.problem.Lower, s.problem.Upper, array(lower, s.n), array(upper, s.n))
	})
}

//export saddle_set_limits
func saddle_set_limits(c *C.saddle_solver, lower, upper *C.const_double) C.int {
	return guard(c, func(s *solver) error {
		return s.setLimits(s.problem.ConsLower, s.problem.ConsUpper, array(lower, s.m), array(upper, s.m))
	})
}

//export saddle_set_scaling
func saddle_set_scaling(c *C.saddle_solver, objective C.double, variables, constraints *C.const_double) C.int {
	return guard(c, func(s *solver) error {
		return s.setScaling(float64(objective), array(variables, s.n), array(constraints, s.m))
	})
}

func setPattern(c *C.saddle_solver, hessian bool, count C.int, rows, cols *C.const_int, base C.int) C.int {
	return guard(c, func(s *solver) error {
		if count < 0 || count > 0 && (rows == nil || cols == nil) {
			return errors.New("a pattern needs a count that is not negative, and its rows and columns")
		}
		return s.setPattern(hessian, unsafe.Slice((*int32)(unsafe.Pointer(rows)), count), unsafe.Slice((*int32)(unsafe.Pointer(cols)), count), int(base))
	})
}

//export saddle_set_jacobian_pattern
func saddle_set_jacobian_pattern(c *C.saddle_solver, count C.int, rows, cols *C.const_int, base C.int) C.int {
	return setPattern(c, false, count, rows, cols, base)
}

//export saddle_set_hessian_pattern
func saddle_set_hessian_pattern(c *C.saddle_solver, count C.int, rows, cols *C.const_int, base C.int) C.int {
	return setPattern(c, true, count, rows, cols, base)
}

//export saddle_set_option
func saddle_set_option(c *C.saddle_solver, name, value *C.const_char) C.int {
	return guard(c, func(s *solver) error { return s.setOption(C.GoString(name), C.GoString(value)) })
}

//export saddle_start
func saddle_start(c *C.saddle_solver, x0 *C.const_double) C.int {
	return guard(c, func(s *solver) error { return s.start(array(x0, s.n)) })
}

//export saddle_next
func saddle_next(c *C.saddle_solver, to *C.saddle_request, answer C.int) (status C.int) {
	code := guard(c, func(s *solver) error {
		if to == nil {
			return errors.New("the request is NULL")
		}
		failed := answer != C.SADDLE_DONE
		stop := failed && answer != C.SADDLE_UNDEFINED
		r, err := s.next(failed, stop)
		// The caller's struct may hold garbage, which a write barrier must not read as pointers.
		clear(unsafe.Slice((*byte)(unsafe.Pointer(to)), C.sizeof_saddle_request))
		if r == nil {
			status = C.int(s.result.Status)
			setMessage(c, s.outcome())
			return err
		}
		lend := func(v []float64) *C.double {
			if len(v) == 0 {
				return nil
			}
			s.lent.Pin(&v[0])
			return (*C.double)(&v[0])
		}
		to.task = C.int(r.Task)
		to.sigma = C.double(r.Sigma)
		to.out, to.out_count = lend(r.Out), C.int(len(r.Out))
		to.v, to.v_count = lend(r.V), C.int(len(r.V))
		to.x = lend(r.X)
		to.y = lend(r.Y)
		return nil
	})
	if code < 0 {
		return code
	}
	return status
}

//export saddle_get_result
func saddle_get_result(c *C.saddle_solver, f, x, cons, y, z *C.double) C.int {
	return guard(c, func(s *solver) error {
		res, err := s.finished()
		if err == nil {
			copy(array(f, 1), []float64{res.F})
			copy(array(x, s.n), res.X)
			copy(array(cons, s.m), res.Cons)
			copy(array(y, s.m), res.ConsMultipliers)
			copy(array(z, s.n), res.BoundMultipliers)
		}
		return err
	})
}

//export saddle_get_iterations
func saddle_get_iterations(c *C.saddle_solver) (iterations C.int) {
	code := guard(c, func(s *solver) error {
		res, err := s.finished()
		if err == nil {
			iterations = C.int(res.Counts.Iterations)
		}
		return err
	})
	return code + iterations
}

//export saddle_message
func saddle_message(c *C.saddle_solver) *C.const_char {
	if c == nil {
		return noSolver
	}
	return c.message
}

var noSolver = C.CString("the solver is NULL")
