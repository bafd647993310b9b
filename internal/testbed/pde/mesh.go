// Package pde has problems with partial differential equations, for tests and benchmarks. Each is stated
// with matrices, and forms.go poses it as a simulation code would: by products, and by solves.
package pde

import (
	"math"

	"github.com/saddleopt/saddle/sparse"
)

// Mesh is the inner points of a grid on the unit square or cube, with finite volumes around them.
type Mesh struct {
	Dim, Side int

	// Grading is the power that crowds the points towards the origin. The default is 1, for none.
	Grading float64
}

// Boundary stands for a neighbour on the boundary, where the state is zero.
const Boundary = -1

// Points returns their number.
func (m Mesh) Points() int { return int(math.Round(math.Pow(float64(m.Side), float64(m.Dim)))) }

// coordinates returns those along an axis, with both ends.
func (m Mesh) coordinates() []float64 {
	t := make([]float64, m.Side+2)
	for k := range t {
		t[k] = math.Pow(float64(k)/float64(m.Side+1), max(1, m.Grading))
	}
	return t
}

// each calls f for each point, with its index in coordinates along each axis.
func (m Mesh) each(f func(i int, at []int)) {
	at := make([]int, m.Dim)
	for i := range m.Points() {
		rest := i
		for axis := range at {
			at[axis], rest = 1+rest%m.Side, rest/m.Side
		}
		f(i, at)
	}
}

// Sample returns a function of the first two coordinates at each point.
func (m Mesh) Sample(f func(s, t float64) float64) []float64 {
	values, t := make([]float64, m.Points()), m.coordinates()
	m.each(func(i int, at []int) { values[i] = f(t[at[0]], t[at[min(1, m.Dim-1)]]) })
	return values
}

// Volumes returns the lumped mass matrix.
func (m Mesh) Volumes() []float64 {
	volumes, t := make([]float64, m.Points()), m.coordinates()
	m.each(func(i int, at []int) { volumes[i] = volumeAt(t, at) })
	return volumes
}

func volumeAt(t []float64, at []int) float64 {
	volume := 1.0
	for _, k := range at {
		volume *= (t[k+1] - t[k-1]) / 2
	}
	return volume
}

// Faces calls f for each face of each point's volume, with the neighbour across it and the face's area over their distance.
// It calls centre between the neighbours that come before the point and those after it.
func (m Mesh) Faces(f func(i, neighbour int, conductance float64), centre func(i int)) {
	t := m.coordinates()
	face := func(i int, at []int, axis, side int) {
		k, neighbour := at[axis], Boundary
		if k+side >= 1 && k+side <= m.Side {
			neighbour = i + side*Mesh{Dim: axis, Side: m.Side}.Points()
		}
		f(i, neighbour, 2*volumeAt(t, at)/(t[k+1]-t[k-1])/math.Abs(t[k+side]-t[k]))
	}
	m.each(func(i int, at []int) {
		for axis := m.Dim - 1; axis >= 0; axis-- {
			face(i, at, axis, -1)
		}
		centre(i)
		for axis := range m.Dim {
			face(i, at, axis, 1)
		}
	})
}

// Stiffness returns the weak form of -Δ, with a flow of the given speed from the origin to the far corner, by upwind differences.
func (m Mesh) Stiffness(speed float64) *sparse.CSR {
	n := m.Points()
	start, cols, values := make([]int, n+1), make([]int, 0, (2*m.Dim+1)*n), make([]float64, 0, (2*m.Dim+1)*n)
	diagonal, place, upwind := make([]float64, n), make([]int, n), 0
	m.Faces(func(i, neighbour int, conductance float64) {
		if upwind <= i {
			conductance *= 1 + speed/float64(m.Side+1)
		}
		diagonal[i] += conductance
		if neighbour != Boundary {
			cols, values = append(cols, neighbour), append(values, -conductance)
		}
		start[i+1] = len(cols)
	}, func(i int) {
		place[i], upwind = len(cols), i+1
		cols, values = append(cols, i), append(values, 0)
	})
	for i, at := range place {
		values[at] = diagonal[i]
	}
	k, _ := sparse.NewCSR(n, n, start, cols, values)
	return k
}

// Laplacian is the Stiffness without a flow.
func (m Mesh) Laplacian() *sparse.Symmetric {
	k, _ := sparse.NewSymmetric(m.Stiffness(0))
	return k
}

// Mass returns a consistent mass matrix: each face moves a share of the two volumes off the diagonal.
func (m Mesh) Mass() *sparse.Symmetric {
	volumes, mass := m.Volumes(), m.Laplacian()
	for i, volume := range volumes {
		cols, values := mass.Lower().Row(i)
		for k, j := range cols {
			values[k] = math.Sqrt(volume*volumes[j]) / float64(5*m.Dim)
		}
		values[len(values)-1] = 0.6 * volume
	}
	return mass
}
