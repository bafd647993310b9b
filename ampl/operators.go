package ampl

import "github.com/saddleopt/saddle/internal/expr"

// Operator codes that have no one expr.Op.
const (
	opRemainder     = 4
	opLess          = 6 // max(a - b, 0)
	opGreaterEqual  = 28
	opGreater       = 29
	opNotEqual      = 30
	opSum           = 54
	opQuotient      = 55
	opPiecewise     = 64
	opSymbolicIf    = 65
	opAndList       = 70
	opOrList        = 71
	opImplies       = 72
	opIff           = 73
	opPowConst      = 76
	opSquare        = 77
	opConstPow      = 78
	opLogistic      = 79
	opSignedPow     = 80
	numberOfOpcodes = 81
)

// operations maps the other codes. Min and Max take a list.
var operations = [numberOfOpcodes]expr.Op{
	0: expr.Add, 1: expr.Sub, 2: expr.Mul, 3: expr.Div, 5: expr.Pow, 11: expr.Min, 12: expr.Max,
	13: expr.Floor, 14: expr.Ceil, 15: expr.Abs, 16: expr.Neg,
	20: expr.Or, 21: expr.And, 22: expr.Less, 23: expr.LessEqual, 24: expr.Equal, 34: expr.Not, 35: expr.If,
	37: expr.Tanh, 38: expr.Tan, 39: expr.Sqrt, 40: expr.Sinh, 41: expr.Sin, 42: expr.Log10, 43: expr.Log, 44: expr.Exp,
	45: expr.Cosh, 46: expr.Cos, 47: expr.Atanh, 48: expr.Atan2, 49: expr.Atan, 50: expr.Asinh, 51: expr.Asin,
	52: expr.Acosh, 53: expr.Acos,
}

// refusedName names the operators that are in the format and are not supported.
func refusedName(code int) string {
	return map[int]string{
		56: "precision", 57: "round", 58: "trunc", 59: "count", 60: "numberof", 61: "numberof", 62: "atleast", 63: "atmost",
		66: "exactly", 67: "!atleast", 68: "!atmost", 69: "!exactly", 74: "alldiff", 75: "!alldiff",
	}[code]
}

// listed is the arity of an operator whose count of operands follows it.
const listed = -1

// arity returns the number of operands of an operator, or 0 if it is not supported.
func arity(code int) int {
	if uint(code) >= numberOfOpcodes {
		return 0
	}
	return int(arities[code])
}

var arities = func() (table [numberOfOpcodes]int8) {
	for code := range table {
		table[code] = findArity(code)
	}
	return table
}()

func findArity(code int) int8 {
	switch code {
	case opSquare, opLogistic:
		return 1
	case opRemainder, opLess, opGreaterEqual, opGreater, opNotEqual, opQuotient, opIff, opPowConst, opConstPow, opSignedPow:
		return 2
	case opImplies, opSymbolicIf:
		return 3
	case opSum, opPiecewise, opAndList, opOrList:
		return listed
	}
	switch op := operations[code]; {
	case op == 0:
		return 0
	case op == expr.Min || op == expr.Max:
		return listed
	case op == expr.If:
		return 3
	case op.Unary():
		return 1
	}
	return 2
}

// apply returns a supported operator's value. It may overwrite the operands, whose coefficients are 1.
func apply(g *expr.Graph, code int, operands []expr.Term) expr.Ref {
	if code == opSum {
		return g.Sum(operands)
	}
	a, b := operands[0].Ref, operands[len(operands)-1].Ref
	op := operations[code]
	if code < opRemainder { // the four of arithmetic
		return g.Binary(op, a, b)
	}
	switch code {
	case opRemainder:
		return g.Binary(expr.Sub, a, g.Binary(expr.Mul, b, apply(g, opQuotient, operands)))
	case opQuotient:
		q := g.Binary(expr.Div, a, b)
		return g.If(g.Binary(expr.Less, q, 0), g.Unary(expr.Ceil, q), g.Unary(expr.Floor, q))
	case opLess:
		return g.Binary(expr.Max, g.Binary(expr.Sub, a, b), 0)
	case opGreaterEqual:
		return g.Binary(expr.LessEqual, b, a)
	case opGreater:
		return g.Binary(expr.Less, b, a)
	case opNotEqual:
		return g.Unary(expr.Not, g.Binary(expr.Equal, a, b))
	case opIff:
		return g.Binary(expr.Equal, g.Unary(expr.Not, a), g.Unary(expr.Not, b))
	case opSquare:
		return g.Binary(expr.Mul, a, a)
	case opLogistic: // in the form that cannot overflow, on each side
		one, falling, rising := g.Const(1), g.Unary(expr.Exp, g.Unary(expr.Neg, a)), g.Unary(expr.Exp, a)
		negative := g.Binary(expr.Less, a, 0)
		below := g.Binary(expr.Div, rising, g.Binary(expr.Add, one, rising))
		return g.If(negative, below, g.Binary(expr.Div, one, g.Binary(expr.Add, one, falling)))
	case opSignedPow:
		size := g.Binary(expr.Pow, g.Unary(expr.Abs, a), b)
		return g.If(g.Binary(expr.Less, a, 0), g.Unary(expr.Neg, size), size)
	case opPiecewise:
		return piecewiseLinear(g, operands[:len(operands)-1], b)
	case opPowConst, opConstPow:
		op = expr.Pow
	case opAndList:
		op = expr.And
	case opOrList:
		op = expr.Or
	case opImplies:
		op = expr.If
	}
	switch {
	case op == expr.If:
		return g.If(a, operands[1].Ref, b)
	case op.Unary():
		return g.Unary(op, a)
	}
	for _, t := range operands[1:] {
		a = g.Binary(op, a, t.Ref)
	}
	return a
}

// piecewiseLinear returns the function of x that is zero at zero, given its slopes
// with the breakpoints between them. Each breakpoint adds a hinge.
func piecewiseLinear(g *expr.Graph, pieces []expr.Term, x expr.Ref) expr.Ref {
	total := g.Binary(expr.Mul, pieces[0].Ref, x)
	for k := 1; k < len(pieces); k += 2 {
		at, bend := pieces[k].Ref, g.Binary(expr.Sub, pieces[k+1].Ref, pieces[k-1].Ref)
		hinge := g.Binary(expr.Sub, g.Binary(expr.Max, at, x), g.Binary(expr.Max, at, 0))
		total = g.Binary(expr.Add, total, g.Binary(expr.Mul, bend, hinge))
	}
	return total
}
