//go:build cgo

package main

// #include "private.h"
import "C"

import (
	"unsafe"

	"github.com/saddleopt/saddle/internal/front/clib"
	"github.com/saddleopt/saddle/internal/front/options"
)

// This file has what the C++ headers need beyond Ipopt's C interface.

// The levels of Ipopt's Journalist.
const errorLevel, summaryLevel, iterationLevel = 1, 3, 5

// journal writes to the program's own log, at the level that the job has set.
type journal struct{ *job }

func (j journal) Write(text []byte) (int, error) {
	C.call_log(j.call, C.int(j.level), (*C.char)(unsafe.Pointer(unsafe.SliceData(text))), C.size_t(len(text)))
	return len(text), nil
}

//export set_linear_rows
func set_linear_rows(c *C.ipopt_problem, flags *C.int) C.bool_out {
	return guard(c, func(p *problem) error {
		for _, flag := range unsafe.Slice(flags, c.m) {
			p.data.AffineRows = append(p.data.AffineRows, flag != 0)
		}
		return nil
	})
}

//export check_option
func check_option(name, value *C.const_char) C.bool_out {
	if err := clib.SetOption(options.IpoptDefaults(), C.GoString(name), C.GoString(value)); err != nil {
		complain(err)
		return 0
	}
	return 1
}

//export get_summary
func get_summary(c *C.ipopt_problem, out *C.saddle_tnlp_summary) C.bool_out {
	last := problemOf(c).summary
	if last == nil {
		return 0
	}
	*out = *last
	return 1
}

func (j *job) summary() *C.saddle_tnlp_summary {
	r := j.result.Residuals
	return &C.saddle_tnlp_summary{
		iterations:  C.int(j.result.Counts.Iterations),
		feasibility: C.double(r.Feasibility), stationarity: C.double(r.Stationarity), complementarity: C.double(r.Complementarity),
	}
}
