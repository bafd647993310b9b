package sparse

import (
	"slices"

	"github.com/saddleopt/saddle/internal/sys/pool"
)

// entriesPerPart is large enough to hide the cost of handing a part to a thread.
const entriesPerPart = 1 << 15

// Threaded returns an operator that computes a's products on up to the given
// number of threads; zero means GOMAXPROCS. It follows later changes to a's
// values and gives the same bits as a's own methods. It holds two ints per entry,
// and runs one product at a time.
func (a *CSR) Threaded(threads int) Operator { return newThreaded(a, false, threads) }

// Threaded is like [CSR.Threaded].
func (s *Symmetric) Threaded(threads int) Operator { return newThreaded(s.lower, true, threads) }

// threaded computes each element of a product as one sum, in the order of the
// serial code. For the transpose that takes an index of a by columns.
type threaded struct {
	a         *CSR
	symmetric bool
	pool      *pool.Pool

	colStart, row, entry []int

	dst, x     []float64
	transposed bool
	parts      int
}

func newThreaded(a *CSR, symmetric bool, threads int) *threaded {
	t := &threaded{a: a, symmetric: symmetric, pool: pool.New(threads), parts: 1 + a.NNZ()/entriesPerPart}
	t.colStart = bucketStarts(a.c, a.cols)
	t.row, t.entry = make([]int, a.NNZ()), make([]int, a.NNZ())
	next := slices.Clone(t.colStart)
	for i := range a.r {
		for k := a.start[i]; k < a.start[i+1]; k++ {
			j := a.cols[k]
			t.row[next[j]], t.entry[next[j]] = i, k
			next[j]++
		}
	}
	return t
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
		clear(t.dst[from:to])
	} else {
		t.a.applyRows(t.dst, t.x, from, to)
	}
	if !t.transposed && !t.symmetric {
		return
	}
	for j := from; j < to; j++ {
		sum := t.dst[j]
		for k := t.colStart[j]; k < t.colStart[j+1]; k++ {
			if i := t.row[k]; i != j || !t.symmetric {
				sum += t.a.values[t.entry[k]] * t.x[i]
			}
		}
		t.dst[j] = sum
	}
}
