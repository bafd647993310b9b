//go:build cgo

package main

// #include "private.h"
import "C"

import (
	"errors"
	"unsafe"

	"github.com/saddleopt/saddle/internal/solve/relay"
)

// This file passes the requests of a job to C.

//export libsaddle_refuse_callback
func libsaddle_refuse_callback(c *C.saddle_solver) C.int {
	return guard(c, func(*solver) error { return errors.New("the callback is NULL") })
}

//export libsaddle_start
func libsaddle_start(c *C.saddle_solver, x0 *C.const_double) C.int {
	return guard(c, func(s *solver) error { return s.start(array(x0, s.n)) })
}

//export libsaddle_next
func libsaddle_next(c *C.saddle_solver, to *C.saddle_request, answer C.int) C.int {
	return guardCount(c, func(s *solver) (int, error) {
		if to == nil {
			return 0, errors.New("the request is NULL")
		}
		if !s.relay.Busy() {
			return 0, errors.New("no solve is under way; call saddle_start")
		}
		s.lent.Unpin()
		s.take(answer)
		// The caller's struct may hold garbage, which a write barrier must not read as pointers.
		clear(unsafe.Slice((*byte)(unsafe.Pointer(to)), C.sizeof_saddle_request))
		request := s.nextForUser()
		if request == nil {
			setMessage(c, s.outcome.message)
			return s.outcome.code, s.err
		}
		to.task = C.int(request.Task)
		to.sigma = C.double(request.Sigma)
		to.out, to.out_count = s.lend(request.Out), C.int(len(request.Out))
		to.v, to.v_count = s.lend(request.V), C.int(len(request.V))
		to.x = s.lend(request.X)
		to.y = s.lend(request.Y)
		return C.SADDLE_UNFINISHED, nil
	})
}

// take acts on the answer to the waiting request, if there is one.
func (s *solver) take(answer C.int) {
	waiting := s.relay.Waiting()
	if waiting == nil || answer == C.SADDLE_DONE {
		return
	}
	stops := answer != C.SADDLE_UNDEFINED
	if stops {
		s.relay.Cancel()
	}
	// The other processes use their parts of this output, and a metric may seem indefinite without the part of this one.
	if shared := stops && s.isSpread() && waiting.Task&relay.Solves != 0; !shared {
		waiting.Fail()
	}
}

// nextForUser delivers the lines of the log that come before the next request.
func (s *solver) nextForUser() *request {
	for {
		request := s.relay.Next()
		if request == nil || request.Task != taskLog {
			return request
		}
		s.logLine(s.line)
	}
}

// lend lets C hold v until the answer.
func (s *solver) lend(v []float64) *C.double {
	if len(v) == 0 {
		return nil
	}
	s.lent.Pin(&v[0])
	return (*C.double)(&v[0])
}
