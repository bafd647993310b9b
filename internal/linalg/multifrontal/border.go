package multifrontal

import "github.com/saddleopt/saddle/internal/linalg/order"

// This file has what a matrix with a Border adds. Its last front gathers the border's rows, and eliminates nothing.

// A root can delay no pivot, and one below the border may have none that is stable, so its pivot tolerance falls by this factor until it has taken them all.
const forcingFactor = 1e-3

// Complement sets dst to the Schur complement of the other rows in those of the border: its lower triangle, row by row.
func (f *LDL) Complement(dst []float64) {
	n, record := &f.tree.nodes[f.tree.border], &f.factor.fronts[f.tree.border]
	size, scale := len(f.Border), f.matrix.scale[n.first:n.end]
	columns := f.factor.branches[n.branch].stacks[n.stack][record.blockAt:]
	for i := range size {
		row := dst[i*(i+1)/2:][:i+1]
		for j := range row {
			row[j] = columns[j*size+i] / (scale[i] * scale[j])
		}
	}
}

// SolveAround is Solve for a matrix with a border. Halfway it calls solveBorder, which must
// replace the right-hand side of the Schur complement by the border's part of the solution.
func (f *LDL) SolveAround(dst, b []float64, solveBorder func([]float64)) {
	s := &f.substitution
	s.solveForward(b, f.vectors(len(dst), len(b), 1))
	n := &f.tree.nodes[f.tree.border]
	x, scale := s.vectors[0][n.first:n.end], f.matrix.scale[n.first:n.end]
	for k := range x {
		x[k] /= scale[k]
	}
	solveBorder(x)
	for k := range x {
		x[k] /= scale[k]
	}
	s.solveBackward(dst)
}

// markBorder makes roots of the fronts below the border, as far as their pivots go.
func (t *assemblyTree) markBorder(border int32) {
	t.border = border
	t.nodes[border].root = false
	pending := []int32{border}
	for len(pending) > 0 {
		parent := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		for c := t.nodes[parent].firstChild; c != order.None; c = t.nodes[c].sibling {
			child := &t.nodes[c]
			child.root = true
			if child.first == child.end { // it only collects blocks
				pending = append(pending, c)
			}
		}
	}
}
