//go:build petsc

package tao

/*
#cgo pkg-config: petsc mpi
#cgo LDFLAGS: -ldl
#include <stdlib.h>
#include "driver.h"
*/
import "C"

import (
	"fmt"
	"math"
	"runtime"
	"runtime/cgo"
	"slices"
	"unsafe"

	"github.com/saddleopt/saddle/internal/testbed/pde"
)

// infinity is the bound that TAO takes for none.
const infinity = math.MaxFloat64 / 4

func startPETSc() error { return failure(C.driver_start()) }

func petscVersion() string {
	return fmt.Sprintf("%d.%d.%d", C.PETSC_VERSION_MAJOR, C.PETSC_VERSION_MINOR, C.PETSC_VERSION_SUBMINOR)
}

func failure(code C.int) error {
	if code != 0 {
		return fmt.Errorf("PETSc error %d", code)
	}
	return nil
}

// clearOptions empties PETSc's options, and returns those that nothing read, which are likely to be misspelt.
func clearOptions() (unused []string) {
	var count C.PetscInt
	var names, values **C.char
	C.PetscOptionsLeftGet(nil, &count, &names, &values)
	for _, name := range unsafe.Slice(names, count) {
		unused = append(unused, C.GoString(name))
	}
	C.PetscOptionsLeftRestore(nil, &count, &names, &values)
	C.PetscOptionsClear(nil)
	return unused
}

func pinned(pinner *runtime.Pinner, v []float64) *C.double {
	pinner.Pin(&v[0])
	return (*C.double)(&v[0])
}

func (l *layout) forC(pinner *runtime.Pinner) C.Rows {
	if l == nil {
		return C.Rows{}
	}
	pinner.Pin(&l.start[0])
	pinner.Pin(&l.cols[0])
	return C.Rows{count: C.int(len(l.start) - 1), columns: C.int(l.columns), start: (*C.int)(&l.start[0]), cols: (*C.int)(&l.cols[0])}
}

// minimise runs TAO until the model's iterate returns false, or the method gives up.
func minimise(m *model, options string) error {
	handle := cgo.NewHandle(m)
	defer handle.Delete()
	var pinner runtime.Pinner
	defer pinner.Unpin()
	text := C.CString(options)
	defer C.free(unsafe.Pointer(text))
	c := C.Model{
		handle: C.uintptr_t(handle), n: C.int(len(m.x)),
		x: pinned(&pinner, m.x), lower: pinned(&pinner, m.lower), upper: pinned(&pinner, m.upper),
		hessian: m.hessianLayout.forC(&pinner), jacobian: m.jacobianLayout.forC(&pinner),
	}
	if m.product != nil {
		c.products = 1
	}
	return failure(C.driver_minimise(&c, text))
}

func modelOf(handle C.uintptr_t) *model { return cgo.Handle(handle).Value().(*model) }

func slice(p *C.double, n int) []float64 {
	if p == nil {
		return nil
	}
	return unsafe.Slice((*float64)(p), n)
}

//export tao_gradient
func tao_gradient(handle C.uintptr_t, g, x *C.double) {
	m := modelOf(handle)
	m.value = m.funcGrad(slice(g, len(m.x)), slice(x, len(m.x)))
}

//export tao_value
func tao_value(handle C.uintptr_t) C.double { return C.double(modelOf(handle).value) }

//export tao_constraints
func tao_constraints(handle C.uintptr_t, c, x *C.double) {
	m := modelOf(handle)
	m.constraints(slice(c, m.equations), slice(x, len(m.x)))
}

//export tao_jacobian
func tao_jacobian(handle C.uintptr_t, values, x *C.double) {
	m := modelOf(handle)
	m.jacobian(slice(values, m.jacobianLayout.entries()), slice(x, len(m.x)))
}

//export tao_hessian
func tao_hessian(handle C.uintptr_t, values, x, y *C.double) {
	m := modelOf(handle)
	m.hessian(slice(values, m.hessianLayout.entries()), slice(x, len(m.x)), slice(y, m.equations))
}

//export tao_product
func tao_product(handle C.uintptr_t, dst, v *C.double) {
	m := modelOf(handle)
	m.product(slice(dst, len(m.x)), slice(v, len(m.x)))
}

//export tao_iterate
func tao_iterate(handle C.uintptr_t, x *C.double, f, residual C.double) (proceed C.int) {
	m := modelOf(handle)
	if m.iterate(slice(x, len(m.x)), float64(f), float64(residual)) {
		return 1
	}
	return 0
}

// A krylov solves with a problem's state Jacobian by PETSc's conjugate gradients.
type krylov struct {
	p          pde.Instance
	layout     *layout
	ksp        C.KSP
	at, values []float64
}

func newKrylov(p pde.Instance, options string) (*krylov, error) {
	k := &krylov{p: p, layout: newLayout(p.JacPattern, p.Points, p.Points, false)}
	k.values = make([]float64, k.layout.entries())
	var pinner runtime.Pinner
	defer pinner.Unpin()
	text := C.CString(options)
	defer C.free(unsafe.Pointer(text))
	var ksp C.KSP
	rows := k.layout.forC(&pinner)
	err := failure(C.driver_new_solver(&rows, text, &ksp))
	k.ksp = ksp
	return k, err
}

func (k *krylov) close() {
	ksp := k.ksp
	C.KSPDestroy(&ksp)
}

// solve is a [stateSolver]. If PETSc fails, it prints why, and the result is NaN.
func (k *krylov) solve(dst, x, r []float64, tolerance float64) {
	var code C.int
	if states := x[:k.p.Points]; !slices.Equal(states, k.at) {
		k.at = append(k.at[:0], states...)
		k.p.Jac(k.layout.given, x)
		k.layout.gather(k.values)
		code = C.driver_set_matrix(k.ksp, (*C.double)(&k.values[0]), C.int(len(k.values)))
	}
	if code == 0 {
		code = C.driver_solve(k.ksp, C.int(len(r)), (*C.double)(&dst[0]), (*C.double)(&r[0]), C.double(tolerance))
	}
	if code != 0 {
		dst[0] = math.NaN()
	}
}
