package design

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A term is the share of one unknown in a member's strain. A negative unknown is held at zero.
type term struct {
	unknown int
	weight  float64
}

// A network is a linear finite-element model in which each member's stiffness is a variable.
type network struct {
	unknowns int
	members  [][]term
}

func (w *network) add(terms ...term) {
	var free []term
	for _, t := range terms {
		if t.unknown >= 0 {
			free = append(free, t)
		}
	}
	w.members = append(w.members, free)
}

// factorise returns the function from a load to its displacements.
func (w *network) factorise(x []float64) func(load []float64) []float64 {
	stiffness := make([]float64, w.unknowns*w.unknowns)
	for j, member := range w.members {
		for _, a := range member {
			for _, b := range member {
				stiffness[a.unknown*w.unknowns+b.unknown] += x[j] * a.weight * b.weight
			}
		}
	}
	var factor mat.Cholesky
	definite := factor.Factorize(mat.NewSymDense(w.unknowns, stiffness))
	if !definite {
		panic("design: the network is a mechanism")
	}
	return func(load []float64) []float64 {
		var u mat.VecDense
		if err := factor.SolveVecTo(&u, mat.NewVecDense(w.unknowns, load)); err != nil {
			panic(err)
		}
		return u.RawVector().Data
	}
}

// compliance is the work of a load on its displacements u.
func (w *network) compliance(load, u []float64) quantity {
	q := quantity{floats.Dot(load, u), make([]float64, len(w.members))}
	for j, member := range w.members {
		strain := 0.0
		for _, t := range member {
			strain += t.weight * u[t.unknown]
		}
		q.grad[j] = -strain * strain
	}
	return q
}
