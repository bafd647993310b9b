package classic

import (
	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/linesearch"
)

// An update is skipped unless the cosine of the vectors in its denominator is above leastCosine.
const leastCosine = 1e-10

// inverse is a quasi-Newton metric: S stands for the inverse Hessian, and each update makes S q = p
// for the last step p and the change q in the gradient.
type inverse struct {
	rule   linesearch.Rule
	update func(s *inverse)

	// Before its first update S is the identity times this share of pᵀq / qᵀq (Shanno and Phua 1978).
	firstShare float64
	scaled     bool

	matrix   []float64 // row-major
	p, q, sq []float64 // sq is S q
}

func (s inverse) allocate(n int) (metric, error) {
	s.matrix, s.p, s.q, s.sq = make([]float64, n*n), make([]float64, n), make([]float64, n), make([]float64, n)
	return &s, nil
}

func (s *inverse) direction(v *variableMetric) (linesearch.Rule, float64) {
	if v.fresh {
		s.scaled = false
		s.setIdentity(max(1, vec.MaxAbs(v.Now.X)) / max(1, vec.MaxAbs(v.gradient)))
	} else {
		s.learn(v)
	}
	s.multiply(v.Direction, v.gradient)
	floats.Scale(-1, v.Direction)
	return s.rule, 1
}

func (s *inverse) learn(v *variableMetric) {
	for j, free := range v.free {
		s.p[j] = (v.Now.X[j] - v.Old.X[j]) * vec.Flag(free)
		s.q[j] = (v.Now.Grad[j] - v.Old.Grad[j]) * vec.Flag(free)
	}
	if scale := floats.Dot(s.p, s.q) / floats.Dot(s.q, s.q); !s.scaled && scale > 0 && vec.Finite(scale) {
		s.scaled = true
		s.setIdentity(s.firstShare * scale)
	}
	s.multiply(s.sq, s.q)
	s.update(s)
}

func (s *inverse) setIdentity(scale float64) {
	clear(s.matrix)
	for j := range s.p {
		s.matrix[j*len(s.p)+j] = scale
	}
}

func (s *inverse) multiply(dst, v []float64) {
	for i := range dst {
		dst[i] = floats.Dot(s.matrix[i*len(v):][:len(v)], v)
	}
}

// add adds weight u uᵀ to S.
func (s *inverse) add(weight float64, u []float64) {
	for i, ui := range u {
		floats.AddScaled(s.matrix[i*len(u):][:len(u)], weight*ui, u)
	}
}

// safelyPositive reports whether the product aᵀb is positive by more than rounding error.
func safelyPositive(product float64, a, b []float64) bool {
	return product > leastCosine*floats.Norm(a, 2)*floats.Norm(b, 2)
}
