//go:build peers

package linear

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

// The values of MUMPS's JOB.
const (
	mumpsEnd       = -2
	mumpsInit      = -1
	mumpsAnalyze   = 1
	mumpsFactorize = 2
	mumpsSolve     = 3
)

func (m *mumps) call(job C.int) error {
	m.id.job = job
	C.dmumps_c(m.id)
	if m.id.infog[0] < 0 {
		return fmt.Errorf("MUMPS job %d with %s: error %d", job, m.ordering.name, m.id.infog[0])
	}
	return nil
}

func (m *mumps) Analyze(a *sparse.Symmetric) error {
	const world, generalSymmetric = -987654, 2
	m.id = (*C.DMUMPS_STRUC_C)(C.calloc(1, C.sizeof_DMUMPS_STRUC_C))
	m.id.sym, m.id.par, m.id.comm_fortran = generalSymmetric, 1, world
	if err := m.call(mumpsInit); err != nil {
		return err
	}
	p := a.Lower().Pattern()
	rows, cols, values := indices(p.Rows, 1), indices(p.Cols, 1), a.Lower().Values()
	m.pinned.Pin(&rows[0])
	m.pinned.Pin(&cols[0])
	m.pinned.Pin(&values[0])
	m.id.n, m.id.nnz = C.int(a.SymmetricDim()), C.MUMPS_INT8(len(rows))
	m.id.irn, m.id.jcn, m.id.a = &rows[0], &cols[0], doubles(values)
	clear(m.id.icntl[:4]) // prints nothing
	const extraWorkspacePercent = 50
	m.id.icntl[6] = m.ordering.control
	m.id.icntl[13] = extraWorkspacePercent
	m.id.cntl[0] = pivotTolerance
	return m.call(mumpsAnalyze)
}

func (m *mumps) Factorize(*sparse.Symmetric) (kkt.Inertia, error) {
	err := m.call(mumpsFactorize)
	return kkt.Inertia{Negative: int(m.id.infog[11])}, err
}

func (m *mumps) Solve(dst, b []float64) {
	copy(dst, b)
	m.pinned.Pin(&dst[0])
	m.id.rhs = doubles(dst)
	if err := m.call(mumpsSolve); err != nil {
		clear(dst) // which the residual shows
	}
}

func (m *mumps) free() {
	m.call(mumpsEnd)
	m.pinned.Unpin()
	C.free(unsafe.Pointer(m.id))
}

func doubles(v []float64) *C.double { return (*C.double)(unsafe.SliceData(v)) }

func indices(from []int, base int) []C.int {
	to := make([]C.int, len(from))
	for k, i := range from {
		to[k] = C.int(i + base)
	}
	return to
}
