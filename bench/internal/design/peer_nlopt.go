//go:build peers

package design

/*
#cgo LDFLAGS: -lnlopt
#include <nlopt.h>
double design_output(unsigned n, double *x, double *grad, void *data);
*/
import "C"

import (
	"fmt"
	"runtime"
	"runtime/cgo"
	"slices"
	"unsafe"
)

type algorithm = C.nlopt_algorithm

const (
	nloptMMA   = C.NLOPT_LD_MMA
	nloptSLSQP = C.NLOPT_LD_SLSQP
)

// An output is the objective or one constraint, as NLopt asks for them.
type output func(x []float64) quantity

//export design_output
func design_output(n C.unsigned, x, grad *C.double, data unsafe.Pointer) C.double {
	q := (*cgo.Handle)(data).Value().(output)(unsafe.Slice((*float64)(x), n))
	if grad != nil {
		copy(unsafe.Slice((*float64)(grad), n), q.grad)
	}
	return C.double(q.value)
}

// byNLopt solves with the objective times scale, until a point is good or limit simulations are spent.
// NLopt's tolerances on progress stay off, so that they cannot cause a miss.
func byNLopt(t *tally, method algorithm, scale float64, limit int) error {
	opt := C.nlopt_create(method, C.unsigned(t.n))
	defer C.nlopt_destroy(opt)
	var pinner runtime.Pinner // NLopt keeps the pointers to the handles
	defer pinner.Unpin()
	var handles []cgo.Handle
	defer func() {
		for _, handle := range handles {
			handle.Delete()
		}
	}()
	data := func(f output) unsafe.Pointer {
		handle := cgo.NewHandle(f)
		handles = append(handles, handle)
		pinner.Pin(&handle)
		return unsafe.Pointer(&handle)
	}
	objective := func(x []float64) quantity {
		q := t.at(x).objective.times(scale)
		if t.reached > 0 || t.simulations() >= limit {
			C.nlopt_force_stop(opt)
		}
		return q
	}
	callback := C.nlopt_func(C.design_output)
	codes := []C.nlopt_result{
		C.nlopt_set_lower_bounds1(opt, C.double(t.lower)),
		C.nlopt_set_upper_bounds1(opt, C.double(t.upper)),
		C.nlopt_set_maxeval(opt, C.int(5*limit)), // ends a solve that only repeats its points
		C.nlopt_set_min_objective(opt, callback, data(objective)),
	}
	for i := range t.m {
		excess := data(func(x []float64) quantity {
			c := t.at(x).cons[i]
			return quantity{c.value - 1, c.grad}
		})
		if i < t.equations {
			codes = append(codes, C.nlopt_add_equality_constraint(opt, callback, excess, feasibility))
		} else {
			codes = append(codes, C.nlopt_add_inequality_constraint(opt, callback, excess, feasibility))
		}
	}
	if worst := slices.Min(codes); worst < 0 {
		return fmt.Errorf("NLopt refuses the problem, with code %d", worst)
	}
	var f C.double
	C.nlopt_optimize(opt, (*C.double)(&t.filled(t.start)[0]), &f) // the tally judges, whatever the code
	return nil
}

func nloptVersion() string {
	var major, minor, patch C.int
	C.nlopt_version(&major, &minor, &patch)
	return fmt.Sprintf("%d.%d.%d", major, minor, patch)
}
