package fit

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/sys/sysmem"
)

const (
	// A residual's rounding error is taken to be this share of its terms: r itself, and each Jⱼ xⱼ.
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
	x         []float64 // empty before the first
	point     *eval.Point
	hasValues bool      // point has
	roots     []float64 // of the weights
	grad      []float64

	columns []float64 // their norms
	norm    float64   // of the residuals
	terms   float64   // the norm of their terms

	// The norm of the noise in the residuals, and the noise in the objective. They are 0 if it is unknown or mere rounding.
	noise, objectiveNoise float64

	residuals *residuals
	loss      scaledLoss
	start     []float64
	byRow     []float64
	byColumn  []float64
	random    rand.PCG
}

func newLinearisation(r *residuals, loss scaledLoss, x0 []float64) *linearisation {
	n, m := r.Dims()
	vector := func() []float64 { return make([]float64, n) }
	l := &linearisation{
		x: vector()[:0], point: &eval.Point{X: vector(), C: sysmem.Floats(m)}, roots: sysmem.Floats(m),
		grad: vector(), columns: vector(),
		residuals: r, loss: loss, start: slices.Clone(x0), byColumn: vector(),
	}
	vec.Fill(l.roots, 1)
	if r.jacobian == nil || loss.Loss != Squares {
		l.byRow = sysmem.Floats(m)
	}
	return l
}

func (l *linearisation) takeValues() {
	copy(l.point.X, l.residuals.point.X)
	copy(l.point.C, l.residuals.values())
	l.hasValues = true
}

// update follows residuals.differentiate.
func (l *linearisation) update() {
	l.takeValues()
	weighted := l.point.C
	if l.loss.Loss != Squares {
		for i, r := range l.point.C {
			l.roots[i] = math.Sqrt(l.loss.weight(r))
		}
		weighted = floats.MulTo(l.byRow, l.roots, l.point.C)
	}
	l.norm = math.Sqrt(floats.Dot(weighted, weighted))
	if l.residuals.jacobian != nil {
		l.readMatrix(weighted)
	} else {
		l.sampleProducts()
	}
	for j, squares := range l.columns {
		l.columns[j] = math.Sqrt(squares)
	}
	l.terms = max(l.norm+floats.Norm(floats.MulTo(l.byColumn, l.columns, l.x), 2), l.leastTerms())
}

// leastTerms is 0 unless the parameters that did not start at zero have all vanished.
func (l *linearisation) leastTerms() (terms float64) {
	for j, x := range l.start {
		if math.Abs(l.x[j]) > vanishedShare*math.Abs(x) && x != 0 {
			return 0
		}
		terms = math.Hypot(terms, vanishedShare*x*l.columns[j])
	}
	return terms
}

// readMatrix sets the gradient and the squares of the columns' norms. It goes down the columns of each block, so that the sums stay in registers.
func (l *linearisation) readMatrix(weighted []float64) {
	clear(l.grad)
	clear(l.columns)
	start, cols, values := l.residuals.jacobian.Raw()
	for _, b := range l.residuals.blocks {
		first, width := start[b.from], start[b.from+1]-start[b.from]
		r, roots := weighted[b.from:b.to], l.roots[b.from:b.to]
		k, cols := 0, cols[first:first+width]
		for ; k+1 < width; k += 2 {
			a, b := sumTwoColumns(values[first+k:], width, roots, r)
			l.add(cols[k], a)
			l.add(cols[k+1], b)
		}
		if k < width {
			l.add(cols[k], sumColumn(values[first+k:], width, roots, r))
		}
	}
}

// columnSums is a column's product with the residuals, and with itself.
type columnSums struct{ slope, squares float64 }

func (l *linearisation) add(j int, sums columnSums) {
	l.grad[j] += sums.slope
	l.columns[j] += sums.squares
}

func sumColumn(values []float64, stride int, roots, r []float64) (sums columnSums) {
	r = r[:len(roots)]
	for i, root := range roots {
		v := root * values[i*stride]
		sums.slope += v * r[i]
		sums.squares += v * v
	}
	return sums
}

func sumTwoColumns(values []float64, stride int, roots, r []float64) (a, b columnSums) {
	r = r[:len(roots)]
	for i, root := range roots {
		pair := values[i*stride:][:2]
		v, w := root*pair[0], root*pair[1]
		a.slope += v * r[i]
		a.squares += v * v
		b.slope += w * r[i]
		b.squares += w * w
	}
	return a, b
}

// magnitudes sets, for each element of the gradient, the sum of the magnitudes in it and its rounding error.
// A large residual that has nothing to do with a parameter then does not hide it.
func (l *linearisation) magnitudes(pull, blur []float64) {
	if l.residuals.jacobian == nil {
		rows := math.Sqrt(float64(len(l.roots)))
		floats.ScaleTo(pull, l.norm/rows, l.columns)
		floats.ScaleTo(blur, l.rounding()/rows, l.columns)
		return
	}
	clear(pull)
	clear(blur)
	for i, r := range l.point.C {
		cols, values := l.residuals.jacobian.Row(i)
		weight, terms := l.roots[i]*l.roots[i], math.Abs(r)
		for k, j := range cols {
			terms += math.Abs(values[k] * l.x[j])
		}
		for k, j := range cols {
			v := weight * math.Abs(values[k])
			pull[j] += v * math.Abs(r)
			blur[j] += v * roundingShare * terms
		}
	}
}

// sampleProducts is readMatrix by products. It uses that the mean of (Jᵀw)ⱼ² is ‖Jⱼ‖², if the elements of w are independent with variance 1.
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
}

// rounding returns the norm of the rounding errors of the residuals.
func (l *linearisation) rounding() float64 { return roundingShare * l.terms }
