package compact

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/dense"
	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// A pair counts as having no curvature unless the cosine between s and y is above this.
const leastCosine = 1e-10

// Inverse is Nocedal's (1980) two-loop recursion on the free variables, carried out on
// inner products. Given dots = Uᵀv for a v that is zero where held, it sets the
// weights with which the inverse BFGS matrix times v is gamma (v - U weights).
// Pairs without curvature on the free variables are passed over; if all are, gamma is 0.
func (h *History) Inverse(weights, dots []float64) (gamma float64) {
	h.FirstLoop(weights, dots)
	for k := h.pairs - 1; k >= 0 && gamma == 0; k-- {
		if s, sy := h.curvature(k); sy > 0 {
			gamma = sy / h.free[h.at(s+1, s+1)]
		}
	}
	for k := range h.pairs {
		if s, sy := h.curvature(k); sy > 0 {
			weights[s] = h.along(s+1, weights[:h.Width()], dots)/sy - h.alpha[k]/gamma
		}
	}
	return gamma
}

// FirstLoop is the first half of that recursion, for a first matrix that is not a multiple of the identity.
// The caller then sets r to that matrix's inverse times v - U weights.
func (h *History) FirstLoop(weights, dots []float64) {
	weights = weights[:h.Width()]
	clear(weights)
	for k := h.pairs - 1; k >= 0; k-- {
		if s, sy := h.curvature(k); sy > 0 {
			h.alpha[k] = h.along(s, weights, dots) / sy
			weights[s+1] = h.alpha[k]
		}
	}
}

// SecondLoop takes dots = Uᵀr, and sets the weights with which the result is r - U weights.
func (h *History) SecondLoop(weights, dots []float64) {
	weights = weights[:h.Width()]
	clear(weights)
	for k := range h.pairs {
		if s, sy := h.curvature(k); sy > 0 {
			weights[s] = h.along(s+1, weights, dots)/sy - h.alpha[k]
		}
	}
}

// along returns column i times v - U weights, given dots = Uᵀv.
func (h *History) along(i int, weights, dots []float64) float64 {
	sum := dots[i]
	for j, w := range weights {
		sum -= w * h.free[h.at(i, j)]
	}
	return sum
}

// curvature returns the column of the k-th oldest s, and its sᵀy on the free variables unless that is negligible.
func (h *History) curvature(k int) (s int, sy float64) {
	s = 2 * h.slot(k)
	sy = h.free[h.at(s, s+1)]
	if !(sy > leastCosine*math.Sqrt(h.free[h.at(s, s)]*h.free[h.at(s+1, s+1)])) {
		return s, 0
	}
	return s, sy
}

// Theta returns yᵀy/sᵀy of the newest pair: over the free variables if it has curvature there, and
// otherwise over all. The gradient of a held variable says nothing about the curvature in the free ones.
func (h *History) Theta() float64 {
	s, sy := h.curvature(h.pairs - 1)
	if sy > 0 {
		return h.free[h.at(s+1, s+1)] / sy
	}
	return h.yy / h.total(s, s+1)
}

// AddFreeGram adds to dst the product of the free rows' UᵀU with x.
func (h *History) AddFreeGram(dst, x []float64) {
	for i := range h.Width() {
		for j := range h.Width() {
			dst[i] += h.free[h.at(i, j)] * x[j]
		}
	}
}

// Middle is a factorised matrix of the order of U's width, scaled so that the sizes of the pairs do not matter.
type Middle struct {
	lu    *dense.LU
	scale []float64
}

// NewMiddle returns a Middle that suits h.
func (h *History) NewMiddle() *Middle {
	return &Middle{dense.NewLU(2 * h.capacity), make([]float64, 2*h.capacity)}
}

// Factorize sets m to N - less, where less is row-major or nil, and reports whether that is regular.
func (h *History) Factorize(m *Middle, theta float64, less []float64) bool {
	return h.factorize(m, theta, false, less)
}

// FactorizeFree sets m to K = N - UᵀU/θ over the free rows, with which the
// inverse of B's free block is I/θ + U K⁻¹ Uᵀ/θ². It reports whether K is regular.
func (h *History) FactorizeFree(m *Middle, theta float64) bool {
	return h.factorize(m, theta, true, nil)
}

func (h *History) factorize(m *Middle, theta float64, reduced bool, less []float64) bool {
	width := h.Width()
	a := m.lu.Reset(width)
	m.scale = m.scale[:width]
	for s := 0; s < width; s += 2 {
		m.scale[s], m.scale[s+1] = math.Sqrt(theta/h.total(s, s)), 1/math.Sqrt(h.total(s, s+1))
	}
	for i := range width {
		for j := range width {
			v := h.middle(i, j, theta, reduced)
			if less != nil {
				v -= less[i*width+j]
			}
			a[i*width+j] = v * m.scale[i] * m.scale[j]
		}
	}
	return m.lu.Factorize()
}

// SubtractMiddle subtracts N from a matrix whose rows are stride apart.
func (h *History) SubtractMiddle(dst []float64, stride int, theta float64) {
	for i := range h.Width() {
		for j := range h.Width() {
			dst[i*stride+j] -= h.middle(i, j, theta, false)
		}
	}
}

// middle returns an element of N or, if reduced, of N - UᵀU/θ over the free rows.
func (h *History) middle(i, j int, theta float64, reduced bool) (v float64) {
	first, second := i, j
	if i%2 == 1 {
		first, second = j, i
	}
	// The subtraction is done by leaving out the free part, so that nothing cancels.
	if inN := first%2 == 0 && (second%2 == 0 || h.age(first) > h.age(second)); inN {
		v = (h.held[h.at(i, j)] + vec.Flag(!reduced)*h.free[h.at(i, j)]) / theta
	} else if reduced {
		v = -h.free[h.at(i, j)] / theta
	}
	if i == j && i%2 == 1 {
		v -= h.total(i-1, i)
	}
	return v
}

// age numbers a column's pair from the oldest.
func (h *History) age(column int) int { return (column/2 - h.slot(0) + h.capacity) % h.capacity }

// Solve sets dst to the matrix's inverse times b. dst may be b.
func (m *Middle) Solve(dst, b []float64) {
	for i, s := range m.scale {
		dst[i] = b[i] * s
	}
	m.lu.Solve(dst)
	for i, s := range m.scale {
		dst[i] *= s
	}
}
