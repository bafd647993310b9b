//go:build peers

package main

/*
#cgo LDFLAGS: -ldmumps_seq
#include <stdlib.h>
#include <dmumps_c.h>
*/
import "C"

import (
	"fmt"
	"runtime"
	"unsafe"

	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/sparse"
)

// mumpsOrdering is a value of ICNTL(7). Debian's MUMPS is not linked with METIS.
type mumpsOrdering struct {
	name    string
	control C.int
}

func mumpsOrderings() []mumpsOrdering {
	return []mumpsOrdering{{"AMD", 0}, {"AMF", 2}, {"SCOTCH", 3}, {"PORD", 4}}
}

// mumps is sequential MUMPS as a kkt.Solver. It reports only the negative eigenvalues.
type mumps struct {
	ordering mumpsOrdering
	id       *C.DMUMPS_STRUC_C
	pinned   runtime.Pinner
}

func (m *mumps) call(job C.int) error {
	m.id.job = job
	if C.dmumps_c(m.id); m.id.infog[0] < 0 {
		return fmt.Errorf("MUMPS job %d with %s: error %d", job, m.ordering.name, m.id.infog[0])
	}
	return nil
}

func (m *mumps) Analyze(a *sparse.Symmetric) error {
	const world, generalSymmetric = -987654, 2
	m.id = (*C.DMUMPS_STRUC_C)(C.calloc(1, C.sizeof_DMUMPS_STRUC_C))
	m.id.sym, m.id.par, m.id.comm_fortran = generalSymmetric, 1, world
	if err := m.call(-1); err != nil {
		return err
	}
	p := a.Lower().Pattern()
	rows, cols, values := indices(p.Rows, 1), indices(p.Cols, 1), a.Lower().Values()
	m.pinned.Pin(&rows[0])
	m.pinned.Pin(&cols[0])
	m.pinned.Pin(&values[0])
	m.id.n, m.id.nnz, m.id.irn, m.id.jcn, m.id.a = C.int(a.SymmetricDim()), C.MUMPS_INT8(len(rows)), &rows[0], &cols[0], doubles(values)
	clear(m.id.icntl[:4]) // prints nothing
	m.id.icntl[6], m.id.icntl[13], m.id.cntl[0] = m.ordering.control, 50, pivotTolerance
	return m.call(1)
}

func (m *mumps) Factorize(*sparse.Symmetric) (kkt.Inertia, error) {
	err := m.call(2)
	return kkt.Inertia{Negative: int(m.id.infog[11])}, err
}

func (m *mumps) Solve(dst, b []float64) {
	copy(dst, b)
	m.pinned.Pin(&dst[0])
	m.id.rhs = doubles(dst)
	if err := m.call(3); err != nil {
		clear(dst) // which the residual shows
	}
}

func (m *mumps) free() {
	m.call(-2)
	m.pinned.Unpin()
	C.free(unsafe.Pointer(m.id))
}

func indices(from []int, base int) []C.int {
	to := make([]C.int, len(from))
	for k, i := range from {
		to[k] = C.int(i + base)
	}
	return to
}
