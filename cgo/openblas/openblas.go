//go:build openblas

package openblas

/*
#cgo LDFLAGS: -lopenblas -llapacke -ldl
#define _GNU_SOURCE
#include <dlfcn.h>

void openblas_set_num_threads(int);

// If OpenBLAS was built with OpenMP, it takes its number of threads from the thread that calls it. Which build it is shows only at run time.
static int (*get_threads)(void);
static void (*set_threads)(int);

static int find_openmp(void) {
	get_threads = dlsym(RTLD_DEFAULT, "omp_get_max_threads");
	set_threads = dlsym(RTLD_DEFAULT, "omp_set_num_threads");
	return get_threads && set_threads;
}

static int swap_threads(int count) {
	int before = get_threads();
	set_threads(count);
	return before;
}
*/
import "C"

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/netlib/blas/netlib"
	"runtime"

	"github.com/saddleopt/saddle/internal/linalg/dense"
	"github.com/saddleopt/saddle/internal/sys/pool"
)

const (
	bandRows = 192
	// Below this many multiply-adds a call into C costs more than it saves.
	worthACall = 1 << 15
)

func init() {
	C.openblas_set_num_threads(1)
	openMP := C.find_openmp() != 0
	dense.NewBackend = func(p *pool.Pool) dense.Backend { return &updater{pool: p, small: dense.NewUpdater(p), openMP: openMP} }
}

type updater struct {
	pool    *pool.Pool
	small   *dense.Updater
	product dense.Product
	openMP  bool
}

// Update performs a product.
func (u *updater) Update(p dense.Product) {
	if p.M*p.N*p.K < worthACall {
		u.small.Update(p)
		return
	}
	u.product = p
	u.pool.Run(u, (p.M+bandRows-1)/bandRows)
}

// Do updates one band of rows.
func (u *updater) Do(part, _ int) {
	if u.openMP {
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		before := C.swap_threads(1)
		defer C.swap_threads(before)
	}
	p := &u.product
	from, to := p.Band(part, bandRows)
	a, c := p.A.From(from, 0), p.C.From(from, 0)
	// netlib is row-major, so it sees the transposes: Cᵀ -= B Aᵀ.
	netlib.Implementation{}.Dgemm(blas.Trans, blas.NoTrans, min(p.N, to), to-from, p.K,
		-1, p.B.Data, p.B.Stride, a.Data, a.Stride, 1, c.Data, c.Stride)
}
