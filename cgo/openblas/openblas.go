//go:build openblas

package openblas

/*
#cgo LDFLAGS: -lopenblas -llapacke
void openblas_set_num_threads(int);
*/
import "C"

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/netlib/blas/netlib"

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
	dense.NewBackend = func(p *pool.Pool) dense.Backend { return &updater{pool: p, small: dense.NewUpdater(p)} }
}

type updater struct {
	pool    *pool.Pool
	small   *dense.Updater
	product dense.Product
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
	p := &u.product
	from, to := p.Band(part, bandRows)
	a, c := p.A.From(from, 0), p.C.From(from, 0)
	// netlib is row-major, so it sees the transposes: Cᵀ -= B Aᵀ.
	netlib.Implementation{}.Dgemm(blas.Trans, blas.NoTrans, min(p.N, to), to-from, p.K,
		-1, p.B.Data, p.B.Stride, a.Data, a.Stride, 1, c.Data, c.Stride)
}
