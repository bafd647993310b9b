package fit

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/qr"
	"github.com/saddleopt/saddle/internal/linalg/vec"
)

const (
	// A standard error is refused if the errors of the Jacobian could change it by this share. That bound is mostly far too high.
	largestDoubt = 0.03

	// It is also refused if this share of it comes from the weights of constraints, or from damping.
	largestBias = 1e-4

	// Below this, in a column of unit norm, such a share shows that the constraints fix the parameter.
	fixedDeviation = 1e-4

	// A solve serves for each parameter that is asked for, if they are at most this share of all and the fit is well conditioned.
	fewParameters = 0.01

	// Random vectors find the parameters in a null space. So many leave no chance of missing one.
	nullProbes = 4
)

var (
	errDoubtful    = errors.New("the fit is too ill-conditioned for the accuracy of its Jacobian; centre the data, or give Jac if it is differenced")
	errUnreachable = errors.New("the fit is too ill-conditioned for conjugate gradients, and too large for a QR factorisation")
)

// covariance applies (JᵀJ)⁻¹ at the solution, within the bounds and constraints that hold there.
// It rests on a QR factorisation, unless the fit is too large for one or so well conditioned that it needs none.
type covariance struct {
	linear         *linear
	column         []float64
	freedom        int
	unidentifiable []int
	needsVariance  bool // the residuals give no estimate

	normals   *qr.Factor // of the constraints that hold
	redundant []int      // constraints
	root      *root      // nil without a QR factorisation
	tooLarge  bool       // for one
	errors    []float64  // of the columns
}

func newCovariance(l *linear) (*covariance, error) {
	c := &covariance{linear: l, column: make([]float64, len(l.x)), freedom: len(l.roots), errors: l.columnErrors(nil)}
	for _, free := range l.free {
		c.freedom -= int(vec.Flag(free))
	}
	if err := c.countConstraints(); err != nil {
		return nil, err
	}
	eigenvalue, err := l.leastEigenvalue()
	least := vec.MaxAbs(c.errors) / largestBias
	if err != nil {
		return nil, err
	}
	if eigenvalue >= max(wellConditioned, least*least) {
		return c, nil
	}
	if err := c.factorise(); err != nil {
		return nil, err
	}
	nullity := 0
	if c.tooLarge {
		c.unidentifiable, nullity, err = c.filterNullSpace()
	} else {
		c.unidentifiable, nullity = c.root.unidentifiable, c.root.nullity
	}
	if err != nil {
		return nil, err
	}
	c.freedom += nullity
	return c, nil
}

// countConstraints takes them for independent if they are too many to tell.
func (c *covariance) countConstraints() (err error) {
	l := c.linear
	if l.constraints == nil {
		return nil
	}
	c.normals, err = l.factoriseConstraints()
	switch {
	case errors.Is(err, qr.ErrTooLarge):
		c.tooLarge = true
	case err != nil:
		return err
	default:
		c.redundant = c.normals.Dependent()
	}
	c.freedom += len(l.held) - len(c.redundant)
	return nil
}

// factorise sets root or tooLarge.
func (c *covariance) factorise() (err error) {
	if c.root != nil || c.tooLarge {
		return nil
	}
	c.root, err = newRoot(c.linear, c.redundant)
	if errors.Is(err, qr.ErrTooLarge) {
		c.tooLarge = true
		return nil
	}
	return err
}

// filterNullSpace needs no factors. Its nullity is an estimate, from the trace of the projection.
func (c *covariance) filterNullSpace() (parameters []int, nullity int, err error) {
	trace := 0.0
	for seed := range uint64(nullProbes) {
		if err := c.linear.nullShares(c.column, seed); err != nil {
			return nil, 0, err
		}
		for j, share := range c.column {
			if math.Abs(share) > nullShare {
				parameters = append(parameters, j)
			}
		}
		if len(parameters) == 0 {
			return nil, 0, nil
		}
		trace += floats.Dot(c.column, c.column) / nullProbes
	}
	slices.Sort(parameters)
	return slices.Compact(parameters), max(1, int(math.Round(trace/vec.ScrambledSquare))), nil
}

// expect prepares for the columns of so many parameters.
func (c *covariance) expect(count int) error {
	if l := c.linear; l.constraints == nil && float64(count) <= fewParameters*float64(len(l.x)) {
		return nil
	}
	return c.factorise()
}

func (c *covariance) isLost(j int) bool {
	_, lost := slices.BinarySearch(c.unidentifiable, j)
	return lost
}

// deviation returns the standard error of parameter j for residuals of the given variance.
func (c *covariance) deviation(j int, variance float64) (float64, error) {
	if c.root != nil && c.root.isSure && !c.isLost(j) {
		return math.Sqrt(variance) * c.root.deviation(j) / c.linear.scale[j], nil
	}
	column, err := c.columnOf(j, variance)
	return math.Sqrt(column[j]), err
}

// columnOf returns column j for residuals of the given variance. It lasts until the next call.
func (c *covariance) columnOf(j int, variance float64) ([]float64, error) {
	l, column := c.linear, c.column
	if c.isLost(j) {
		vec.Fill(column, math.NaN())
		column[j] = math.Inf(1)
		return column, nil
	}
	if err := c.solveFor(j); err != nil {
		return column, err
	}
	for i, scale := range l.scale {
		column[i] *= variance / scale / l.scale[j]
	}
	for _, i := range c.unidentifiable {
		column[i] = math.NaN()
	}
	return column, nil
}

// solveFor sets column to z = (JᵀJ)⁻¹eⱼ, and checks it. Without any bias, ‖Jz‖² = zⱼ.
func (c *covariance) solveFor(j int) error {
	l, z := c.linear, c.column
	clear(z)
	if !l.free[j] {
		return nil
	}
	z[j] = 1
	refusal, deviation := errDoubtful, 0.0
	if c.root != nil {
		c.root.solve(z, z)
		deviation = c.root.deviation(j)
	} else {
		outcome, err := l.solve(z, z, columnTolerance)
		if err != nil {
			return err
		}
		if !(outcome.Residual <= largestBias*largestBias) {
			return errUnreachable
		}
		refusal, deviation = errUnreachable, math.Sqrt(z[j])
	}
	doubt := floats.Norm(floats.MulTo(l.rhs, z, c.errors), 2) / deviation
	l.product(l.byRow, z)
	unbiased := math.Abs(floats.Norm(l.byRow, 2)/deviation-1) <= largestBias+doubt
	switch {
	case !unbiased && l.constraints != nil && deviation <= fixedDeviation:
		clear(z)
	case !unbiased:
		return refusal
	case doubt > largestDoubt:
		return errDoubtful
	default:
		z[j] = deviation * deviation
	}
	return nil
}
