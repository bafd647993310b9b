//go:build peers

package matrixfree

/*
#cgo LDFLAGS: -llbfgsb
#include <stddef.h>
void setulb_(int *n, int *m, double *x, double *l, double *u, int *nbd, double *f, double *g, double *factr, double *pgtol,
	double *wa, int *iwa, char *task, int *iprint, char *csave, int *lsave, int *isave, double *dsave, size_t, size_t);
*/
import "C"

import (
	"bytes"
	"cmp"
	"math"
	"unsafe"

	"github.com/saddleopt/saddle/nlp"
)

// fortranLBFGSB is L-BFGS-B 3.0 with 10 pairs as a method, so that it gets the same
// callbacks and the same stopping test. Its own tests are turned off.
type fortranLBFGSB struct{ run *nlp.Run }

func (fortranLBFGSB) Name() string { return "L-BFGS-B 3.0" }

func (fortranLBFGSB) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	const defaultIterations = 100_000
	run.Settings.MaxIterations = cmp.Or(run.Settings.MaxIterations, defaultIterations)
	run.ExpectDerivatives = true
	return fortranLBFGSB{run}, nil
}

func doubles(v []float64) *C.double { return (*C.double)(unsafe.SliceData(v)) }

func (w fortranLBFGSB) Iterate(start nlp.Start) (nlp.Status, error) {
	const pairs, textLength = lbfgsbPairs, 60
	run, p := w.run, w.run.NewPoint()
	copy(p.X, start.X)
	n := len(p.X)
	kinds, indices, work := make([]C.int, n), make([]C.int, 3*n), make([]float64, (2*pairs+5)*n+11*pairs*pairs+8*pairs)
	for j := range kinds {
		kinds[j] = [2][2]C.int{{2, 1}, {3, 0}}[infinite(run.Bounds.Lower[j])][infinite(run.Bounds.Upper[j])]
	}
	task, text := bytes.Repeat([]byte(" "), textLength), make([]C.char, textLength)
	copy(task, "START")
	logicals, integers, reals := make([]C.int, 4), make([]C.int, 44), make([]float64, 29)
	size, memory, quiet := C.int(n), C.int(pairs), C.int(-1)
	var f, off C.double
	first := true
	for {
		C.setulb_(&size, &memory, doubles(p.X), doubles(run.Bounds.Lower), doubles(run.Bounds.Upper), &kinds[0], &f, doubles(p.Grad), &off, &off,
			doubles(work), &indices[0], (*C.char)(unsafe.Pointer(&task[0])), &quiet, &text[0], &logicals[0], &integers[0], doubles(reals), textLength, textLength)
		switch {
		case first:
			if err := run.Begin(p); err != nil {
				return nlp.Unfinished, err
			}
		case bytes.HasPrefix(task, []byte("FG")):
			run.Values(p)
			run.Derivatives(p)
			f = C.double(p.F)
			continue
		case !bytes.HasPrefix(task, []byte("NEW_X")):
			return nlp.Stalled, nil
		}
		first = false
		f = C.double(p.F)
		if _, status := run.Check(p, nlp.Step{}, false); status != nlp.Unfinished {
			return status, nil
		}
	}
}

func infinite(v float64) int {
	if math.IsInf(v, 0) {
		return 1
	}
	return 0
}
