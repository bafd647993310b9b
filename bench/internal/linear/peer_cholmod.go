//go:build peers

package linear

/*
#cgo LDFLAGS: -lcholmod
#include <suitesparse/cholmod.h>
#include <stdlib.h>
#include <string.h>

static cholmod_sparse upper(int n, int *start, int *rows, double *values) {
	return (cholmod_sparse){.nrow = n, .ncol = n, .nzmax = start[n], .p = start, .i = rows, .x = values, .stype = 1,
		.itype = CHOLMOD_INT, .xtype = values ? CHOLMOD_REAL : CHOLMOD_PATTERN, .dtype = CHOLMOD_DOUBLE, .sorted = 1, .packed = 1};
}

typedef struct {
	cholmod_common common;
	cholmod_factor *l;
	cholmod_dense *x, *y, *e;
} ldl;

static ldl *ldl_analyze(int n, int *start, int *rows) {
	ldl *f = calloc(1, sizeof *f);
	cholmod_start(&f->common);
	f->common.supernodal = CHOLMOD_SIMPLICIAL;
	cholmod_sparse a = upper(n, start, rows, NULL);
	f->l = cholmod_analyze(&a, &f->common);
	return f;
}

static int ldl_factorize(ldl *f, int n, int *start, int *rows, double *values) {
	cholmod_sparse a = upper(n, start, rows, values);
	return cholmod_factorize(&a, f->l, &f->common) && f->common.status == CHOLMOD_OK;
}

static void ldl_solve(ldl *f, int n, double *x, double *b) {
	cholmod_dense rhs = {.nrow = n, .ncol = 1, .nzmax = n, .d = n, .x = b, .xtype = CHOLMOD_REAL, .dtype = CHOLMOD_DOUBLE};
	cholmod_solve2(CHOLMOD_A, f->l, &rhs, NULL, &f->x, NULL, &f->y, &f->e, &f->common);
	memcpy(x, f->x->x, n * sizeof *x);
}

static void ldl_free(ldl *f) {
	cholmod_free_factor(&f->l, &f->common);
	cholmod_free_dense(&f->x, &f->common);
	cholmod_free_dense(&f->y, &f->common);
	cholmod_free_dense(&f->e, &f->common);
	cholmod_finish(&f->common);
	free(f);
}

static double metis_nonzeros(int n, int *start, int *rows) {
	cholmod_common common;
	cholmod_start(&common);
	common.nmethods = 1;
	common.method[0].ordering = CHOLMOD_METIS;
	cholmod_sparse a = upper(n, start, rows, NULL);
	cholmod_factor *l = cholmod_analyze(&a, &common);
	double nonzeros = l ? common.lnz : -1;
	cholmod_free_factor(&l, &common);
	cholmod_finish(&common);
	return nonzeros;
}
*/
import "C"

import (
	"errors"

	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/sparse"
)

// metisNonzeros returns the structural nonzeros of L, with its diagonal, when CHOLMOD orders by METIS.
func metisNonzeros(a *sparse.Symmetric) (float64, error) {
	start, cols, _ := a.Lower().Raw() // the lower triangle by rows is the upper one by columns
	nonzeros := C.metis_nonzeros(C.int(a.SymmetricDim()), &indices(start, 0)[0], &indices(cols, 0)[0])
	if nonzeros < 0 {
		return 0, errors.New("CHOLMOD's analysis failed")
	}
	return float64(nonzeros), nil
}

// simplicial is CHOLMOD's LDLᵀ without supernodes, as a kkt.Solver. It does not pivot, and reports no inertia.
type simplicial struct {
	f           *C.ldl
	n           C.int
	start, rows []C.int
}

func (s *simplicial) Analyze(a *sparse.Symmetric) error {
	s.free()
	start, cols, _ := a.Lower().Raw()
	s.n, s.start, s.rows = C.int(a.SymmetricDim()), indices(start, 0), indices(cols, 0)
	s.f = C.ldl_analyze(s.n, &s.start[0], &s.rows[0])
	if s.f.l == nil {
		return errors.New("CHOLMOD's analysis failed")
	}
	return nil
}

func (s *simplicial) Factorize(a *sparse.Symmetric) (kkt.Inertia, error) {
	if ok := C.ldl_factorize(s.f, s.n, &s.start[0], &s.rows[0], doubles(a.Lower().Values())); ok == 0 {
		return kkt.Inertia{}, errors.New("CHOLMOD's factorisation failed")
	}
	return kkt.Inertia{}, nil
}

func (s *simplicial) Solve(dst, b []float64) { C.ldl_solve(s.f, s.n, doubles(dst), doubles(b)) }

func (s *simplicial) free() {
	if s.f != nil {
		C.ldl_free(s.f)
		s.f = nil
	}
}
