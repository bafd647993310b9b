package expr

import "math"

// Op is an operation in a graph or on a tape.
type Op uint8

// The order matters: the predicates below test ranges.
const (
	// Only in a graph.
	constant Op = iota
	parameter
	Add
	Sub
	Neg
	sum

	// Only in a formula.
	input
	wholePower

	// Affine is k + Σ coefficient × operand. It is only on a tape, where it replaces the above.
	Affine

	// shaped is a node of a tape that has a shape. It replaces the smooth operations below, except in an outline.
	shaped

	// quadratic is a node of a tape that sums products of variables. Its k is its index in forms.
	quadratic

	// One operand and curvature. An outline has the first three, with its k.
	PowConst // a^k
	ConstPow // k^a
	ConstDiv // k/a
	Sqrt
	Exp
	Log
	Log10
	Sin
	Cos
	Tan
	Asin
	Acos
	Atan
	Sinh
	Cosh
	Tanh
	Asinh
	Acosh
	Atanh

	// Two operands and curvature.
	Mul
	Div
	Pow
	Atan2

	// Call is a Function of any number of operands, with curvature. On a tape, k is its index in calls.
	Call

	// Piecewise linear. If has a condition and two branches.
	Abs
	Min
	Max
	If

	// Piecewise constant. Truth is 1 and falsehood 0.
	Floor
	Ceil
	Not
	Less
	LessEqual
	Equal
	And
	Or
)

func (op Op) curved() bool { return shaped <= op && op <= Call }
func (op Op) flat() bool   { return op >= Floor }

// Unary reports whether op takes one operand.
func (op Op) Unary() bool {
	return op == Neg || PowConst <= op && op <= Atanh || op == Abs || Floor <= op && op <= Not
}

// Unary returns op(a).
func Unary(op Op, a float64) float64 {
	switch op {
	case Neg:
		return -a
	case Sqrt:
		return math.Sqrt(a)
	case Exp:
		return math.Exp(a)
	case Log:
		return math.Log(a)
	case Log10:
		return math.Log10(a)
	case Sin:
		return math.Sin(a)
	case Cos:
		return math.Cos(a)
	case Tan:
		return math.Tan(a)
	case Asin:
		return math.Asin(a)
	case Acos:
		return math.Acos(a)
	case Atan:
		return math.Atan(a)
	case Sinh:
		return math.Sinh(a)
	case Cosh:
		return math.Cosh(a)
	case Tanh:
		return math.Tanh(a)
	case Asinh:
		return math.Asinh(a)
	case Acosh:
		return math.Acosh(a)
	case Atanh:
		return math.Atanh(a)
	case Abs:
		return math.Abs(a)
	case Floor:
		return math.Floor(a)
	case Ceil:
		return math.Ceil(a)
	}
	return Binary(Equal, a, 0) // Not
}

// maxMultipliedPower is the largest whole exponent that is multiplied out and not left to math.Pow.
const maxMultipliedPower = 16

// power multiplies out the small whole exponents of polynomials.
func power(a, k float64) float64 {
	n := int(k)
	if float64(n) != k || n < 0 || n > maxMultipliedPower {
		return math.Pow(a, k)
	}
	result := 1.0
	for ; n > 0; n >>= 1 {
		if n&1 != 0 {
			result *= a
		}
		a *= a
	}
	return result
}

// Binary returns op(a, b). A test on NaN is NaN, so that it cannot hide a failed evaluation.
func Binary(op Op, a, b float64) float64 {
	var truth bool
	switch op {
	case Add:
		return a + b
	case Sub:
		return a - b
	case Mul:
		return a * b
	case Div:
		return a / b
	case Pow:
		return math.Pow(a, b)
	case Atan2:
		return math.Atan2(a, b)
	case Min:
		return min(a, b)
	case Max:
		return max(a, b)
	case Less:
		truth = a < b
	case LessEqual:
		truth = a <= b
	case Equal:
		truth = a == b
	case And: // as in AMPL, the first operand can guard the second
		if a == 0 || a == a && b == 0 {
			return 0
		}
		truth = true
	case Or:
		if a != 0 && a == a {
			return 1
		}
		truth = b != 0
	}
	switch {
	case a != a || b != b:
		return math.NaN()
	case truth:
		return 1
	}
	return 0
}

// nearUnderflow is the size below which a power may have lost digits, so that its derivatives cannot be found by dividing it.
const nearUnderflow = 1e-290

// unaryDerivatives returns the first and second derivative of v = op(a), with the constant k.
// It has the operations whose derivatives a shape does not spell out in arithmetic.
func unaryDerivatives(op Op, a, k, v float64) (first, second float64) {
	switch op {
	case PowConst:
		if math.Abs(v) < nearUnderflow {
			return k * math.Pow(a, k-1), k * (k - 1) * math.Pow(a, k-2)
		}
		first = k * v / a
		return first, (k - 1) * first / a
	case ConstPow:
		if k == 0 && a > 0 {
			return 0, 0
		}
		log := math.Log(k)
		return v * log, v * log * log
	case Log10:
		first = math.Log10E / a
		return first, -first / a
	case Tan:
		first = 1 + v*v
		return first, 2 * v * first
	case Asin, Acos:
		first = 1 / math.Sqrt((1-a)*(1+a))
		if op == Acos {
			first = -first
		}
		return first, a * first * first * first
	case Atan:
		first = 1 / (1 + a*a)
		return first, -2 * a * first * first
	case Sinh:
		return math.Cosh(a), v
	case Cosh:
		return math.Sinh(a), v
	case Tanh:
		sech := 1 / math.Cosh(a) // 1 - v² would cancel
		return sech * sech, -2 * v * sech * sech
	case Asinh:
		first = 1 / math.Hypot(1, a)
		return first, -a * first * first * first
	case Acosh:
		first = 1 / math.Sqrt((a-1)*(a+1))
		return first, -a * first * first * first
	}
	first = 1 / ((1 - a) * (1 + a)) // Atanh
	return first, 2 * a * first * first
}

// mixedPowDerivative returns ∂²v/∂a∂b for v = a^b.
func mixedPowDerivative(a, b, v float64) float64 {
	if a == 0 && b > 1 {
		return 0
	}
	return v / a * (1 + b*math.Log(a))
}
