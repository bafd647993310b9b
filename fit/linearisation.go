package fit

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
)

const (
	// A residual's rounding error is taken to be this share of its terms, |r| + Σ|Jⱼ xⱼ|.
	roundingShare = 4 * vec.Epsilon

	// If every parameter has shrunk below this share of its first size, the terms shrink no further.
	// Otherwise a fit whose parameters and residuals all vanish would look the same at every scale.
	vanishedShare = 1e-8

	// Without a matrix, this many products with random vectors give the norms of the columns to within about a quarter.
	normSamples = 8
)

// linearisation is what the derivatives at one point tell, in the user's units.
// Its norms are of the residuals and the Jacobian with their rows times the roots of the loss's weights.
type linearisation struct {
	x     []float64 // empty before the first
	point *eval.Point
	roots []float64 // of the weights
	grad  []float64

	columns []float64 // their norms
	pull    []float64 // by parameter: the sum of the magnitudes in its gradient
	blur    []float64 // by parameter: the rounding error of its gradient
	norm    float64   // of the residuals
	terms   float64   // the norm of their terms

	// The norm of the noise in the residuals, and the noise in the objective. They are 0 if it is unknown or mere rounding.
	noise, objectiveNoise float64

	residuals *residuals
	loss      scaledLoss
	size      []float64
	start     []float64
	byRow     []float64
	byColumn  []float64
	random    rand.PCG
}

func newLinearisation(r *residuals, loss scaledLoss, x0 []float64) *linearisation {
	n, m := r.Dims()
	vector := func() []float64 { return make([]float64, n) }
	l := &linearisation{
		x: vector()[:0], point: &eval.Point{X: vector(), C: make([]float64, m)}, roots: make([]float64, m),
		grad: vector(), columns: vector(), pull: vector(), blur: vector(),
		residuals: r, loss: loss, start: slices.Clone(x0), size: vector(),
	}
	vec.Fill(l.roots, 1)
	if r.jacobian == nil {
		l.byRow, l.byColumn = make([]float64, m), vector()
	}
	return l
}

// update follows residuals.differentiate.
func (l *linearisation) update() {
	copy(l.point.X, l.residuals.point.X)
	copy(l.point.C, l.residuals.values())
	squares := 0.0
	for i, r := range l.point.C {
		if l.loss.Loss != Squares {
			l.roots[i] = math.Sqrt(l.loss.weight(r))
			r *= l.roots[i]
		}
		squares += r * r
	}
	l.norm = math.Sqrt(squares)
	for j, x := range l.x {
		l.size[j] = math.Abs(x)
	}
	if l.residuals.jacobian != nil {
		l.readMatrix()
	} else {
		l.sampleProducts()
	}
	l.terms = max(l.terms, l.leastTerms())
}

// leastTerms is 0 unless the parameters that did not start at zero have all vanished.
func (l *linearisation) leastTerms() (terms float64) {
	for j, x := range l.start {
		if l.size[j] > vanishedShare*math.Abs(x) && x != 0 {
			return 0
		}
		terms = math.Hypot(terms, vanishedShare*x*l.columns[j])
	}
	return terms
}

func (l *linearisation) readMatrix() {
	grad, columns, pull, blur, size := l.grad, l.columns, l.pull, l.blur, l.size
	clear(grad)
	clear(columns)
	clear(pull)
	clear(blur)
	allTerms := 0.0
	for i, r := range l.point.C {
		cols, values := l.residuals.jacobian.Row(i)
		root, terms := l.roots[i], math.Abs(r)
		for k, j := range cols {
			terms += math.Abs(values[k]) * size[j]
		}
		r, terms = root*r, root*terms
		allTerms += terms * terms
		for k, j := range cols {
			v := root * values[k]
			grad[j] += v * r
			columns[j] += v * v
			pull[j] += math.Abs(v * r)
			blur[j] += math.Abs(v) * terms
		}
	}
	for j, squares := range columns {
		columns[j] = math.Sqrt(squares)
		blur[j] *= roundingShare
	}
	l.terms = math.Sqrt(allTerms)
}

// sampleProducts uses that the mean of (Jᵀw)ⱼ² is ‖Jⱼ‖², if the elements of w are independent with variance 1.
func (l *linearisation) sampleProducts() {
	for i, r := range l.point.C {
		l.byRow[i] = l.roots[i] * l.roots[i] * r
	}
	l.residuals.JacTransProd(l.grad, l.point, l.byRow)
	clear(l.columns)
	l.random.Seed(0, 0)
	for range normSamples {
		for i, root := range l.roots {
			l.byRow[i] = root * math.Sqrt(3) * float64(int64(l.random.Uint64())) / (1 << 63)
		}
		l.residuals.JacTransProd(l.byColumn, l.point, l.byRow)
		for j, v := range l.byColumn {
			l.columns[j] += v * v / normSamples
		}
	}
	for j, squares := range l.columns {
		l.columns[j] = math.Sqrt(squares)
	}
	l.terms = l.norm + floats.Norm(floats.MulTo(l.byColumn, l.columns, l.size), 2)
	rows := math.Sqrt(float64(len(l.roots)))
	floats.ScaleTo(l.pull, l.norm/rows, l.columns)
	floats.ScaleTo(l.blur, roundingShare*l.terms/rows, l.columns)
}

// rounding returns the norm of the rounding errors of the residuals.
func (l *linearisation) rounding() float64 { return roundingShare * l.terms }
