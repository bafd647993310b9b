package model

import (
	"math"

	"github.com/saddleopt/saddle/internal/expr"
)

// Expr is an expression in the variables of one Model. It is an immutable value.
// The zero Expr is the constant 0.
type Expr struct {
	model    *Model // nil for a constant
	constant float64
	ref      expr.Ref
}

// Const returns a constant, which suits any Model.
func Const(v float64) Expr { return Expr{constant: v} }

// Index returns the place of a variable in x, or of a parameter in the problem's Params, or else -1.
func (e Expr) Index() int {
	if e.model == nil {
		return -1
	}
	return e.model.open().Index(e.ref)
}

// ref returns the node of e in m.
func (m *Model) ref(e Expr) expr.Ref {
	if e.model == nil {
		return m.open().Const(e.constant)
	}
	if e.model != m {
		m.fail("an expression has variables of another model")
		return 0
	}
	return e.ref
}

// modelOf returns nil if all the expressions are constants.
func modelOf(operands ...Expr) *Model {
	for _, e := range operands {
		if e.model != nil {
			return e.model
		}
	}
	return nil
}

func unary(op expr.Op, a Expr) Expr {
	if a.model == nil {
		return Const(expr.Unary(op, a.constant))
	}
	return Expr{model: a.model, ref: a.model.open().Unary(op, a.ref)}
}

func binary(op expr.Op, a, b Expr) Expr {
	m := modelOf(a, b)
	if m == nil {
		return Const(expr.Binary(op, a.constant, b.constant))
	}
	return Expr{model: m, ref: m.open().Binary(op, m.ref(a), m.ref(b))}
}

// Add returns e + f.
func (e Expr) Add(f Expr) Expr { return binary(expr.Add, e, f) }

// Sub returns e - f.
func (e Expr) Sub(f Expr) Expr { return binary(expr.Sub, e, f) }

// Mul returns e × f.
func (e Expr) Mul(f Expr) Expr { return binary(expr.Mul, e, f) }

// Div returns e / f.
func (e Expr) Div(f Expr) Expr { return binary(expr.Div, e, f) }

// Neg returns -e.
func (e Expr) Neg() Expr { return unary(expr.Neg, e) }

// Shift returns e + c.
func (e Expr) Shift(c float64) Expr { return e.Add(Const(c)) }

// Scale returns c × e.
func (e Expr) Scale(c float64) Expr { return e.Mul(Const(c)) }

// Pow returns e to the power p.
func (e Expr) Pow(p float64) Expr { return Pow(e, Const(p)) }

// Sum returns the sum of the terms.
func Sum(terms ...Expr) Expr { return combine(terms, func(int) float64 { return 1 }) }

// Dot returns Σ coefficients[i] × terms[i]. The lengths must agree.
func Dot(coefficients []float64, terms []Expr) Expr {
	if len(coefficients) == len(terms) {
		return combine(terms, func(i int) float64 { return coefficients[i] })
	}
	return invalid(terms, "Dot has %d coefficients for %d terms", len(coefficients), len(terms))
}

// invalid records a mistake in the model of the operands, if they have one, and returns NaN.
func invalid(operands []Expr, format string, args ...any) Expr {
	if m := modelOf(operands...); m != nil {
		m.fail(format, args...)
	}
	return Const(math.NaN())
}

func combine(terms []Expr, coefficient func(i int) float64) Expr {
	m := modelOf(terms...)
	if m == nil {
		total := 0.0
		for i, e := range terms {
			total += coefficient(i) * e.constant
		}
		return Const(total)
	}
	const termsOnStack = 16 // a sum this short stays off the heap
	list := make([]expr.Term, 0, termsOnStack)
	for i, e := range terms {
		list = append(list, expr.Term{Coefficient: coefficient(i), Ref: m.ref(e)})
	}
	return Expr{model: m, ref: m.open().Sum(list)}
}

// Pow returns a to the power b.
func Pow(a, b Expr) Expr { return binary(expr.Pow, a, b) }

// Atan2 returns the angle of the point (x, y).
func Atan2(y, x Expr) Expr { return binary(expr.Atan2, y, x) }

// Min returns the smaller of a and b. Like Max, Abs and IfLess it is not smooth:
// its derivatives are those of the branch taken, and a solution at the kink is hard to find.
func Min(a, b Expr) Expr { return binary(expr.Min, a, b) }

// Max returns the larger of a and b.
func Max(a, b Expr) Expr { return binary(expr.Max, a, b) }

// Abs returns the absolute value of e.
func Abs(e Expr) Expr { return unary(expr.Abs, e) }

// IfLess returns then where a < b, and otherwise the other. The branch that is not taken may be undefined.
func IfLess(a, b, then, otherwise Expr) Expr {
	condition := binary(expr.Less, a, b)
	if m := modelOf(condition, then, otherwise); m != nil {
		return Expr{model: m, ref: m.open().If(m.ref(condition), m.ref(then), m.ref(otherwise))}
	}
	switch condition.constant {
	case 1:
		return then
	case 0:
		return otherwise
	}
	return condition // NaN
}

// Sqrt returns the square root of e.
func Sqrt(e Expr) Expr { return unary(expr.Sqrt, e) }

// Exp returns the exponential of e.
func Exp(e Expr) Expr { return unary(expr.Exp, e) }

// Log returns the natural logarithm of e.
func Log(e Expr) Expr { return unary(expr.Log, e) }

// Log10 returns the decimal logarithm of e.
func Log10(e Expr) Expr { return unary(expr.Log10, e) }

// Sin returns the sine of e.
func Sin(e Expr) Expr { return unary(expr.Sin, e) }

// Cos returns the cosine of e.
func Cos(e Expr) Expr { return unary(expr.Cos, e) }

// Tan returns the tangent of e.
func Tan(e Expr) Expr { return unary(expr.Tan, e) }

// Asin returns the inverse sine of e.
func Asin(e Expr) Expr { return unary(expr.Asin, e) }

// Acos returns the inverse cosine of e.
func Acos(e Expr) Expr { return unary(expr.Acos, e) }

// Atan returns the inverse tangent of e.
func Atan(e Expr) Expr { return unary(expr.Atan, e) }

// Sinh returns the hyperbolic sine of e.
func Sinh(e Expr) Expr { return unary(expr.Sinh, e) }

// Cosh returns the hyperbolic cosine of e.
func Cosh(e Expr) Expr { return unary(expr.Cosh, e) }

// Tanh returns the hyperbolic tangent of e.
func Tanh(e Expr) Expr { return unary(expr.Tanh, e) }

// Asinh returns the inverse hyperbolic sine of e.
func Asinh(e Expr) Expr { return unary(expr.Asinh, e) }

// Acosh returns the inverse hyperbolic cosine of e.
func Acosh(e Expr) Expr { return unary(expr.Acosh, e) }

// Atanh returns the inverse hyperbolic tangent of e.
func Atanh(e Expr) Expr { return unary(expr.Atanh, e) }
