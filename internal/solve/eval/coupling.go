package eval

import "github.com/saddleopt/saddle/sparse"

// Coupling is the reducer of a problem whose processes have nothing in common but their first variables and their first
// constraints. Each process has its own share of the objective, of those constraints, and of the derivative matrices.
//
// One process owns what is common, and the others hold ghosts of it. A ghost variable has the owner's bounds and value,
// and no gradient. A ghost constraint is 0 = 0, and has the owner's multiplier. So ghosts add nothing to a sum or a maximum.
type Coupling struct {
	sparse.Reducer
	Variables, Rows int
	Owner           bool
}

// Coupled reports whether the reducer is a Coupling.
func (e *Evaluator) Coupled() bool { return e.coupling.Reducer != nil }

// LacksMatrices reports whether the problem is spread in some other way, so that only products can be relied on.
func (e *Evaluator) LacksMatrices() bool { return e.Spread() && !e.Coupled() }

// Common returns how many variables and constraints the processes have in common.
func (e *Evaluator) Common() (variables, rows int) { return e.coupling.Variables, e.coupling.Rows }

// Ghosts is Common on a process that is not the owner, and zero on the owner.
func (e *Evaluator) Ghosts() (variables, rows int) {
	if e.coupling.Owner {
		return 0, 0
	}
	return e.Common()
}

// ShareVariables gives the ghosts in a vector by variable the owner's values.
func (e *Evaluator) ShareVariables(v []float64) { e.coupling.share(v[:e.coupling.Variables]) }

// ShareRows does the same in a vector by constraint.
func (e *Evaluator) ShareRows(v []float64) { e.coupling.share(v[:e.coupling.Rows]) }

// FoldVariables adds the ghosts in a vector by variable to the owner's elements, and leaves them zero.
func (e *Evaluator) FoldVariables(v []float64) { e.coupling.fold(v[:e.coupling.Variables]) }

func (c *Coupling) share(common []float64) {
	if !c.Owner {
		clear(common)
	}
	if len(common) > 0 {
		c.Reduce(common, nil)
	}
}

func (c *Coupling) fold(common []float64) {
	if len(common) > 0 {
		c.Reduce(common, nil)
	}
	if !c.Owner {
		clear(common)
	}
}
