//go:build peers

package main

/*
#cgo LDFLAGS: -lcholmod
#include <suitesparse/cholmod.h>

static double metis_nonzeros(int n, int *start, int *rows) {
	cholmod_common common;
	cholmod_start(&common);
	common.nmethods = 1;
	common.method[0].ordering = CHOLMOD_METIS;
	cholmod_sparse a = {.nrow = n, .ncol = n, .nzmax = start[n], .p = start, .i = rows, .stype = 1,
		.itype = CHOLMOD_INT, .xtype = CHOLMOD_PATTERN, .dtype = CHOLMOD_DOUBLE, .sorted = 1, .packed = 1};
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
