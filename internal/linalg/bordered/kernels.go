package bordered

import (
	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/compact"
	"github.com/saddleopt/saddle/internal/linalg/dense"
	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// tile is some rows of W, unscaled, that stay in cache for several products.
type tile struct {
	from, to    int
	m           int // columns in rows
	rows, pairs dense.View
	work        []float64
}

func (s *System) tile(c *vec.Chunk, from int) tile {
	to := min(from+compact.TileRows, c.To)
	t := tile{from: from, to: to, m: s.m, work: s.scratch[c.Worker][:to-from]}
	if s.m > 0 {
		t.rows = dense.View{Data: s.jacobian[from:], Stride: s.n}
	}
	if s.width > s.m {
		t.pairs = s.history.Row(from)
	}
	return t
}

func (t *tile) of(v []float64) []float64 { return v[t.from:t.to] }

func (t *tile) column(i int) []float64 {
	if i < t.m {
		return t.rows.Column(i, 0, t.to-t.from)
	}
	return t.pairs.Column(i-t.m, 0, t.to-t.from)
}

// subtractDots subtracts from each sum the product of its column with v.
func (t *tile) subtractDots(sums, v []float64) {
	split := min(t.m, len(sums))
	dense.SubMulTrans(sums[:split], t.rows, v)
	dense.SubMulTrans(sums[split:], t.pairs, v)
}

// measure sums -Wᵀx and then xᵀx.
func (t *tile) measure(sums, x []float64) {
	width := len(sums) - 1
	t.subtractDots(sums[:width], x)
	sums[width] += floats.Dot(x, x)
}

// pivotKernel sums the diagonal of J D⁻¹ Jᵀ.
type pivotKernel System

func (k *pivotKernel) Pass(c *vec.Chunk) {
	inverse := c.Of(k.Inverse)
	for i := range c.Sums {
		sum := 0.0
		for j, v := range c.Of(k.jacobian[i*k.n:]) {
			sum += v * v * inverse[j]
		}
		c.Sums[i] = sum
	}
}

// gramKernel sums the lower triangle of -WᵀD⁻¹W, and then the squares of each column.
type gramKernel System

func (k *gramKernel) Pass(c *vec.Chunk) {
	squares := c.Sums[k.width*k.width:]
	for from := c.From; from < c.To; from += compact.TileRows {
		t := (*System)(k).tile(c, from)
		for i := range k.width {
			column := t.column(i)
			floats.MulTo(t.work, column, t.of(k.Inverse))
			t.subtractDots(c.Sums[i*k.width:][:i+1], t.work)
			squares[i] += floats.Dot(column, column)
		}
	}
}

// divideKernel sets x = D⁻¹x, and measures it.
type divideKernel System

func (k *divideKernel) Pass(c *vec.Chunk) {
	for from := c.From; from < c.To; from += compact.TileRows {
		t := (*System)(k).tile(c, from)
		floats.Mul(t.of(k.x), t.of(k.Inverse))
		t.measure(c.Sums, t.of(k.x))
	}
}

// correctKernel subtracts D⁻¹ W change from x, and measures it.
type correctKernel System

func (k *correctKernel) Pass(c *vec.Chunk) {
	for from := c.From; from < c.To; from += compact.TileRows {
		t := (*System)(k).tile(c, from)
		clear(t.work)
		dense.SubMulVec(t.work, t.work, t.rows, dense.View{Data: k.change, Stride: 1}, k.m)
		dense.SubMulVec(t.work, t.work, t.pairs, dense.View{Data: k.change[k.m:], Stride: 1}, k.width-k.m)
		x, inverse := t.of(k.x), t.of(k.Inverse)
		for j, v := range t.work {
			x[j] += v * inverse[j]
		}
		t.measure(c.Sums, x)
	}
}
