package examine

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/box"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/verdict"
	"github.com/saddleopt/saddle/internal/sys/pool"
)

// Measurement is what one process finds at a point. Each field is a maximum, so that one collective combines them.
type Measurement struct {
	feasibility, stationarity, complementarity float64

	slackness float64 // the largest product of a constraint's multiplier and its distance
	Steepest  float64 // ‖∇f‖∞, or 1 if that is larger

	Extent float64 // ‖x‖∞ on this process
}

// ResidualsAt measures the point that was last through Derivatives, on all processes. It sets gradient as Measure does.
func ResidualsAt(e *eval.Evaluator, p *eval.Point, gradient []float64) verdict.Residuals {
	residuals, _ := Measure(e, p, gradient).Combine(e, 0)
	return residuals
}

// Measure looks at the point that was last through Derivatives. It sets gradient to ∇f + Jᵀy.
func Measure(e *eval.Evaluator, p *eval.Point, gradient []float64) Measurement {
	if len(p.C) > 0 || e.Spread() { // another process may have constraints
		e.JacTransProd(gradient, p, p.Y)
		e.Threads.Add(gradient, p.Grad)
		return MeasureIn(&e.Region, p, gradient)
	}
	return measure(&e.Region, p, p.Grad, gradient)
}

// MeasureIn is Measure for a point of the given region whose ∇f + Jᵀy is known.
func MeasureIn(region *eval.Region, p *eval.Point, gradient []float64) Measurement {
	return measure(region, p, gradient, nil)
}

// measure copies the gradient to dst in the same pass, unless dst is nil.
func measure(region *eval.Region, p *eval.Point, gradient, dst []float64) Measurement {
	var m Measurement
	m.addConstraints(region, p)
	m.addVariables(region, p, gradient, dst)
	if region.Projected() {
		vec.Raise(&m.feasibility, region.ProjectedStep(p.X, gradient, 0))
		m.stationarity = region.ProjectedStep(p.X, gradient, 1)
	}
	return m
}

// Combine returns the residuals over all processes. The same collective finds the maximum of one more number.
func (m Measurement) Combine(e *eval.Evaluator, passenger float64) (r verdict.Residuals, largest float64) {
	all := e.LargestOf(eval.Maxima{m.feasibility, m.stationarity, m.complementarity, m.slackness, m.Steepest, passenger}, 6)
	r = verdict.Residuals{Feasibility: all[0], Stationarity: all[1], Complementarity: all[2]}
	slackness, steepest := all[3], all[4]
	vec.Raise(&r.Complementarity, slackness/max(1, steepest))
	return r, all[5]
}

func (m *Measurement) addConstraints(region *eval.Region, p *eval.Point) {
	largest := region.Threads.Reduce(len(p.C), measuringRows{region, p}).Maxima
	m.feasibility, m.complementarity, m.slackness = largest[0], largest[1], largest[2]
}

type measuringRows struct {
	region *eval.Region
	*eval.Point
}

func (l measuringRows) Over(s pool.Span) pool.Totals {
	var m Measurement
	y, lower, upper := s.Of(l.Y), s.Of(l.region.Limits.Lower), s.Of(l.region.Limits.Upper)
	for k, c := range s.Of(l.C) {
		vec.Raise(&m.feasibility, RowViolation(l.region, s.From+k, c, l.X))
		m.addProduct(y[k], distance(y[k], c, lower[k], upper[k]))
	}
	return pool.Totals{Maxima: pool.Maxima{m.feasibility, m.complementarity, m.slackness}}
}

// addProduct takes the multiplier of a constraint and its distance from the limit.
func (m *Measurement) addProduct(multiplier, gap float64) {
	size := math.Abs(multiplier)
	vec.Raise(&m.complementarity, size*gap/max(1, size))
	vec.Raise(&m.slackness, size*gap)
}

func (m *Measurement) addVariables(region *eval.Region, p *eval.Point, gradient, dst []float64) {
	largest := region.Threads.Reduce(len(p.X), measuringVariables{region, p, gradient, dst}).Maxima
	m.feasibility, m.complementarity = max(m.feasibility, largest[0]), max(m.complementarity, largest[1])
	m.stationarity, m.Steepest, m.Extent = largest[2], largest[3], largest[4]
}

type measuringVariables struct {
	region *eval.Region
	*eval.Point
	gradient, dst []float64
}

func (l measuringVariables) Over(s pool.Span) pool.Totals {
	const block = 1024 // whose bounds stay in cache
	var m Measurement
	r := box.Residuals{Steepest: 1}
	for from := s.From; from < s.To; from += block {
		x, first := l.X[from:min(from+block, s.To)], from
		if l.region.Boundless {
			first = 0
		}
		b := box.Bounds{Lower: l.region.Bounds.Lower[first:], Upper: l.region.Bounds.Upper[first:]}
		done := r.Raise(x, l.gradient[from:], l.Grad[from:], b)
		m.addOneByOne(&r, x[done:], l.gradient[from+done:], l.Grad[from+done:], b.Lower[done:], b.Upper[done:])
		if l.dst != nil {
			copy(l.dst[from:], l.gradient[from:][:len(x)])
		}
	}
	return pool.Totals{Maxima: pool.Maxima{m.feasibility, r.Complementarity, r.Stationarity, r.Steepest, r.Extent}}
}

// addOneByOne defines the residuals of variables. [box.Residuals.Raise] gives the same bits where nothing is amiss.
func (m *Measurement) addOneByOne(r *box.Residuals, xs, gradient, grad, lower, upper []float64) {
	n := len(xs)
	lower, upper, gradient, grad = lower[:n], upper[:n], gradient[:n], grad[:n]
	for j, x := range xs {
		g := gradient[j]
		size, scale := math.Abs(g), math.Abs(grad[j])
		if x > r.Extent || -x > r.Extent {
			r.Extent = math.Abs(x)
		}
		if scale > 1 {
			size /= scale
			vec.Raise(&r.Steepest, scale)
		}
		if !(x-lower[j] >= 0 && upper[j]-x >= 0) {
			vec.Raise(&m.feasibility, violation(x, lower[j], upper[j]))
		}
		if gap := distance(-g, x, lower[j], upper[j]); gap < 1 {
			vec.Raise(&r.Complementarity, size*gap)
		} else {
			vec.Raise(&r.Stationarity, size)
		}
	}
}

// RowViolation is the share of constraint i, whose value at x is c, in Residuals.Feasibility.
func RowViolation(e *eval.Region, i int, c float64, x []float64) float64 {
	if j := e.Complement(i); j >= 0 {
		return math.Abs(vec.Clip(c, x[j]-e.Bounds.Upper[j], x[j]-e.Bounds.Lower[j]))
	}
	return violation(c, e.Limits.Lower[i], e.Limits.Upper[i])
}

func violation(v, lower, upper float64) float64 {
	switch {
	case v < lower:
		return (lower - v) / max(1, math.Abs(lower))
	case v > upper:
		return (v - upper) / max(1, math.Abs(upper))
	}
	return v - v // NaN unless v is finite
}

// distance returns how far v is, up to 1, from the limit that a multiplier of this sign belongs to.
func distance(multiplier, v, lower, upper float64) float64 {
	return vec.Clip(vec.BySign(multiplier, v-lower, upper-v), 0, 1)
}

// BoundMultipliers turns ∇f + Jᵀy at x into z, in place.
func BoundMultipliers(z, x []float64, bounds eval.Limits) {
	for j, g := range z {
		if distance(-g, x[j], bounds.Lower[j], bounds.Upper[j]) < 1 {
			z[j] = -g
		} else {
			z[j] = 0
		}
	}
}
