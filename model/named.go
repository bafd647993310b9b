package model

import "strconv"

// Namer adds things to a model under a name. Get one from [Model.Named].
type Namer struct {
	model *Model
	name  string
}

// Named returns a Namer, which makes a variable, a parameter or a constraint with a name for messages and printing:
//
//	depth := m.Named("depth").Var(0, 10, 1)
//	fence := m.Named("fence").Constrain(0, perimeter, 12)
func (m *Model) Named(name string) Namer {
	if name == "" {
		m.fail("Named: the name is empty")
	}
	return Namer{m, name}
}

// Var is [Model.Var] with the name.
func (n Namer) Var(lower, upper, start float64) Expr {
	x := n.model.Var(lower, upper, start)
	n.model.NameVar(x.Index(), n.name)
	return x
}

// Vars is [Model.Vars] with the names name[0], name[1] and so on.
func (n Namer) Vars(count int, lower, upper, start float64) []Expr {
	vars := n.model.Vars(count, lower, upper, start)
	for j, x := range vars {
		n.model.NameVar(x.Index(), n.name+"["+strconv.Itoa(j)+"]")
	}
	return vars
}

// Param is [Model.Param] with the name.
func (n Namer) Param(value float64) Expr {
	p := n.model.Param(value)
	d := n.model.open()
	n.model.name(&d.ParamNames, len(d.Params), p.Index(), n.name)
	return p
}

// Constrain is [Model.Constrain] with the name.
func (n Namer) Constrain(lower float64, e Expr, upper float64) int {
	return n.constraint(n.model.Constrain(lower, e, upper))
}

// Equate is [Model.Equate] with the name.
func (n Namer) Equate(a, b Expr) int { return n.constraint(n.model.Equate(a, b)) }

// Complement is [Model.Complement] with the name.
func (n Namer) Complement(e, x Expr) int { return n.constraint(n.model.Complement(e, x)) }

func (n Namer) constraint(i int) int {
	n.model.NameCons(i, n.name)
	return i
}
