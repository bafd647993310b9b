package main

import (
	"fmt"

	"github.com/saddleopt/saddle/sparse"
)

// This file stands for the simulation code. It knows nothing of optimisation.

// processes is what it needs of MPI.
type processes interface {
	sparse.Reducer
	Rank() int
	Size() int
	Exchange(send []float64, to int, receive []float64, from int)
}

// alone is the only process.
type alone struct{}

func (alone) Reduce(_, _ []float64)                   {}
func (alone) Rank() int                               { return 0 }
func (alone) Size() int                               { return 1 }
func (alone) Exchange([]float64, int, []float64, int) {}

const largestSide = 1<<15 - 1

// grid is one process's rows of a square mesh, with the coarser meshes below it.
type grid struct {
	world       processes
	side        int
	first, rows int // counted from 1, as 0 is the boundary

	// Each has a border of one point all round: zeros at the boundary, and copies of the neighbours' rows.
	u, rhs, residual []float64

	coarse *grid // nil for a single point
}

func newGrid(world processes, side int) (*grid, error) {
	if side < 2*world.Size()-1 || side > largestSide || side&(side+1) != 0 {
		return nil, fmt.Errorf("the side must be one less than a power of two, between %d and %d", 2*world.Size()-1, largestSide)
	}
	edge := func(rank int) int { return 1 + rank*side/world.Size() }
	return newStrip(world, side, edge(world.Rank()), edge(world.Rank()+1)), nil
}

// newStrip keeps each coarse row with the fine one that it lies on. Once the rows are few, every process holds them all.
func newStrip(world processes, side, from, to int) *grid {
	size := (side + 2) * (to - from + 2)
	g := &grid{world: world, side: side, first: from, rows: to - from, u: make([]float64, size), rhs: make([]float64, size), residual: make([]float64, size)}
	switch half := side / 2; {
	case half >= 4*world.Size():
		g.coarse = newStrip(world, half, (from+1)/2, (to+1)/2)
	case half > 0:
		g.coarse = newStrip(alone{}, half, 1, half+1)
	}
	return g
}

func (g *grid) points() int      { return g.side * g.rows }
func (g *grid) spacing() float64 { return 1 / float64(g.side+1) }

// row returns one of a bordered vector, by its number in the whole mesh.
func (g *grid) row(v []float64, i int) []float64 { return v[(i-g.first+1)*(g.side+2):][:g.side+2] }

func (g *grid) sample(f func(s, t float64) float64) (values []float64) {
	for k := range g.points() {
		values = append(values, f(float64(g.first+k/g.side)*g.spacing(), float64(1+k%g.side)*g.spacing()))
	}
	return values
}

func (g *grid) load(bordered, v []float64) {
	for k := range g.rows {
		copy(g.row(bordered, g.first+k)[1:], v[k*g.side:][:g.side])
	}
}

func (g *grid) store(v, bordered []float64) {
	for k := range g.rows {
		copy(v[k*g.side:][:g.side], g.row(bordered, g.first+k)[1:])
	}
}

// exchange fills the rows that belong to the neighbours.
func (g *grid) exchange(v []float64) {
	below, above, last := g.world.Rank()-1, g.world.Rank()+1, g.first+g.rows-1
	if above == g.world.Size() {
		above = -1
	}
	g.world.Exchange(g.row(v, last), above, g.row(v, g.first-1), below)
	g.world.Exchange(g.row(v, g.first), below, g.row(v, last+1), above)
}

// laplacian sets dst to the weak form of -Δv.
func (g *grid) laplacian(dst, v []float64) {
	g.load(g.u, v)
	g.exchange(g.u)
	for k := range g.rows {
		below, here, above := g.row(g.u, g.first+k-1), g.row(g.u, g.first+k), g.row(g.u, g.first+k+1)
		out := dst[k*g.side:][:g.side]
		for j := range out {
			out[j] = 4*here[j+1] - here[j] - here[j+2] - below[j+1] - above[j+1]
		}
	}
}

// cycle sets dst to about the solution of laplacian(dst) = r, by one V-cycle of multigrid.
func (g *grid) cycle(dst, r []float64) {
	g.load(g.rhs, r)
	g.descend()
	g.store(dst, g.u)
}

func (g *grid) descend() {
	clear(g.u)
	g.relax(0)
	g.relax(1)
	if g.coarse == nil {
		return
	}
	g.restrict()
	g.coarse.descend()
	g.interpolate()
	g.relax(0)
	g.relax(1)
}

// relax is Gauss–Seidel on the points of one colour of a chessboard.
func (g *grid) relax(colour int) {
	for i := g.first; i < g.first+g.rows; i++ {
		below, here, above, rhs := g.row(g.u, i-1), g.row(g.u, i), g.row(g.u, i+1), g.row(g.rhs, i)
		for j := 2 - (i+colour)%2; j <= g.side; j += 2 {
			here[j] = (rhs[j] + here[j-1] + here[j+1] + below[j] + above[j]) / 4
		}
	}
	g.exchange(g.u)
}

// restrict gives the coarse mesh the residual, by the transpose of interpolation.
func (g *grid) restrict() {
	for i := g.first; i < g.first+g.rows; i++ {
		below, here, above, rhs, out := g.row(g.u, i-1), g.row(g.u, i), g.row(g.u, i+1), g.row(g.rhs, i), g.row(g.residual, i)
		for j := 1; j <= g.side; j++ {
			out[j] = rhs[j] - 4*here[j] + here[j-1] + here[j+1] + below[j] + above[j]
		}
	}
	g.exchange(g.residual)
	c := g.coarse
	clear(c.rhs)
	across := func(v []float64, j int) float64 { return v[j] + (v[j-1]+v[j+1])/2 }
	for i := g.first + g.first%2; i < g.first+g.rows; i += 2 {
		below, here, above, out := g.row(g.residual, i-1), g.row(g.residual, i), g.row(g.residual, i+1), c.row(c.rhs, i/2)
		for j := 2; j < g.side; j += 2 {
			out[j/2] = across(here, j) + (across(below, j)+across(above, j))/2
		}
	}
	if c.world.Size() < g.world.Size() {
		g.world.Reduce(c.rhs, nil)
	}
}

// interpolate adds the coarse solution.
func (g *grid) interpolate() {
	c := g.coarse
	for i := g.first; i < g.first+g.rows; i++ {
		below, above, here := c.row(c.u, i/2), c.row(c.u, (i+1)/2), g.row(g.u, i)
		for j := 1; j <= g.side; j++ {
			here[j] += (below[j/2] + below[(j+1)/2] + above[j/2] + above[(j+1)/2]) / 4
		}
	}
	g.exchange(g.u)
}
