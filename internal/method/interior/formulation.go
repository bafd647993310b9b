package interior

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
)

// formulation is what sets apart the problems that a barrierSolver can work on: the user's, which is
// [original], and the restoration problem, which is [elastic]. Both have the user's constraints, and the objective
//
//	weight f(x) + terms of the formulation's own,
//
// where the own terms are separable and may depend on μ.
type formulation interface {
	// slackSigns returns the signs in r of the groups of m variables that follow x.
	slackSigns() []float64

	// alwaysConsistent reports whether the slacks can meet the constraints at any x.
	alwaysConsistent() bool

	// evaluate sets the values of the user's functions at a trial point.
	evaluate(it *iterate) (finite bool)

	// value returns the objective, summed over the processes.
	value(it *iterate, mu float64) float64

	// gradient sets the objective's gradient, by v. It leaves alone the elements that are always zero.
	gradient(dst []float64, it *iterate, mu float64)

	// curvature sets the Hessian of the own terms in a diagonal of zeros, and returns the weight of f.
	curvature(dst []float64, mu float64) (weight float64)

	// addUserPart and addOwnPart each add one part of the objective's gradient in x: that of weight f at an
	// iterate, and that of the own terms from the whole. A quasi-Newton matrix learns only the curvature of the first.
	addUserPart(dst []float64, it *iterate)
	addOwnPart(dst, gradient []float64)

	// allowedSum is what all products of a gap and its multiplier may add up to at a solution.
	allowedSum(it *iterate) float64
}

// original is the user's problem, after presolve: v = (x, s), r = c(x) - s, and the objective is f.
type original struct {
	run     *solve.Run
	reduced *reduced
}

func (*original) slackSigns() []float64  { return []float64{-1} }
func (*original) alwaysConsistent() bool { return false }

// evaluate also gives the output variables the values that their equations define.
func (o *original) evaluate(it *iterate) (finite bool) {
	finite = o.run.Values(it.Point)
	if !finite || !o.reduced.active {
		return finite
	}
	if moved := o.run.Anywhere(o.reduced.SetOutputs(it.Point)); moved {
		return o.run.Values(it.Point)
	}
	return true
}

func (*original) value(it *iterate, _ float64) float64             { return it.F }
func (o *original) gradient(dst []float64, it *iterate, _ float64) { o.run.Threads.Copy(dst, it.Grad) }
func (*original) curvature([]float64, float64) (weight float64)    { return 1 }

func (*original) addUserPart(dst []float64, it *iterate) { floats.Add(dst, it.Grad) }
func (*original) addOwnPart(_, _ []float64)              {}

// That sum is about the error in the objective. It gets a share of what the verdict allows, but no less than rounding can resolve.
func (o *original) allowedSum(it *iterate) float64 {
	const allowedShare, leastShare = 0.5, 1e-12
	most := o.run.Settings.Tolerance * max(o.run.Units.Objective, math.Abs(it.F))
	return vec.Clip(cmp.Or(allowedShare*o.run.AllowedError(), most), leastShare*most, most)
}
