package classic

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/linesearch"
	"github.com/saddleopt/saddle/sparse"
)

const (
	// extrapolations lets a Newton step grow where the Hessian is flat.
	extrapolations = 30

	// A pivot below this share of the Hessian's largest entry is rounding error.
	pivotRounding = 10 * vec.Epsilon

	// A pivot is at least this share of ‖g‖ / ‖x‖, which keeps a step within about 10⁸ times x.
	pivotGradientShare = 1e-8

	// leastPivot keeps pivots positive where the Hessian and the gradient both vanish.
	leastPivot = 1e-300

	// fixedPivot is the diagonal of a variable that is not free. It is large so that it is never modified.
	fixedPivot = math.MaxFloat32
)

// hessian is the dense Hessian in the free variables, its factors Π L D Lᵀ Πᵀ, and the rule for steps by them.
type hessian struct {
	source *sparse.Symmetric
	rule   linesearch.Rule
	n      int
	a      []float64 // row-major. It holds both triangles, and then L below D
	order  []int
	work   []float64
}

func newHessian(run *solve.Run, n int, rule linesearch.Rule) (hessian, error) {
	source, err := run.Hessian()
	rule = cmp.Or[linesearch.Rule](rule, linesearch.Armijo{Extrapolations: extrapolations})
	return hessian{source, rule, n, make([]float64, n*n), make([]int, n), make([]float64, n)}, err
}

// update evaluates the Hessian, and replaces it by zero if it is not finite. It returns δ, the least pivot to trust.
func (h *hessian) update(v *variableMetric) (delta float64) {
	values := h.source.Lower().Values()
	if finite := v.Run.UpdateHessian(v.Now, 1, nil); !finite {
		clear(values)
	}
	return max(pivotRounding*vec.MaxAbs(values), pivotGradientShare*vec.MaxAbs(v.gradient)/max(1, vec.MaxAbs(v.Now.X)), leastPivot)
}

// load sets a to the Hessian plus shift times the identity.
func (h *hessian) load(free []bool, shift float64) {
	clear(h.a)
	for i := range h.n {
		cols, values := h.source.Lower().Row(i)
		for k, j := range cols {
			if free[i] && free[j] {
				h.a[i*h.n+j], h.a[j*h.n+i] = values[k], values[k]
			}
		}
		if free[i] {
			h.a[i*h.n+i] += shift
		} else {
			h.a[i*h.n+i] = fixedPivot
		}
	}
}

// factorize is Algorithm 4.2.2, Gill and Murray's modified Cholesky factorisation. It raises a pivot to δ, and as far
// as keeps the entries of L D^½ within beta, and returns the most that it added.
func (h *hessian) factorize(delta, beta float64) (added float64) {
	n, a := h.n, h.a
	for j := range n {
		h.order[j] = j
	}
	for j := range n {
		h.bringLargestPivot(j)
		column := h.work[j+1:]
		for i := range column {
			column[i] = a[(j+1+i)*n+j]
		}
		bound := vec.MaxAbs(column) / beta
		pivot := max(delta, math.Abs(a[j*n+j]), bound*bound)
		added = max(added, pivot-a[j*n+j])
		a[j*n+j] = pivot
		for i, c := range column {
			row := a[(j+1+i)*n:][:n]
			row[j] = c / pivot
			floats.AddScaled(row[j+1:], -row[j], column)
		}
	}
	return added
}

func (h *hessian) bringLargestPivot(j int) {
	n, a, q := h.n, h.a, j
	for i := j + 1; i < n; i++ {
		if math.Abs(a[i*n+i]) > math.Abs(a[q*n+q]) {
			q = i
		}
	}
	h.order[j], h.order[q] = h.order[q], h.order[j]
	for k := range n {
		a[j*n+k], a[q*n+k] = a[q*n+k], a[j*n+k]
	}
	for k := j; k < n; k++ {
		a[k*n+j], a[k*n+q] = a[k*n+q], a[k*n+j]
	}
}

// descend solves with the factors for the Newton direction.
func (h *hessian) descend(v *variableMetric) {
	n, a, u := h.n, h.a, h.work
	for i, j := range h.order {
		u[i] = -v.gradient[j] - floats.Dot(a[i*n:][:i], u[:i])
	}
	for i := range u {
		u[i] /= a[i*n+i]
	}
	for i := n - 1; i >= 0; i-- {
		floats.AddScaled(u[:i], -u[i], a[i*n:][:i])
		v.Direction[h.order[i]] = u[i]
	}
}
