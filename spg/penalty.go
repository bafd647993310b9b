package spg

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/sparse"
)

// Safeguards of μ: its range, and the factor by which one update may lower it.
// A bound whose μ has fallen too far is easily overrun.
const smallestMu, largestMu, fastestFall = 1e-4, 1e12, 100

// Below this argument the exponential, about 2e-22, is taken as zero, which saves computing it for distant bounds.
const leastExponent = -50

// penalty is the subproblem of SpectralKKT, their (12), in scaled form:
//
//	minimise objectiveScale f(x) + (1/ρ) Σ μ exp(-ρ gap)  subject to  rowScale c(x) - s = 0,
//
// with one term for each finite bound on v = (x, s). The slack of an equation is fixed.
type penalty struct {
	run            *solve.Run
	n, m           int
	jacobian       *sparse.CSR
	objectiveScale float64
	rowScale       []float64
	lower, upper   []float64
	muLower        []float64
	muUpper        []float64
	rho            float64
	outside, spare []float64
	zeroY          []float64
}

// point is a point of the subproblem, which may be outside the bounds.
type point struct {
	*solve.Point // at the nearest x within the bounds
	v            []float64

	f      float64   // scaled, and continued to v
	df     []float64 // its gradient
	inside bool
	hasDF  bool

	value    float64   // with the penalty
	gradient []float64 // by v
}

// exponential is the modified exponential function with its first two derivatives.
func exponential(t float64) (value, slope, curvature float64) {
	if t > 0 {
		return 1 + t + t*t/2, 1 + t, 1
	}
	if t < leastExponent {
		return 0, 0, 0
	}
	e := math.Exp(t)
	return e, e, e
}

func (p *penalty) fixed(k int) bool { return p.lower[k] == p.upper[k] }

// terms returns the penalty on v[k] with its first two derivatives.
func (p *penalty) terms(k int, v float64) (value, slope, curvature float64) {
	if p.fixed(k) {
		return 0, 0, 0
	}
	low, dLow, ddLow := exponential(p.rho * (p.lower[k] - v))
	high, dHigh, ddHigh := exponential(p.rho * (v - p.upper[k]))
	a, b := p.muLower[k], p.muUpper[k]
	return (a*low + b*high) / p.rho, b*dHigh - a*dLow, (a*ddLow + b*ddHigh) * p.rho
}

// evaluate sets f at the point's v, and reports whether it is finite.
// Outside the bounds that takes its derivatives too.
func (p *penalty) evaluate(at *point) bool {
	copy(at.X, at.v)
	p.run.Project(at.X)
	floats.SubTo(p.outside, at.v[:p.n], at.X)
	at.inside = vec.MaxAbs(p.outside) == 0
	at.hasDF = false
	finite := vec.FirstNonFinite(at.v) < 0 && p.run.Values(at.Point)
	if !finite {
		return false
	}
	at.f = p.objectiveScale * at.F
	if at.inside {
		return true
	}
	if finite := p.differentiate(at); !finite {
		return false
	}
	p.run.HessProd(p.spare, at.Point, p.objectiveScale, p.zeroY, p.outside)
	at.f += floats.Dot(at.df, p.outside) + floats.Dot(p.spare, p.outside)/2
	floats.Add(at.df, p.spare)
	return vec.Finite(at.f)
}

// differentiate sets df, at most once for a point.
func (p *penalty) differentiate(at *point) (finite bool) {
	if at.hasDF {
		return true
	}
	if finite := p.run.Derivatives(at.Point); !finite {
		return false
	}
	floats.ScaleTo(at.df, p.objectiveScale, at.Grad)
	at.hasDF = true
	return true
}

// penalise sets the value and, if f has been differentiated, the gradient.
func (p *penalty) penalise(at *point) {
	at.value = at.f
	for k, v := range at.v {
		value, slope, _ := p.terms(k, v)
		at.value += value
		at.gradient[k] = slope
	}
	if at.hasDF {
		floats.Add(at.gradient[:p.n], at.df)
	}
}

// updateMultipliers is their (14), with safeguards. It returns their measure of feasibility and complementarity.
func (w *linear) updateMultipliers() (progress float64) {
	update := func(mu *float64, gap float64) {
		_, slope, _ := exponential(-w.rho * gap)
		estimate := *mu * slope
		progress = max(progress, math.Abs(min(estimate, gap)))
		if !w.options.FixedMultipliers {
			*mu = vec.Clip(estimate, max(*mu/fastestFall, smallestMu), largestMu)
		}
	}
	for k, v := range w.now.v {
		if !w.fixed(k) {
			update(&w.muLower[k], v-w.lower[k])
			update(&w.muUpper[k], w.upper[k]-v)
		}
	}
	return progress
}
