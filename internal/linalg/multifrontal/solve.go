package multifrontal

import (
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/internal/linalg/dense"
)

const (
	// solveBlock is the width of the triangles that are solved without a kernel.
	solveBlock = 8
	// rhsBlock is the number of right-hand sides that share one pass over the factor.
	rhsBlock = 16
)

// Solve sets dst = A⁻¹ b; dst may be b. If A is singular and the system is
// consistent, dst is a solution. Solve panics if the last Factorize failed or a length is wrong.
func (f *LDL) Solve(dst, b []float64) {
	f.substitution.solveForward(b, f.vectors(len(dst), len(b), 1))
	f.substitution.solveBackward(dst)
}

// SolveMany is Solve for each column of b. It reads the factor from memory once
// for 16 columns. An empty dst is resized, and dst may be b.
func (f *LDL) SolveMany(dst *mat.Dense, b mat.Matrix) {
	n, columns := b.Dims()
	if dst.IsEmpty() {
		dst.ReuseAs(n, columns)
	}
	dstRows, dstColumns := dst.Dims()
	if dstColumns != columns {
		panic(mat.ErrShape)
	}
	for from := 0; from < columns; from += rhsBlock {
		count := min(rhsBlock, columns-from)
		x := f.vectors(dstRows, n, count)
		for k, i := range f.tree.perm {
			for j := range count {
				x[j*n+k] = b.At(int(i), from+j) * f.matrix.scale[k]
			}
		}
		f.substitute(x, count)
		for k, i := range f.tree.perm {
			for j := range count {
				dst.Set(int(i), from+j, x[j*n+k]*f.matrix.scale[k])
			}
		}
	}
}

// vectors returns room for count permuted vectors, followed by room for the rows of any front.
func (f *LDL) vectors(dstLen, bLen, count int) []float64 {
	if !f.factor.valid {
		panic("kkt: Solve without a factorisation")
	}
	n := len(f.tree.perm)
	if dstLen != n || bLen != n {
		panic(mat.ErrShape)
	}
	f.reserveVectors(count)
	return f.factor.work
}

func (f *LDL) reserveVectors(count int) {
	if size := count*len(f.tree.perm) + f.factor.largest; len(f.factor.work) < size {
		f.factor.work = make([]float64, size)
	}
}

// substitute solves L D Lᵀ x = b in place for count vectors.
func (f *LDL) substitute(vectors []float64, count int) {
	n, fronts := len(f.tree.perm), int32(len(f.tree.nodes))
	local := vectors[count*n:]
	for s := range fronts {
		for j := range count {
			f.forward(span{s, s + 1}, vectors[j*n:], local)
		}
	}
	for s := fronts - 1; s >= 0; s-- {
		for j := range count {
			f.backward(span{s, s + 1}, vectors[j*n:], local)
		}
	}
}

// span is the nodes, or the columns, from one up to another.
type span struct{ from, to int32 }

// forward applies some fronts' share of L⁻¹ and then of D⁻¹. local is room for the rows of any front.
func (f *LDL) forward(nodes span, x, local []float64) {
	for s := nodes.from; s < nodes.to; s++ {
		if record := &f.factor.fronts[s]; record.small {
			f.factor.branches[record.branch].forwardSparse(x, record)
		} else {
			f.columnsOf(int(s)).forward(x, local)
		}
	}
}

// backward applies some fronts' share of L⁻ᵀ.
func (f *LDL) backward(nodes span, x, local []float64) {
	for s := nodes.to - 1; s >= nodes.from; s-- {
		if record := &f.factor.fronts[s]; record.small {
			f.factor.branches[record.branch].backwardSparse(x, record)
		} else {
			f.columnsOf(int(s)).backward(x, local)
		}
	}
}

// columns is one front's share of L.
type columns struct {
	count             int
	candidates, below []int32
	panel             []float64 // packed
	inverse           *tridiagonal
	pivotsAt          int
}

func (f *LDL) columnsOf(s int) columns {
	n, record := &f.tree.nodes[s], &f.factor.fronts[s]
	b, below := f.factor.branches[n.branch], f.tree.below(n)
	return columns{
		count:      int(record.eliminated),
		candidates: b.candidates[record.candidatesAt:][:record.candidates],
		below:      below,
		inverse:    &b.inverse, pivotsAt: int(record.pivotsAt),
		panel: b.panels[record.chunk][record.panelAt:],
	}
}

func (c columns) gather(local, x []float64) []float64 {
	local = local[:len(c.candidates)+len(c.below)]
	for k, i := range c.candidates {
		local[k] = x[i]
	}
	rest := local[len(c.candidates):][:len(c.below)]
	for k, i := range c.below {
		rest[k] = x[i]
	}
	return local
}

// distanceAhead is how far from a block its successor in a solve is asked for. The panels lie in the order of their use.
func distanceAhead(block dense.View) int {
	const least = 512 // elements: a page
	return max(least, solveBlock*block.Stride)
}

// forward applies these columns of L⁻¹ and then of D⁻¹.
func (c columns) forward(x, local []float64) {
	local = c.gather(local, x)
	for from := 0; from < c.count; from += solveBlock {
		block, v, width := packedBlock(c.panel, len(local), from), local[from:], min(solveBlock, c.count-from)
		for j := range width - 1 {
			vj, rest := v[j], v[j+1:width]
			for i, l := range block.Column(j, j+1, width)[:len(rest)] {
				rest[i] -= l * vj
			}
		}
		if width < len(v) {
			dense.StreamSubMul(v[width:], block.From(width, 0), v[:width], distanceAhead(block))
		}
	}
	carried, inverse := 0.0, c.inverse.from(c.pivotsAt)
	for k, i := range c.candidates[:c.count] {
		v, off := inverse.diag[k]*local[k]+carried, inverse.off[k]
		carried = 0
		if off != 0 { // the first row of a 2×2 block
			v += off * local[k+1]
			carried = off * local[k]
		}
		x[i] = v
	}
	for k := c.count; k < len(c.candidates); k++ {
		x[c.candidates[k]] = local[k]
	}
	for k, i := range c.below {
		x[i] = local[len(c.candidates)+k]
	}
}

// backward applies these columns of L⁻ᵀ.
func (c columns) backward(x, local []float64) {
	local = c.gather(local, x)
	for blocks := (c.count + solveBlock - 1) / solveBlock; blocks > 0; blocks-- {
		from := (blocks - 1) * solveBlock
		block, v, width := packedBlock(c.panel, len(local), from), local[from:], min(solveBlock, c.count-from)
		dense.StreamSubMulTrans(v[:width], block.From(width, 0), v[width:], -distanceAhead(block))
		for j := width - 2; j >= 0; j-- {
			sum, rest := v[j], v[j+1:width]
			for i, l := range block.Column(j, j+1, width)[:len(rest)] {
				sum -= l * rest[i]
			}
			v[j] = sum
		}
	}
	for k, i := range c.candidates[:c.count] {
		x[i] = local[k]
	}
}
