//go:build peers

package fitting

/*
#cgo CXXFLAGS: -std=c++17 -O2 -DNDEBUG -I/usr/include/eigen3
#cgo LDFLAGS: -lceres -lglog -ldl
#include <stdlib.h>
#include "peer_ceres.h"
*/
import "C"

import (
	"errors"
	"runtime/cgo"
	"slices"
	"unsafe"

	"github.com/saddleopt/saddle/fit"
)

// fitOutcome is one solve of a large fit.
type fitOutcome struct {
	seconds, objective float64 // the processor's time
	iterations         int
}

func outcomeOfCeres(o C.ceres_outcome) (fitOutcome, error) {
	if o.seconds < 0 {
		return fitOutcome{}, errors.New("no usable solution came from Ceres")
	}
	return fitOutcome{float64(o.seconds), float64(o.objective), int(o.iterations)}, nil
}

func firstDouble(v []float64) *C.double { return (*C.double)(&v[0]) }

func (d *decays) byCeres(solver string, tolerance float64) (fitOutcome, error) {
	name := C.CString(solver)
	defer C.free(unsafe.Pointer(name))
	return outcomeOfCeres(C.ceres_decays(name, C.double(tolerance), C.int(d.curves), C.int(len(d.times)), firstDouble(d.times), firstDouble(d.data), firstDouble(slices.Clone(d.start))))
}

func (s *survey) byCeres(solver string, tolerance float64) (fitOutcome, error) {
	name := C.CString(solver)
	defer C.free(unsafe.Pointer(name))
	return outcomeOfCeres(C.ceres_survey(name, C.double(tolerance), C.int(len(s.distances)), (*C.int32_t)(&s.ends[0]), firstDouble(s.distances),
		C.int(len(s.start)), positionWeight, firstDouble(slices.Clone(s.start))))
}

// denseFit is a problem with storage for the entries of its pattern.
type denseFit struct {
	fit.Problem
	values []float64
}

//export evaluateFit
func evaluateFit(problem C.uintptr_t, at *C.double, n C.int, r, jacobian *C.double) {
	p, x := cgo.Handle(problem).Value().(*denseFit), unsafe.Slice((*float64)(at), n)
	p.Func(unsafe.Slice((*float64)(r), p.Size), x)
	if jacobian == nil {
		return
	}
	p.Jac(p.values, x)
	dense := unsafe.Slice((*float64)(jacobian), p.Size*len(x))
	clear(dense)
	for k, v := range p.values {
		dense[p.JacPattern.Rows[k]*len(x)+p.JacPattern.Cols[k]] += v
	}
}

func peerFitters() []*fitter {
	ceres := func(tight C.int) func(fit.Problem, []float64) ([]float64, error) {
		return func(p fit.Problem, x0 []float64) ([]float64, error) {
			handle := cgo.NewHandle(&denseFit{p, make([]float64, p.JacPattern.Len())})
			defer handle.Delete()
			x := slices.Clone(x0)
			C.ceres_dense(C.uintptr_t(handle), C.int(p.Size), C.int(len(x)), firstDouble(x), tight)
			return x, nil
		}
	}
	return []*fitter{{name: "Ceres, tolerances 2e-16", solve: ceres(1)}, {name: "Ceres, defaults", solve: ceres(0)}}
}
