package main

// grid is the inner points of the unit square, row by row, and the coarser grids below it.
type grid struct {
	side            int
	coarser         *grid
	work            []float64
	rhs, correction []float64 // of the equation that the finer grid gives it
}

func newGrid(levels int) *grid {
	if levels == 0 {
		return nil
	}
	side := 1<<levels - 1
	return &grid{side, newGrid(levels - 1), make([]float64, side*side), make([]float64, side*side), make([]float64, side*side)}
}

func (g *grid) inverseSquare() float64 { return float64((g.side + 1) * (g.side + 1)) }

// neighbours returns the sum of u around a point.
func (g *grid) neighbours(u []float64, i, j int) (sum float64) {
	k := i*g.side + j
	if j > 0 {
		sum += u[k-1]
	}
	if j < g.side-1 {
		sum += u[k+1]
	}
	if i > 0 {
		sum += u[k-g.side]
	}
	if i < g.side-1 {
		sum += u[k+g.side]
	}
	return sum
}

// laplacian sets dst = -Δu.
func (g *grid) laplacian(dst, u []float64) {
	for i := range g.side {
		for j := range g.side {
			dst[i*g.side+j] = (4*u[i*g.side+j] - g.neighbours(u, i, j)) * g.inverseSquare()
		}
	}
}

// smooth is a red-black Gauss–Seidel sweep on -Δu = f.
func (g *grid) smooth(u, f []float64) {
	for colour := range 2 {
		for i := range g.side {
			for j := (i + colour) % 2; j < g.side; j += 2 {
				u[i*g.side+j] = (f[i*g.side+j]/g.inverseSquare() + g.neighbours(u, i, j)) / 4
			}
		}
	}
}

// cycle solves -Δu = f roughly, by one V-cycle.
func (g *grid) cycle(u, f []float64) {
	clear(u)
	g.smooth(u, f)
	if c := g.coarser; c != nil {
		g.laplacian(g.work, u)
		clear(c.rhs)
		g.interpolation(func(fine, coarse int, weight float64) { c.rhs[coarse] += weight / 4 * (f[fine] - g.work[fine]) })
		c.cycle(c.correction, c.rhs)
		g.interpolation(func(fine, coarse int, weight float64) { u[fine] += weight * c.correction[coarse] })
		g.smooth(u, f)
	}
}

// interpolation visits the weights of bilinear interpolation from the coarser grid.
func (g *grid) interpolation(visit func(fine, coarse int, weight float64)) {
	weights := [3]float64{0.5, 1, 0.5}
	for i := range g.coarser.side {
		for j := range g.coarser.side {
			for a, down := range weights {
				for b, across := range weights {
					visit((2*i+a)*g.side+2*j+b, i*g.coarser.side+j, down*across)
				}
			}
		}
	}
}
