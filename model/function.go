package model

import "github.com/saddleopt/saddle/internal/expr"

// Function is a smooth function of some numbers that Go code computes, such as a simulation routine. [Model.Call] puts it into an expression.
//
// Its callbacks run one at a time, on the goroutine that solves. They must depend on their arguments alone, and must not change
// or keep them. Each is called at most once at a point, apart from differences, and not in a branch that is not taken.
// An error, NaN or Inf from one makes the method step back. If that ends the solve, its error or diagnosis has the cause.
type Function struct {
	// Name is used in messages, and by ampl.Write.
	Name string

	// Func returns the value. It is required.
	Func func(args []float64) (float64, error)

	// Grad sets the derivative in each argument. Hess sets the lower triangle of the second
	// derivatives, row by row. Their destinations start as zeros, and their entries for constant
	// arguments are ignored. Other calls may come between Func, Grad and Hess at one point.
	//
	// Either may be nil, and is then found by differences. These keep an argument that is a variable, or
	// a linear function of variables, within the range that the bounds give it, and turn away from a side where the function fails.
	Grad func(grad, args []float64) error
	Hess func(hess, args []float64) error
}

// Call returns f of the arguments. Calls of one Function with the same Exprs are evaluated once.
// The Function must not change afterwards.
func (m *Model) Call(f *Function, args ...Expr) Expr {
	if f == nil {
		m.fail("Call: the Function is nil")
		return Expr{}
	}
	if f.Func == nil {
		m.fail("Call: the Function %q has no Func", f.Name)
		return Expr{}
	}
	terms := make([]expr.Term, len(args))
	for i, e := range args {
		terms[i].Ref = m.ref(e)
	}
	return Expr{model: m, ref: m.open().Call(expr.Callee{Function: (*expr.Function)(f)}, terms)}
}
