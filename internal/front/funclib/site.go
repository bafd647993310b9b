//go:build cgo && unix

package funclib

/*
#include <stdlib.h>
#include <string.h>
#include "host.h"
*/
import "C"

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"unsafe"

	"github.com/saddleopt/saddle/ampl"
)

// site is one call in a model. Like ASL, it asks for the value and both derivatives
// at once: a point then costs one call, and libraries count on having room for them.
type site struct {
	owner    *loader
	function *C.struct_function
	list     *C.struct_arglist

	args, grad, hess []float64 // in C memory, for the list

	// What the function gave at args.
	known                      bool
	result                     float64
	valueErr, gradErr, hessErr error

	message    string // the last complaint, which need not be copied again
	messageErr error
}

// allocate returns zeroed C memory that lasts until Close, or nil. A spare element keeps its size above zero.
func allocate[T any](l *loader, n int) []T {
	var element T
	block := C.calloc(C.size_t(n+1), C.size_t(unsafe.Sizeof(element)))
	l.blocks = append(l.blocks, block)
	if block == nil {
		return nil
	}
	return unsafe.Slice((*T)(block), n+1)[:n]
}

func doubles(v []float64) *C.double { return (*C.double)(unsafe.SliceData(v)) }

func (l *loader) newSite(f *C.struct_function, args []ampl.Argument) (*site, error) {
	n := len(args)
	list, places, texts, ignored := allocate[C.struct_arglist](l, 1), allocate[C.int](l, n), allocate[*C.char](l, n), allocate[C.char](l, n)
	if list == nil || places == nil || texts == nil || ignored == nil {
		return nil, errNoMemory
	}
	numbers, strings, constants := 0, 0, 0
	for i, arg := range args {
		if arg.IsString {
			places[i] = C.int(^strings)
			texts[strings] = C.CString(arg.String)
			l.blocks = append(l.blocks, unsafe.Pointer(texts[strings]))
			strings++
			continue
		}
		if arg.IsConstant {
			ignored[numbers] = 1
			constants++
		}
		places[i] = C.int(numbers)
		numbers++
	}
	s := &site{owner: l, function: f, list: &list[0]}
	s.args, s.grad, s.hess = allocate[float64](l, numbers), allocate[float64](l, numbers), allocate[float64](l, numbers*(numbers+1)/2)
	if s.args == nil || s.grad == nil || s.hess == nil {
		return nil, errNoMemory
	}
	*s.list = C.struct_arglist{
		count: C.int(n), number_count: C.int(numbers), inputs: C.int(n), string_inputs: C.int(strings),
		places: unsafe.SliceData(places), numbers: doubles(s.args), strings: unsafe.SliceData(texts),
	}
	if constants < numbers {
		s.list.gradient, s.list.hessian = doubles(s.grad), doubles(s.hess)
	}
	if constants > 0 {
		s.list.ignored = unsafe.SliceData(ignored)
	}
	return s, nil
}

// evaluate calls the function unless it was last called with these arguments, and returns the error in its value.
func (s *site) evaluate(args []float64) error {
	if s.owner.isClosed {
		return errClosed
	}
	sameBits := func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
	if s.known && slices.EqualFunc(args, s.args, sameBits) {
		return s.valueErr
	}
	copy(s.args, args)
	clear(s.grad)
	clear(s.hess)
	s.result = float64(C.host_call(s.owner.host, s.function, s.list))
	copy(s.args, args) // the function may have used them as a workspace
	s.known = true
	s.takeComplaint()
	return s.valueErr
}

// takeComplaint sorts the function's message, whose first character says which derivatives it spoils.
func (s *site) takeComplaint() {
	s.valueErr, s.gradErr, s.hessErr = nil, nil, nil
	if s.list.complaint == nil {
		return
	}
	text := unsafe.Slice((*byte)(unsafe.Pointer(s.list.complaint)), C.strlen(s.list.complaint))
	spoilt := &s.valueErr
	if len(text) > 0 && text[0] == '\'' {
		spoilt, text = &s.gradErr, text[1:]
	} else if len(text) > 0 && text[0] == '"' {
		spoilt, text = &s.hessErr, text[1:]
	}
	if s.messageErr == nil || s.message != string(text) {
		s.message = string(text)
		s.messageErr = errors.New(cmp.Or(s.message, "it gives no reason"))
	}
	*spoilt = s.messageErr
}

func (s *site) value(args []float64) (float64, error) {
	err := s.evaluate(args)
	return s.result, err
}

func (s *site) gradient(grad, args []float64) error {
	if err := s.evaluate(args); err != nil {
		return err
	}
	copy(grad, s.grad)
	return s.gradErr
}

func (s *site) hessian(hess, args []float64) error {
	if err := s.evaluate(args); err != nil {
		return err
	}
	copy(hess, s.hess)
	return cmp.Or(s.gradErr, s.hessErr)
}
