package main

import (
	"errors"
	"math"
	"slices"

	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/sparse"
)

const (
	poisson = 0.3
	void    = 1e-6 // the stiffness of an empty cell, which keeps the matrix regular
	radius  = 0.06 // of the filter, in heights; it sets the thinnest member
)

// corners are those of a cell, anticlockwise.
var corners = [4][2]int{{0, 0}, {1, 0}, {1, 1}, {0, 1}}

// bracket is a plate of square cells in plane stress. Its left edge is clamped, and a unit load pulls the middle of its right edge down.
// A cell's stiffness is the cube of its filtered density, which makes grey cells a poor buy.
type bracket struct {
	columns, rows int
	cell          [8][8]float64 // the stiffness of a solid one
	filter        *sparse.CSR

	matrix   *sparse.Symmetric
	position []int // of each entry, in the order of forEachEntry
	factor   kkt.LDL

	design, density, displacement []float64 // of the last solve
}

func newBracket(columns, rows int) (b *bracket, err error) {
	if rows < 2 {
		return nil, errors.New("the bracket needs at least two rows")
	}
	b = &bracket{columns: columns, rows: rows, cell: cellStiffness()}
	b.density, b.displacement = make([]float64, b.cells()), make([]float64, 2*columns*(rows+1))
	var pattern sparse.Pattern
	b.forEachEntry(func(_, i, j int, _ float64) { pattern.Add(i, j) })
	b.matrix, b.position, err = sparse.AssembleSymmetric(len(b.displacement), &pattern)
	if err != nil {
		return nil, err
	}
	b.filter, err = b.newFilter()
	return b, err
}

func (b *bracket) cells() int { return b.columns * b.rows }

// unknown numbers a node's displacement along an axis. It is negative on the clamped edge.
func (b *bracket) unknown(column, row, axis int) int { return 2*((column-1)*(b.rows+1)+row) + axis }

// cellStiffness integrates a bilinear element by Gauss's rule.
func cellStiffness() (k [8][8]float64) {
	for _, point := range corners {
		var strain [8][3]float64
		for a, corner := range corners {
			sx, sy := float64(2*corner[0]-1), float64(2*corner[1]-1)
			dx := sx * (1 + sy*float64(2*point[1]-1)/math.Sqrt(3)) / 2
			dy := sy * (1 + sx*float64(2*point[0]-1)/math.Sqrt(3)) / 2
			strain[2*a], strain[2*a+1] = [3]float64{dx, 0, dy}, [3]float64{0, dy, dx}
		}
		for p, s := range strain {
			for q, t := range strain {
				energy := s[0]*t[0] + s[1]*t[1] + poisson*(s[0]*t[1]+s[1]*t[0]) + (1-poisson)/2*s[2]*t[2]
				k[p][q] += energy / (4 * (1 - poisson*poisson))
			}
		}
	}
	return k
}

// forEachEntry visits each cell's share of the lower triangle of the stiffness matrix.
func (b *bracket) forEachEntry(visit func(cell, i, j int, stiffness float64)) {
	for e := range b.cells() {
		var unknowns [8]int
		for p := range unknowns {
			unknowns[p] = b.unknown(e/b.rows+corners[p/2][0], e%b.rows+corners[p/2][1], p%2)
		}
		for p, i := range unknowns {
			for q, j := range unknowns {
				if i >= j && j >= 0 {
					visit(e, i, j, b.cell[p][q])
				}
			}
		}
	}
}

// newFilter returns the matrix that averages the design over a cone about each cell.
func (b *bracket) newFilter() (*sparse.CSR, error) {
	reach := max(1.5, radius*float64(b.rows))
	var pattern sparse.Pattern
	var weights []float64
	for e := range b.cells() {
		column, row, first, total := e/b.rows, e%b.rows, len(weights), 0.0
		for c := max(0, column-int(reach)); c <= min(b.columns-1, column+int(reach)); c++ {
			for r := max(0, row-int(reach)); r <= min(b.rows-1, row+int(reach)); r++ {
				weight := max(0, reach-math.Hypot(float64(c-column), float64(r-row)))
				pattern.Add(e, c*b.rows+r)
				weights = append(weights, weight)
				total += weight
			}
		}
		for k := first; k < len(weights); k++ {
			weights[k] /= total
		}
	}
	return sparse.FromTriplets(b.cells(), b.cells(), &pattern, weights)
}

// sag returns how far the loaded node moves down. It solves only for a new design.
func (b *bracket) sag(design []float64) float64 {
	tip := b.unknown(b.columns, b.rows/2, 1)
	if slices.Equal(design, b.design) {
		return -b.displacement[tip]
	}
	b.filter.Apply(b.density, design)
	values, next := b.matrix.Lower().Values(), 0
	clear(values)
	b.forEachEntry(func(e, _, _ int, stiffness float64) {
		d := b.density[e]
		values[b.position[next]] += (void + d*d*d) * stiffness
		next++
	})
	if _, err := b.factor.Factorize(b.matrix); err != nil {
		return math.NaN() // Saddle then steps back
	}
	clear(b.displacement)
	b.displacement[tip] = -1
	b.factor.Solve(b.displacement, b.displacement)
	b.design = append(b.design[:0], design...)
	return -b.displacement[tip]
}

// sagGradient needs no second solve: the sag is measured where the load acts, so the displacement is its own adjoint.
func (b *bracket) sagGradient(gradient, design []float64) {
	b.sag(design)
	byDensity := make([]float64, b.cells())
	b.forEachEntry(func(e, i, j int, stiffness float64) {
		if i != j {
			stiffness *= 2
		}
		byDensity[e] -= 3 * b.density[e] * b.density[e] * stiffness * b.displacement[i] * b.displacement[j]
	})
	b.filter.ApplyTrans(gradient, byDensity)
}
