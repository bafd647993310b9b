package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/qr"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/sys/sysmem"
	"github.com/saddleopt/saddle/sparse"
)

const (
	// A QR factorisation may take about half a minute. For one, a Jacobian is formed from so many products, with so many nonzeros.
	mostQRFlops, mostProducts, mostFormed = 2e11, 1 << 13, 1 << 25

	// A column is dependent if what the others leave of it is within this multiple of its error.
	dependentMultiple = 10

	// No larger error counts for that. It would call parameters unidentifiable that are merely correlated.
	largestRankError = 1e-5
)

// orthogonal is a QR factorisation of a linear problem's Jacobian, above the constraints that hold.
// Each column is weighted by the inverse of its error, so that one threshold tells the rank (Stewart 1984).
type orthogonal struct {
	*qr.Factor
	matrix  *sparse.CSR
	weights []float64 // 0 for a parameter that is held
	errors  []float64 // of the columns, which have unit norm

	current bool // it has the linear problem's values
	free    []bool
}

// orthogonalise returns the factorisation for the present values and free parameters, or qr.ErrTooLarge.
func (l *linear) orthogonalise() (*orthogonal, error) {
	o := &l.orthogonal
	if o.current && slices.Equal(o.free, l.free) {
		return o, nil
	}
	jacobian, err := l.matrix()
	if err != nil {
		return nil, err
	}
	if o.Factor == nil || l.jacobian == nil || l.constraints != nil {
		o.matrix = stacked(jacobian, l.constraints)
		o.Factor, err = l.analyse(o.matrix)
	}
	if err != nil {
		return nil, err
	}
	o.free, o.weights, o.errors = append(o.free[:0], l.free...), vec.Resize(o.weights, len(l.x)), l.columnErrors(o.errors)
	for j, share := range o.errors {
		o.weights[j] = vec.Flag(l.free[j]) / min(share, largestRankError)
	}
	l.weigh(o.matrix, jacobian, o.weights, nil)
	o.Negligible = dependentMultiple
	err = o.Factorize(o.matrix)
	o.current = err == nil
	return o, err
}

func (l *linear) analyse(a *sparse.CSR) (*qr.Factor, error) {
	limits := qr.Limits{Flops: mostQRFlops, Bytes: l.run.Settings.MemoryLimit}
	if limits.Bytes <= 0 {
		limits.Bytes = sysmem.Limit() / 2
	}
	f, err := qr.Analyse(a, limits)
	if err == nil {
		f.Stop = l.run.Poll
	}
	return f, err
}

// weigh sets the values of a stacked matrix. The constraints have the given weights, or 1.
func (l *linear) weigh(dst, jacobian *sparse.CSR, byColumn, byConstraint []float64) {
	rows, _ := dst.Dims()
	for i := range rows {
		cols, values := dst.Row(i)
		if i < len(l.roots) {
			_, given := jacobian.Row(i)
			for k, j := range cols {
				values[k] = l.roots[i] * given[k] * l.inverse[j] * byColumn[j]
			}
			continue
		}
		_, given := l.constraints.Row(i - len(l.roots))
		for k, j := range cols {
			values[k] = given[k] * byColumn[j]
		}
		if byConstraint != nil {
			floats.Scale(byConstraint[i-len(l.roots)], values)
		}
	}
}

// stacked returns a matrix with the pattern of one above that of another, which may be nil.
func stacked(top, bottom *sparse.CSR) *sparse.CSR {
	start, cols, _ := top.Raw()
	_, n := top.Dims()
	if bottom != nil {
		moreStart, moreCols, _ := bottom.Raw()
		start = slices.Clip(start)
		for _, at := range moreStart[1:] {
			start = append(start, len(cols)+at)
		}
		cols = slices.Concat(cols, moreCols)
	}
	a, _ := sparse.NewCSR(len(start)-1, n, start, cols, make([]float64, len(cols))) // the rows are canonical
	return a
}

// matrix returns the Jacobian as the user gave it, or forms it from products.
func (l *linear) matrix() (*sparse.CSR, error) {
	switch {
	case l.jacobian != nil:
		return l.jacobian, nil
	case l.formed != nil:
		return l.formed, nil
	case len(l.x) > mostProducts:
		return nil, qr.ErrTooLarge
	}
	var pattern sparse.Pattern
	var values []float64
	for j := range l.x {
		clear(l.byColumn)
		l.byColumn[j] = 1
		l.residuals.JacProd(l.byRow, l.point, l.byColumn)
		for i, v := range l.byRow {
			if v != 0 {
				pattern.Add(i, j)
				values = append(values, v)
			}
		}
		if err := l.run.Poll(); err != nil {
			return nil, err
		}
		if len(values)*len(l.x) > mostFormed*max(j+1, len(l.x)/10) { // a guess from the columns so far
			return nil, qr.ErrTooLarge
		}
	}
	var err error
	l.formed, err = sparse.FromTriplets(len(l.roots), len(l.x), &pattern, values)
	return l.formed, err
}

// roundingOfSums returns the relative error that a factorisation leaves in a column of so many entries.
func roundingOfSums(terms int) float64 { return vec.Epsilon * (32 + math.Sqrt(float64(terms))) }

// columnErrors returns a bound on the error in each column, in the storage of dst.
func (l *linear) columnErrors(dst []float64) []float64 {
	dst = append(dst[:0], l.differenceErrors...)
	for j, differenced := range dst {
		dst[j] = max(differenced*l.inverse[j], l.constraintError, roundingOfSums(len(l.roots)))
	}
	return dst
}

// solve sets dst = (JᵀJ)⁻¹ b, with the dependent parameters held.
func (o *orthogonal) solve(dst, b []float64) {
	floats.MulTo(dst, b, o.weights)
	o.SolveTransposed(dst)
	o.Solve(dst)
	floats.Mul(dst, o.weights)
}
