package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// A constraint that holds is a row with this weight. Its effect on a variance is the inverse square, and that of rounding is at most ε times it.
const constraintWeight = 1e10

// root is the triangular factor of a covariance, with what it shows of the rank.
type root struct {
	orthogonal
	nullity        int
	unidentifiable []int
	isSure         bool // no standard error needs a check of its own
}

func newRoot(l *linear, redundant []int) (*root, error) {
	o, err := l.orthogonalise()
	if err != nil {
		return nil, err
	}
	r := &root{orthogonal: *o}
	dependent := slices.DeleteFunc(r.Dependent(), func(j int) bool { return !l.free[j] })
	deviations := r.sampleDeviations()
	r.nullity, r.unidentifiable = len(dependent), r.reachOf(dependent, deviations)
	if l.constraints != nil {
		return r, r.enforceConstraints(l, dependent, redundant)
	}
	floats.Mul(deviations, r.weights)
	floats.Mul(deviations, r.errors)
	const margin = 10 // for the chance in the sample
	r.isSure = margin*floats.Norm(deviations, 2) <= largestDoubt
	return r, nil
}

// sampleDeviations estimates the norms of the rows of R⁻¹.
func (r *root) sampleDeviations() []float64 {
	deviations, probe := make([]float64, len(r.weights)), make([]float64, len(r.weights))
	dependent := r.Dependent()
	for seed := range uint64(nullProbes) {
		vec.Scramble(probe, seed)
		for _, j := range dependent {
			probe[j] = 0
		}
		r.Solve(probe)
		for j, v := range probe {
			deviations[j] = math.Hypot(deviations[j], v/math.Sqrt(nullProbes))
		}
	}
	return deviations
}

// reachOf returns the parameters that must change with the dependent ones, by more than the errors of the columns explain.
func (r *root) reachOf(dependent []int, deviations []float64) []int {
	parameters := slices.Clone(dependent)
	null, draws := make([]float64, len(r.weights)), make([]float64, len(dependent))
	for seed := range uint64(nullProbes) {
		clear(null)
		vec.Scramble(draws, seed)
		for k, j := range dependent {
			null[j] = draws[k]
		}
		r.Solve(null)
		size := min(floats.Norm(null, 2), dependentMultiple*vec.MaxAbs(null))
		for j, v := range null {
			explained := min(dependentMultiple*deviations[j], max(deviations[j], nullShare)) // a large error gets no margin
			if math.Abs(v) > min(explained, largestDoubt)*size {
				parameters = append(parameters, j)
			}
		}
	}
	slices.Sort(parameters)
	return slices.Compact(parameters)
}

// enforceConstraints factorises again, with heavy constraints. The rank could not be told beside those, so the dependent parameters are held.
func (r *root) enforceConstraints(l *linear, dependent, redundant []int) error {
	for j, free := range l.free {
		r.weights[j] = vec.Flag(free)
	}
	for _, j := range dependent {
		r.weights[j] = 0
	}
	heavy := slices.Repeat([]float64{constraintWeight}, len(l.byConstraint))
	for _, i := range redundant {
		heavy[i] = 0
	}
	jacobian, _ := l.matrix() // it exists by now
	l.weigh(r.matrix, jacobian, r.weights, heavy)
	l.orthogonal.current = false
	r.Negligible, r.Stiff = 0, true
	return r.Factorize(r.matrix)
}

func (r *root) deviation(j int) float64 { return r.weights[j] * r.InverseRowNorm(j) }
