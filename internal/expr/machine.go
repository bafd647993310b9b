package expr

import "math"

// lanes is the number of nodes that a program runs on at once. The assembly depends on it.
const lanes = 16

// register holds one number for each of them.
type register [lanes]float64

// instruction sets the register dst, and for some kinds also another, from a, b and c.
type instruction struct {
	kind      kind
	op        Op
	dst, also reg
	a, b, c   reg
}

type kind uint8

const (
	// Arithmetic.
	mulAdd kind = iota // a × b + c
	divide
	squareRoot

	sinCos
	function    // op(a) or op(a, b)
	derivatives // of c = op(a) with the constant b: the first, and half the second
	mixedPow    // ∂²c/∂a∂b for c = a^b
)

// execute runs code on the first n lanes. It may leave anything in the others.
func execute(code []instruction, r []register, n int) {
	for {
		code = code[arithmetic(code, r, n):]
		if len(code) == 0 {
			return
		}
		elementary(&code[0], r, n)
		code = code[1:]
	}
}

// portableArithmetic runs code up to the first instruction that is not arithmetic, and returns its place.
func portableArithmetic(code []instruction, r []register, n int) int {
	for at := range code {
		in := &code[at]
		dst, a, b, c := r[in.dst][:n], r[in.a][:n], r[in.b][:n], r[in.c][:n]
		switch in.kind {
		case mulAdd:
			for i := range dst {
				dst[i] = float64(a[i]*b[i]) + c[i] // rounded twice, as in the assembly
			}
		case divide:
			for i := range dst {
				dst[i] = a[i] / b[i]
			}
		case squareRoot:
			for i := range dst {
				dst[i] = math.Sqrt(a[i])
			}
		default:
			return at
		}
	}
	return len(code)
}

func elementary(in *instruction, r []register, n int) {
	dst, also, a, b, c := r[in.dst][:n], r[in.also][:n], r[in.a][:n], r[in.b][:n], r[in.c][:n]
	switch {
	case in.kind == sinCos:
		sinesAndCosines(dst, also, a)
	case in.kind == derivatives:
		for i := range dst {
			slope, curvature := unaryDerivatives(in.op, a[i], b[i], c[i])
			dst[i], also[i] = slope, curvature/2
		}
	case in.kind == mixedPow:
		for i := range dst {
			dst[i] = mixedPowDerivative(a[i], b[i], c[i])
		}
	case in.op == Exp:
		for i := range dst {
			dst[i] = math.Exp(a[i])
		}
	case in.op == Pow:
		for i := range dst {
			dst[i] = power(a[i], b[i])
		}
	case in.op == Atan2:
		for i := range dst {
			dst[i] = math.Atan2(a[i], b[i])
		}
	default:
		for i := range dst {
			dst[i] = Unary(in.op, a[i])
		}
	}
}

// sinesAndCosines shares the work among neighbours that have one angle, of either sign. The four flow equations of a power line do.
func sinesAndCosines(sines, cosines, angles []float64) {
	const signBit = 1 << 63
	last, sin, cos := 0.0, 0.0, 1.0
	for i, angle := range angles {
		if size := math.Abs(angle); size != last {
			last = size
			sin, cos = math.Sincos(size)
		}
		sines[i], cosines[i] = math.Float64frombits(math.Float64bits(sin)^math.Float64bits(angle)&signBit), cos
	}
}
