package pde

import (
	"slices"

	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/precond"
	"github.com/saddleopt/saddle/sparse"
)

// derivatives keeps a problem's matrices at the last point that was asked for.
type derivatives struct {
	p                   nlp.Problem
	jacobian            *sparse.CSR
	hessian             *sparse.Symmetric
	jacPlace, hessPlace []int
	jacAt, hessAt       []float64
	buffer              []float64
}

func newDerivatives(p nlp.Problem, n int) *derivatives {
	d := &derivatives{p: p, buffer: make([]float64, p.HessPattern.Len())}
	d.hessian, d.hessPlace, _ = sparse.AssembleSymmetric(n, p.HessPattern)
	if p.Cons != nil {
		d.jacobian, d.jacPlace, _ = sparse.Assemble(len(p.ConsLower), n, p.JacPattern)
		d.buffer = make([]float64, max(p.HessPattern.Len(), p.JacPattern.Len()))
	}
	return d
}

func (d *derivatives) scatter(dst []float64, place []int) {
	clear(dst)
	for k, at := range place {
		dst[at] += d.buffer[k]
	}
}

func (d *derivatives) jacobianAt(x []float64) *sparse.CSR {
	if !slices.Equal(x, d.jacAt) {
		d.jacAt = append(d.jacAt[:0], x...)
		d.p.Jac(d.buffer[:len(d.jacPlace)], x)
		d.scatter(d.jacobian.Values(), d.jacPlace)
	}
	return d.jacobian
}

func (d *derivatives) hessProd(dst, x []float64, sigma float64, y, v []float64) {
	n := len(x)
	if known := len(d.hessAt) > 0 && d.hessAt[n] == sigma && slices.Equal(d.hessAt[:n], x) && slices.Equal(d.hessAt[n+1:], y); !known {
		d.hessAt = append(append(append(d.hessAt[:0], x...), sigma), y...)
		d.p.Hess(d.buffer[:len(d.hessPlace)], x, sigma, y)
		d.scatter(d.hessian.Lower().Values(), d.hessPlace)
	}
	d.hessian.Apply(dst, v)
}

// stateJacobian returns a copy of the first columns of the Jacobian.
func (d *derivatives) stateJacobian(x []float64, states int) *sparse.CSR {
	var pattern sparse.Pattern
	var values []float64
	d.jacobianAt(x).DoNonZero(func(i, j int, v float64) {
		if j < states {
			pattern.Add(i, j)
			values = append(values, v)
		}
	})
	a, _ := sparse.FromTriplets(states, states, &pattern, values)
	return a
}

// Products hides the matrices behind their products.
func (p Instance) Products() Instance {
	d := newDerivatives(p.Problem, len(p.Start))
	p.Jac, p.JacPattern, p.Hess, p.HessPattern, p.HessProd = nil, nil, nil, nil, d.hessProd
	if p.Cons != nil {
		p.JacProd = func(dst, x, v []float64) { d.jacobianAt(x).Apply(dst, v) }
		p.JacTransProd = func(dst, x, w []float64) { d.jacobianAt(x).ApplyTrans(dst, w) }
	}
	return p
}

// Accuracy is how a simulation solves with its state Jacobian, which must be symmetric.
type Accuracy int

// The solvers, from the best to the worst.
const (
	Exact    Accuracy = iota // by its factor
	Frozen                   // by the factor of the one at the start
	OneCycle                 // of multigrid, on the one at the start
)

// Simulation is Products, with the states and solves for them.
func (p Instance) Simulation(accuracy Accuracy) Instance {
	d, at := newDerivatives(p.Problem, len(p.Start)), slices.Clone(p.Start)
	var solver sparse.Preconditioner
	if first := d.stateJacobian(at, p.Points); accuracy == OneCycle {
		symmetric, _ := sparse.NewSymmetric(first)
		multigrid := new(precond.Multigrid)
		multigrid.Update(symmetric)
		solver = multigrid
	} else {
		solver = factorise(first)
	}
	p = p.Products()
	for j := range p.Points {
		p.States = append(p.States, j)
	}
	p.StateSolve = func(dst, x, r []float64) {
		if accuracy == Exact && !slices.Equal(x, at) {
			copy(at, x)
			solver = factorise(d.stateJacobian(x, p.Points))
		}
		*p.Solves++
		solver.Solve(dst, r)
	}
	p.StateTransSolve = p.StateSolve
	return p
}
