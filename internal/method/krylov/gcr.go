package krylov

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/sys/sysmem"
	"github.com/saddleopt/saddle/sparse"
)

const (
	// The basis may hold basisElements numbers, which is half a gigabyte, in between leastDirections and mostDirections directions.
	basisElements, leastDirections, mostDirections = 1 << 26, 6, 300

	// A direction that keeps less than this share of its squared norm is orthogonalised a second time.
	cancellation = 1e-6
)

// gcr is the generalised conjugate residual method (Eisenstat, Elman and Schultz 1983), in a weighted norm. It minimises the
// residual over directions that the caller gives, so the preconditioner may change, and they serve the next right-hand side too.
//
// A full basis keeps its first half, which has the outlying eigenvalues, and the latest
// of the rest. That loses nothing where the preconditioned matrix is symmetric in the norm.
type gcr struct {
	n      int // of the elements that belong to variables
	passes *vec.Passes
	weight []float64
	chunks [][]float64 // scratch space, by worker

	rhs, solution, residual []float64

	convexity  convexity
	basis      []direction // of which the first count are in use
	count      int
	oldest     int       // in the second half
	next       direction // for the caller to fill
	along      []float64 // what is subtracted of each direction
	step       float64
	latest     []float64 // the image that was kept last
	interrupts bool
}

// direction is a vector z with its image q = K z. The images are orthogonal.
type direction struct {
	z, q    []float64
	squares float64 // of q
}

// progress is the state of a solution t. Its energy is dxᵀ(H + Σ + δI) dx + dyᵀD dy.
type progress struct {
	squares, energy float64 // the first is of the residual
	interrupted     bool    // on some process
}

// The measuring pass has two sums for each direction of the basis, and then these.
const (
	imageSquares = iota
	imageResidual
	ownEnergy
	ownMiss
	extraSums
)

// allocate takes the largest size on any process, since all must have as many directions.
func (g *gcr) allocate(n, m int, largestSize, totalSize float64, threads int, reducer sparse.Reducer) {
	size := n + m
	directions := int(vec.Clip(basisElements/(2*largestSize), leastDirections, min(mostDirections, leastDirections+totalSize)))
	g.n, g.passes = n, vec.NewPasses(size, 2*directions+extraSums, threads, reducer)
	g.convexity = newConvexity(directions)
	for _, v := range [...]*[]float64{&g.weight, &g.rhs, &g.solution, &g.residual, &g.next.z, &g.next.q} {
		*v = sysmem.Floats(size)
	}
	g.basis, g.along = make([]direction, directions), make([]float64, directions)
	for k := range g.basis {
		g.basis[k] = direction{z: sysmem.Floats(size), q: sysmem.Floats(size)}
	}
	for range g.passes.Workers() {
		g.chunks = append(g.chunks, make([]float64, min(size, vec.ChunkSize)))
	}
}

// forget empties the basis, for another matrix or other weights.
func (g *gcr) forget() { g.count, g.oldest = 0, 0 }

// restart begins with a part of the solution, which is in the next direction.
func (g *gcr) restart() {
	copy(g.solution, g.next.z)
	floats.SubTo(g.residual, g.rhs, g.next.q)
}

// changeTo keeps the solution, for another right-hand side.
func (g *gcr) changeTo(rhs []float64) {
	floats.Sub(g.residual, g.rhs)
	floats.Add(g.residual, rhs)
	copy(g.rhs, rhs)
}

// begin improves the solution as far as the basis allows.
func (g *gcr) begin() progress {
	if g.count == 0 { // the caller may have filled the next direction already
		g.step = 0
		return g.advance()
	}
	clear(g.next.z)
	copy(g.next.q, g.residual)
	g.measure()
	clear(g.next.q)
	g.step = -1 // of a direction that is minus the projection
	return g.advance()
}

// extension is what has come of a direction.
type extension int

const (
	extended  extension = iota
	dependent           // on the basis, or not finite
	curvesDown
)

// extend takes the next direction into the basis and the solution.
func (g *gcr) extend() (progress, extension) {
	sums := g.measure()
	first, left := sums[imageSquares], g.left(sums)
	terms := first + math.Abs(sums[ownEnergy]) + missPenalty*sums[ownMiss]
	if !(left > cancellation*first) {
		g.step = 0
		g.advance()
		sums = g.measure()
		left = g.left(sums)
	}
	if !(left > vec.Epsilon*vec.Epsilon*first/cancellation) || !vec.Finite(left) {
		return progress{}, dependent
	}
	curvature := g.convexity.subtract(sums[ownEnergy]+missPenalty*sums[ownMiss], g.along[:g.count])
	g.step = sums[imageResidual] / left
	p := g.advance()
	slot := g.keep()
	g.convexity.store(slot, g.count, curvature, terms)
	if convex := g.convexity.holds(slot, g.count); !convex {
		return p, curvesDown
	}
	return p, extended
}

// measure finds the next image's parts along the basis and the curvatures between them, and returns the other sums.
func (g *gcr) measure() (sums []float64) {
	sums, _ = g.passes.Run((*measureKernel)(g), 2*g.count+extraSums, 0)
	for k, d := range g.basis[:g.count] {
		g.along[k], g.convexity.latest[k] = sums[2*k]/d.squares, sums[2*k+1]
	}
	return sums[2*g.count:]
}

// left returns the squared norm of what the basis leaves of the next image.
func (g *gcr) left(sums []float64) float64 {
	squares := sums[imageSquares]
	for k, d := range g.basis[:g.count] {
		squares -= g.along[k] * g.along[k] * d.squares
	}
	return squares
}

// advance orthogonalises the next direction, and steps along it.
func (g *gcr) advance() progress {
	sums, interrupted := g.passes.Run((*advanceKernel)(g), 3, 1)
	g.next.squares = sums[0]
	return progress{squares: sums[1], energy: sums[2], interrupted: interrupted[0] > 0}
}

// keep moves the next direction into the basis.
func (g *gcr) keep() (slot int) {
	slot = g.count
	if half := len(g.basis) / 2; slot == len(g.basis) {
		slot = half + g.oldest
		g.oldest = (g.oldest + 1) % (len(g.basis) - half)
	}
	g.count = max(g.count, slot+1)
	g.basis[slot], g.next = g.next, g.basis[slot]
	g.latest = g.basis[slot].q
	return slot
}

// variablesIn returns how many of a chunk's elements belong to variables.
func (g *gcr) variablesIn(c *vec.Chunk) int { return min(max(g.n, c.From), c.To) - c.From }

// energyOf returns that of a vector z with the image q, whose first elements belong to variables. The terms in J cancel.
func energyOf(z, q []float64, variables int) float64 {
	return floats.Dot(z[:variables], q[:variables]) - floats.Dot(z[variables:], q[variables:])
}

type measureKernel gcr

func (g *measureKernel) Pass(c *vec.Chunk) {
	z, q, n := c.Of(g.next.z), c.Of(g.next.q), (*gcr)(g).variablesIn(c)
	weighted := floats.MulTo(g.chunks[c.Worker][:len(q)], q, c.Of(g.weight))
	for k, d := range g.basis[:g.count] {
		image := c.Of(d.q)
		miss := floats.Dot(weighted[n:], image[n:])
		energy := floats.Dot(z[:n], image[:n]) - floats.Dot(c.Of(d.z)[n:], q[n:])
		c.Sums[2*k], c.Sums[2*k+1] = floats.Dot(weighted[:n], image[:n])+miss, energy+missPenalty*miss
	}
	sums := c.Sums[2*g.count:]
	sums[imageSquares], sums[imageResidual] = floats.Dot(weighted, q), floats.Dot(weighted, c.Of(g.residual))
	sums[ownEnergy], sums[ownMiss] = energyOf(z, q, n), floats.Dot(weighted[n:], q[n:])
}

type advanceKernel gcr

func (g *advanceKernel) Pass(c *vec.Chunk) {
	z, q, t, r := c.Of(g.next.z), c.Of(g.next.q), c.Of(g.solution), c.Of(g.residual)
	for k, d := range g.basis[:g.count] {
		floats.AddScaled(z, -g.along[k], c.Of(d.z))
		floats.AddScaled(q, -g.along[k], c.Of(d.q))
	}
	floats.AddScaled(t, g.step, z)
	floats.AddScaled(r, -g.step, q)
	work, weight := g.chunks[c.Worker][:len(q)], c.Of(g.weight)
	c.Sums[0] = floats.Dot(floats.MulTo(work, q, weight), q)
	c.Sums[1] = floats.Dot(floats.MulTo(work, r, weight), r)
	c.Sums[2] = energyOf(t, floats.SubTo(work, c.Of(g.rhs), r), (*gcr)(g).variablesIn(c))
	c.Maxima[0] = vec.Flag(g.interrupts)
}
