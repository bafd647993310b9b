//go:build cgo

// Libsaddle is the C library. Build it by `make lib`; saddle.h describes it.
package main

// #include "private.h"
import "C"

import (
	"fmt"
	"runtime/cgo"
	"unsafe"

	"github.com/saddleopt/saddle"
	_ "github.com/saddleopt/saddle/internal/front/host"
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

// guardCount is guard for a function with a result that is not negative.
func guardCount(c *C.saddle_solver, call func(s *solver) (int, error)) C.int {
	var count int
	code := guard(c, func(s *solver) (err error) {
		count, err = call(s)
		return err
	})
	if code < 0 {
		return code
	}
	return C.int(count)
}

// guardIdle is guard for a function that must not disturb a solve.
func guardIdle(c *C.saddle_solver, call func(s *solver) error) C.int {
	return guard(c, func(s *solver) error {
		if s.busy() {
			return errSolving
		}
		return call(s)
	})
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

// integers is nil for NULL.
func integers(at *C.int, n int) []int32 {
	if at == nil {
		return nil
	}
	return unsafe.Slice((*int32)(unsafe.Pointer(at)), n)
}

//export libsaddle_create
func libsaddle_create(n, m, offers C.int) *C.saddle_solver {
	if n < 0 || m < 0 {
		return nil
	}
	c := (*C.saddle_solver)(C.calloc(1, C.sizeof_saddle_solver))
	s := newSolver(int(n), int(m), saddle.Task(offers))
	s.logLine = func(line string) {
		text := C.CString(line)
		defer C.free(unsafe.Pointer(text))
		C.libsaddle_log(c, text, C.int(len(line)))
	}
	c.handle = C.uintptr_t(cgo.NewHandle(s))
	c.message = C.CString("")
	return c
}

//export libsaddle_free
func libsaddle_free(c *C.saddle_solver) {
	if c == nil {
		return
	}
	guard(c, func(s *solver) error {
		s.close()
		s.releaseBlocks()
		return nil
	})
	cgo.Handle(c.handle).Delete()
	C.free(unsafe.Pointer(c.message))
	C.free(unsafe.Pointer(c))
}
