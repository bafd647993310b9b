package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

const (
	// Above this eigenvalue of JᵀJ, with columns of unit norm, its factors or conjugate gradients give six digits.
	wellConditioned = 1e-10

	// If a solve magnifies a random vector by less than this, a null space would have shown, but for one chance in 10⁸.
	mildGain = 1e4

	// Without factors, a vector is solved for to this relative residual.
	columnTolerance = 1e-10

	// λ(JᵀJ + λ)⁻¹ keeps the null space of J and shrinks the rest. A parameter is in that space if
	// so many passes leave more than this of a vector whose elements are near 1.
	nullPasses, nullShare = 3, 1e-4
)

// condition is what is known of a linear problem's least eigenvalue.
type condition struct {
	current    bool
	free       []bool
	eigenvalue float64
	probe      []float64
}

// leastEigenvalue estimates that of JᵀJ in the free parameters, by inverse iteration. It leaves l undamped.
func (l *linear) leastEigenvalue() (float64, error) {
	c := &l.condition
	vec.Fill(l.damping, leastDamping)
	if c.current && slices.Equal(c.free, l.free) {
		return c.eigenvalue, nil
	}
	c.free, c.probe = append(c.free[:0], l.free...), vec.Resize(c.probe, len(l.x))
	vec.Scramble(c.probe, 1)
	err := l.solveRoughly(c.probe)
	c.eigenvalue = 1 / vec.MaxAbs(c.probe)
	if before := floats.Norm(c.probe, 2); err == nil && c.eigenvalue < 1/mildGain && c.eigenvalue > 0 {
		err = l.solveRoughly(c.probe)
		c.eigenvalue = before / floats.Norm(c.probe, 2)
	}
	if math.IsNaN(c.eigenvalue) {
		c.eigenvalue = 0
	}
	c.current = err == nil
	return c.eigenvalue, err
}

// solveRoughly is solve in place, with the damping of the factors left in. It gives +Inf if conjugate gradients fail.
func (l *linear) solveRoughly(v []float64) error {
	if l.factorises() {
		copy(l.rhs, v)
		vec.Confine(l.rhs, l.free)
		_, err := l.factorise(v)
		if caught := l.fallback.Catch(err); !caught {
			return err
		}
		l.dropFactors()
		copy(v, l.rhs)
	}
	outcome, err := l.solve(v, v, columnTolerance)
	if !(outcome.Residual <= columnTolerance) {
		vec.Fill(v, math.Inf(1))
	}
	return err
}

// nullShares sets v to the part of a random vector that is in the null space of J, and leaves l undamped.
func (l *linear) nullShares(v []float64, seed uint64) error {
	vec.Fill(l.damping, leastDamping)
	err := l.filterNullSpace(v, seed)
	if caught := l.fallback.Catch(err); caught {
		l.dropFactors()
		err = l.filterNullSpace(v, seed)
	}
	return err
}

func (l *linear) filterNullSpace(v []float64, seed uint64) error {
	vec.Scramble(v, seed)
	for pass := 0; pass < nullPasses && vec.MaxAbs(v) > nullShare; pass++ {
		if _, err := l.solve(v, v, columnTolerance); err != nil {
			return err
		}
		floats.Scale(leastDamping, v)
	}
	return nil
}
