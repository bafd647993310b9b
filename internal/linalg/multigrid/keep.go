package multigrid

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// Building the coarse levels costs many cycles, and most changes of a matrix need less. A barrier, a reaction
// term or a variable that is held at its bound only raises some row sums. The coarse levels get that on their diagonals.

// recordProducts finds a smooth vector by one step of inverse iteration from the candidate.
func (h *Hierarchy) recordProducts() {
	l := h.levels[0]
	for _, v := range [...]*[]float64{&h.smooth, &h.smoothProduct, &h.rowSums} {
		*v = resize(*v, l.a.rows)
	}
	for i, b := range l.candidate {
		h.smooth[i] = b / l.inverse[i]
	}
	h.Solve(h.smooth, h.smooth)
	l.multiply(h.smoothProduct, &l.a, h.smooth)
	l.multiply(h.rowSums, &l.a, l.candidate)
}

func (l *level) recordDiagonal() {
	l.diagonal = resize(l.diagonal, l.a.rows)
	for i := range l.diagonal {
		l.diagonal[i] = *l.diagonalAt(i)
	}
}

func (l *level) diagonalAt(i int) *float64 {
	return &l.a.blocks[i>>(l.a.shift&63)].values[l.parts[i].diagonal]
}

// measureShift leaves the rise of the finest level's row sums in its residual.
func (h *Hierarchy) measureShift() {
	l := h.levels[0]
	l.multiply(l.residual, &l.a, l.candidate)
	for i, before := range h.rowSums {
		l.residual[i] = max(0, l.residual[i]-before) * vec.Flag(!l.isolated[i])
	}
}

// stillSuits reports whether the coarse levels will suit the finest matrix once they are shifted.
// Only smooth vectors matter, as the smoother sees the matrix itself.
func (h *Hierarchy) stillSuits() bool {
	l := h.levels[0]
	l.multiply(l.x, &l.a, h.smooth)
	var energy, change, joining float64
	for i, v := range h.smooth {
		energy += v * h.smoothProduct[i]
		if !l.isolated[i] {
			change += math.Abs(v * (l.x[i] - h.smoothProduct[i] - v*l.residual[i]/l.candidate[i]))
			joining += vec.Flag(l.group[i] == none)
		}
	}
	return change <= energyChange*energy && joining <= joiningRows*float64(l.a.rows)
}

// shiftCoarse passes the rise of the row sums down the levels.
func (h *Hierarchy) shiftCoarse() {
	for k := 1; k < h.depth; k++ {
		above, l := h.levels[k-1], h.levels[k]
		above.multiply(l.residual, &above.restrictor, above.residual)
		for i, before := range l.diagonal {
			l.residual[i] = max(0, l.residual[i])
			*l.diagonalAt(i) = before + l.residual[i]
		}
		l.prepare()
	}
	if last := h.levels[h.depth-1]; last.a.rows <= coarsestRows {
		h.last.factorize(&last.a)
	}
}
