package eval

import (
	"cmp"
	"fmt"
)

// field names a field of the Problem for a message.
func (e *Evaluator) field(name string) string { return cmp.Or(e.Fields[name], name) }

// VarName names variable j for a message.
func (e *Evaluator) VarName(j int) string {
	if e.problem.VarNames != nil {
		return fmt.Sprintf("variable %q", e.problem.VarNames[j])
	}
	return fmt.Sprintf("variable %d", j)
}

// ConsName names constraint i for a message.
func (e *Evaluator) ConsName(i int) string {
	switch {
	case e.AreResiduals:
		return fmt.Sprintf("residual %d", i)
	case i >= e.nonlinear:
		return fmt.Sprintf("linear constraint %d", i-e.nonlinear)
	case e.problem.ConsNames != nil:
		return fmt.Sprintf("constraint %q", e.problem.ConsNames[i])
	}
	return fmt.Sprintf("constraint %d", i)
}
