package classic

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
)

// localiser is the ellipsoid {centre + B u : ‖u‖ ≤ 1}. It is flat in the fixed variables.
type localiser struct {
	centre    []float64
	b         []float64 // row-major
	p         []float64
	dimension int
}

func newLocaliser(n int) localiser {
	return localiser{centre: make([]float64, n), b: make([]float64, n*n), p: make([]float64, n)}
}

func (e *localiser) row(i int) []float64 { return e.b[i*len(e.p):][:len(e.p)] }

func (e *localiser) reset(centre []float64, radius float64, bounds solve.Limits) {
	copy(e.centre, centre)
	clear(e.b)
	e.dimension = 0
	for j, lower := range bounds.Lower {
		if lower < bounds.Upper[j] {
			e.row(j)[j] = radius
			e.dimension++
		}
	}
}

// width returns the most by which normalᵀx can fall from the centre.
func (e *localiser) width(normal []float64) float64 {
	clear(e.p)
	for i, v := range normal {
		floats.AddScaled(e.p, v, e.row(i))
	}
	return floats.Norm(e.p, 2)
}

// cut moves to the least ellipsoid around the half in which normalᵀx is below its value at the centre (Lemma 7.2.1).
// In n dimensions that shrinks the volume by at least the factor exp(-1/2n). It reports whether the centre has moved.
func (e *localiser) cut(normal []float64) (moved bool) {
	width, n := e.width(normal), float64(e.dimension)
	if !(width > 0 && vec.Finite(width)) {
		return false
	}
	floats.Scale(1/width, e.p)
	along, across := n/(n+1), n/math.Sqrt(max(n*n-1, 1))
	for i, was := range e.centre {
		row := e.row(i)
		bp := floats.Dot(row, e.p)
		floats.Scale(across, row)
		floats.AddScaled(row, (along-across)*bp, e.p)
		e.centre[i] -= bp / (n + 1)
		moved = moved || e.centre[i] != was
	}
	return moved
}
