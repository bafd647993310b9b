package sparse

import (
	"github.com/saddleopt/saddle/internal/linalg/transpose"
	"github.com/saddleopt/saddle/internal/sys/pool"
)

// entriesPerPart is large enough to hide the cost of handing a part to a thread.
const entriesPerPart = 1 << 15

// Threaded returns an operator that computes a's products on up to the given
// number of threads; zero means GOMAXPROCS. It follows later changes to a's
// values and gives the same bits as a's own methods. It holds 8 bytes per entry,
// and runs one product at a time.
func (a *CSR) Threaded(threads int) Operator { return newThreaded(a, a, false, threads) }

// Threaded is like [CSR.Threaded].
func (s *Symmetric) Threaded(threads int) Operator { return newThreaded(s.lower, s, true, threads) }

// threaded computes each element of a product as one sum, in the order of the
// serial code. For the transpose that takes an index of a by columns.
type threaded struct {
	a         *CSR
	symmetric bool
	pool      *pool.Pool

	byColumn *transpose.Index

	dst, x     []float64
	transposed bool
	parts      int
}

func newThreaded(a *CSR, serial Operator, symmetric bool, threads int) Operator {
	byColumn := transpose.New(a.c, a.start, a.cols)
	if byColumn == nil {
		return serial
	}
	return &threaded{a: a, symmetric: symmetric, pool: pool.New(threads), byColumn: byColumn, parts: 1 + a.NNZ()/entriesPerPart}
}

func (t *threaded) Dims() (r, c int) { return t.a.Dims() }

func (t *threaded) Apply(dst, x []float64) {
	checkShape(dst, x, t.a.r, t.a.c)
	t.run(dst, x, false)
}

func (t *threaded) ApplyTrans(dst, x []float64) {
	checkShape(dst, x, t.a.c, t.a.r)
	t.run(dst, x, !t.symmetric)
}

func (t *threaded) run(dst, x []float64, transposed bool) {
	t.dst, t.x, t.transposed = dst, x, transposed
	t.pool.Run(t, t.parts)
	t.dst, t.x = nil, nil
}

// Do computes one slice of the product.
func (t *threaded) Do(part, _ int) {
	size := (len(t.dst) + t.parts - 1) / t.parts
	from, to := min(part*size, len(t.dst)), min((part+1)*size, len(t.dst))
	if t.transposed {
		t.byColumn.Apply(t.dst, t.a.values, t.x, from, to)
		return
	}
	t.a.applyRows(t.dst, t.x, from, to)
	for j := from; j < to && t.symmetric; j++ {
		sum := t.dst[j]
		for _, e := range t.byColumn.Column(j) {
			if int(e.Row) != j {
				sum += t.a.values[e.At] * t.x[e.Row]
			}
		}
		t.dst[j] = sum
	}
}
