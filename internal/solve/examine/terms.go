package examine

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
)

const (
	// Rounding explains this share of the sum of a constraint's terms: half a unit in the last
	// place of each variable, and as much again for each of a few operations on it.
	roundingOfTerms = 4 * vec.Epsilon

	// Without a matrix, terms are measured by so many products. In one, a row's terms may cancel by chance.
	termProbes = 2

	// The weight of variable j in such a product comes from j² modulo this prime, so that the weights have no structure.
	probeModulus = 1000003
)

// termMeter measures the terms of the linearised constraints. The zero value is ready to use.
type termMeter struct{ probe, image []float64 }

// measure sets dst = |J| |v| at p, the last point through Derivatives. Without
// a matrix that is an estimate, which may be too low but is never too high.
func (t *termMeter) measure(dst []float64, e *eval.Evaluator, p *eval.Point, v []float64) {
	clear(dst)
	if e.HasJacobian() {
		for i := range dst {
			dst[i] = rowTerms(e, i, v)
		}
		return
	}
	if nonzero := e.Anywhere(vec.MaxAbs(v) > 0); !nonzero {
		return
	}
	t.probe, t.image = vec.Resize(t.probe, len(v)), vec.Resize(t.image, len(dst))
	for k := range termProbes {
		for j, size := range v {
			t.probe[j] = size * probeWeight(j*termProbes+k+1)
		}
		e.JacProd(t.image, p, t.probe)
		for i, sum := range t.image {
			vec.Raise(&dst[i], math.Abs(sum))
		}
	}
}

// probeWeight returns a number whose size is between ½ and 1, with either sign.
func probeWeight(index int) float64 {
	index %= probeModulus
	offset := vec.Uneven(index*index%probeModulus) - 1
	return offset + math.Copysign(0.5, offset)
}

// rowTerms returns row i of |J| |v|. The evaluator must have a Jacobian matrix.
func rowTerms(e *eval.Evaluator, i int, v []float64) (sum float64) {
	jacobian, _ := e.Jacobian()
	cols, values := jacobian.Row(i)
	for k, j := range cols {
		sum += math.Abs(values[k] * v[j])
	}
	return sum
}

// termsOf returns the size of the terms of constraint i, or the guess where there is no Jacobian to tell.
func termsOf(e *eval.Evaluator, p *eval.Point, i int, guess float64) float64 {
	if !e.HasJacobian() {
		return guess
	}
	return rowTerms(e, i, p.X)
}

// rowViolation is RowViolation in the method's units or the user's, whichever is larger.
func (m *meter) rowViolation(i int, c float64, x []float64) float64 {
	own := RowViolation(&m.Region, i, c, x)
	if !m.units.Active {
		return own
	}
	limits := m.units.User.Limits
	return max(own, violation(c/m.units.Row[i], limits.Lower[i], limits.Upper[i]))
}
