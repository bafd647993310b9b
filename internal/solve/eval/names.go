package eval

import (
	"cmp"
	"fmt"
)

// Namer names the parts of a problem that was put together from others.
type Namer interface {
	VarName(j int) string
	ConsName(i int) string
}

// field names a field of the Problem for a message.
func (e *Evaluator) field(name string) string { return cmp.Or(e.Fields[name], name) }

// VarName names variable j for a message.
func (e *Evaluator) VarName(j int) string {
	if e.Namer != nil {
		return e.Namer.VarName(j)
	}
	if e.problem.VarNames != nil {
		return fmt.Sprintf("variable %q", e.problem.VarNames[j])
	}
	return fmt.Sprintf("variable %d", j)
}

// ConsName names constraint i for a message.
func (e *Evaluator) ConsName(i int) string {
	switch {
	case e.Namer != nil:
		return e.Namer.ConsName(i)
	case e.AreResiduals:
		return fmt.Sprintf("residual %d", i)
	case i >= e.nonlinear:
		return fmt.Sprintf("linear constraint %d", i-e.nonlinear)
	case e.problem.ConsNames != nil:
		return fmt.Sprintf("constraint %q", e.problem.ConsNames[i])
	}
	return fmt.Sprintf("constraint %d", i)
}
