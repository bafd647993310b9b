package krylov

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// A combination of directions pays this many times the squared norm of what it misses the linearised constraints by.
	// Negative curvature is then believed only within about a tenth of them.
	missPenalty = 1e2

	// A curvature below this share of its terms may be rounding, or the error of a differenced Hessian.
	curvatureError = 1e-6
)

// convexity stands in for the inertia. It holds the curvature of the augmented Lagrangian between each two directions of
// a basis, and so can tell whether any combination of them curves down. No one direction need keep to the constraints.
type convexity struct {
	capacity int
	gram     []float64 // by rows
	slack    []float64 // by direction: the error that its curvature may have
	factor   []float64
	latest   []float64 // the row of the direction that is being added
}

func newConvexity(capacity int) convexity {
	return convexity{
		capacity: capacity, gram: make([]float64, capacity*capacity), factor: make([]float64, capacity*capacity),
		slack: make([]float64, capacity), latest: make([]float64, capacity),
	}
}

func (c *convexity) row(matrix []float64, k, length int) []float64 {
	return matrix[k*c.capacity:][:length]
}

// subtract takes a combination of the basis from the latest direction, whose own curvature it returns.
func (c *convexity) subtract(own float64, along []float64) float64 {
	latest := c.latest[:len(along)]
	own -= floats.Dot(along, latest)
	for k := range latest {
		latest[k] -= floats.Dot(c.row(c.gram, k, len(along)), along)
	}
	return own - floats.Dot(along, latest)
}

// store puts the latest direction into a slot of a basis that then has count directions. Its terms had the given size.
func (c *convexity) store(slot, count int, own, terms float64) {
	for k, v := range c.latest[:count] {
		c.gram[slot*c.capacity+k], c.gram[k*c.capacity+slot] = v, v
	}
	c.gram[slot*c.capacity+slot], c.slack[slot] = own, curvatureError*terms
}

// holds reports whether Cholesky's factorisation succeeds. Its rows before the slot that has changed are still valid.
func (c *convexity) holds(slot, count int) bool {
	for i := slot; i < count; i++ {
		row := c.row(c.factor, i, i+1)
		for j := range i {
			above := c.row(c.factor, j, j+1)
			row[j] = (c.gram[i*c.capacity+j] - floats.Dot(row[:j], above[:j])) / above[j]
		}
		pivot := c.gram[i*c.capacity+i] + c.slack[i] - floats.Dot(row[:i], row[:i])
		if pivot < 0 {
			return false
		}
		row[i] = math.Sqrt(pivot)
	}
	return true
}
