package fit

import (
	"slices"

	"github.com/saddleopt/saddle/sparse"
)

// block is a run of rows of a Jacobian that have the same columns.
type block struct{ from, to int32 }

func blocksOf(a *sparse.CSR) (blocks []block) {
	rows, _ := a.Dims()
	var previous []int
	for i := range rows {
		cols, _ := a.Row(i)
		if i == 0 || !slices.Equal(cols, previous) {
			blocks = append(blocks, block{from: int32(i)})
		}
		blocks[len(blocks)-1].to, previous = int32(i+1), cols
	}
	return blocks
}

func (b block) columns(a *sparse.CSR) []int {
	cols, _ := a.Row(int(b.from))
	return cols
}

// A block is narrow if it has fewer than this many columns for each row. Its triangle
// of products then has at most half as many times its entries, so memory stays with the nonzeros.
const narrowBlock = 16

func (b block) isNarrow(a *sparse.CSR) bool { return len(b.columns(a)) < narrowBlock*int(b.to-b.from) }

// condensed is the sum of BᵀWB over some blocks B of a Jacobian. It is what eliminating their rows leaves of the augmented system.
type condensed struct {
	*sparse.Symmetric
	blocks []block
	places []int32   // in the matrix, of each block's lower triangle by rows
	sums   []float64 // one such triangle
}

func newCondensed(a *sparse.CSR, blocks []block) *condensed {
	_, n := a.Dims()
	c := &condensed{blocks: blocks}

	// List the blocks that each column is in, with its row of their triangles.
	type member struct{ block, rank, at int32 }
	first := make([]int, n+2)
	for _, b := range blocks {
		for _, j := range b.columns(a) {
			first[j+2]++
		}
	}
	for j := range n {
		first[j+2] += first[j+1]
	}
	members, places, widest := make([]member, first[n+1]), 0, 0
	for k, b := range blocks {
		for rank, j := range b.columns(a) {
			members[first[j+1]] = member{int32(k), int32(rank), int32(places)}
			first[j+1]++
			places += rank + 1
			widest = max(widest, rank+1)
		}
	}
	c.places, c.sums = make([]int32, places), make([]float64, widest*(widest+1)/2)

	start, cols := make([]int, n+1), make([]int, 0, n)
	place := slices.Repeat([]int{-1}, n)
	for j := range n {
		for _, in := range members[first[j]:first[j+1]] {
			for _, k := range blocks[in.block].columns(a)[:in.rank+1] {
				if place[k] < start[j] {
					place[k] = start[j]
					cols = append(cols, k)
				}
			}
		}
		start[j+1] = len(cols)
		slices.Sort(cols[start[j]:])
		for at := start[j]; at < len(cols); at++ {
			place[cols[at]] = at
		}
		for _, in := range members[first[j]:first[j+1]] {
			for rank, k := range blocks[in.block].columns(a)[:in.rank+1] {
				c.places[int(in.at)+rank] = int32(place[k])
			}
		}
	}
	// Neither can fail: the rows are canonical and lower triangular.
	lower, _ := sparse.NewCSR(n, n, start, cols, make([]float64, len(cols)))
	c.Symmetric, _ = sparse.NewSymmetric(lower)
	return c
}

// fill takes the values from a, which has the pattern that c was made for, and from the roots of W.
func (c *condensed) fill(a *sparse.CSR, roots []float64) {
	start, _, values := a.Raw()
	dst, places := c.Lower().Values(), c.places
	clear(dst)
	for _, b := range c.blocks {
		width := start[b.from+1] - start[b.from]
		sums := c.sums[:width*(width+1)/2]
		i := b.from
		for ; i+4 <= b.to; i += 4 {
			addFourProducts(sums, values[start[i]:start[i+4]], (*[4]float64)(roots[i:]))
		}
		for ; i < b.to; i++ {
			addProducts(sums, values[start[i]:start[i+1]], roots[i]*roots[i])
		}
		for k, sum := range sums {
			dst[places[k]] += sum
			sums[k] = 0
		}
		places = places[len(sums):]
	}
}

// addProducts adds the lower triangle of weight row rowᵀ.
func addProducts(triangle, row []float64, weight float64) {
	for k, v := range row {
		line := triangle[:k+1]
		for l, w := range row[:k+1] {
			line[l] += weight * v * w
		}
		triangle = triangle[k+1:]
	}
}

// addFourProducts does that for four rows in one pass over the triangle.
func addFourProducts(triangle, rows []float64, roots *[4]float64) {
	width := len(rows) / 4
	a, b, c, d := rows[:width], rows[width:][:width], rows[2*width:][:width], rows[3*width:][:width]
	wa, wb, wc, wd := roots[0]*roots[0], roots[1]*roots[1], roots[2]*roots[2], roots[3]*roots[3]
	at := 0
	for k := range a {
		ak, bk, ck, dk := wa*a[k], wb*b[k], wc*c[k], wd*d[k]
		for l := 0; l <= k; l++ {
			triangle[at] += ak*a[l] + bk*b[l] + (ck*c[l] + dk*d[l])
			at++
		}
	}
}
