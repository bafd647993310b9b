//go:build cgo

package main

// #include "private.h"
import "C"

import (
	"cmp"
	"math"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/examine"
)

// iterate is what the intermediate callback may ask for. Its multipliers are those of a minimisation.
type iterate struct {
	problem  *saddle.Problem
	point    *eval.Point
	gradient []float64 // ∇f + Jᵀy
	z        []float64 // storage for the bound multipliers
}

// units holds the scaling factors of a request. That of the objective also gives the multipliers their sign.
type units struct {
	objective              float64
	variables, constraints []float64
}

func factor(factors []float64, k int) float64 {
	if factors == nil {
		return 1
	}
	return cmp.Or(factors[k], 1)
}

func senseOf(p *saddle.Problem) float64 {
	if p.Maximize {
		return -1
	}
	return 1
}

// fill does nothing to a nil slice.
func fill(dst []float64, element func(k int) float64) {
	for k := range dst {
		dst[k] = element(k) + 0 // never -0
	}
}

// currentIterate returns nil outside the intermediate callback, and if an array is asked for with a wrong size.
func currentIterate(c *C.ipopt_problem, n C.int, byVariable []*C.double, m C.int, byConstraint []*C.double) *iterate {
	wrong := func(size, right C.int, arrays []*C.double) bool { return size != right && cmp.Or(arrays...) != nil }
	if c == nil || wrong(n, c.n, byVariable) || wrong(m, c.m, byConstraint) {
		return nil
	}
	it := problemOf(c).current
	if it != nil {
		it.z = append(it.z[:0], it.gradient...)
		examine.BoundMultipliers(it.z, it.point.X, eval.Limits{Lower: it.problem.Lower, Upper: it.problem.Upper})
	}
	return it
}

// units returns the user's own, or with scaled those of the factors that the user gave.
func (it *iterate) units(scaled C.bool_in) units {
	p := it.problem
	if scaled == 0 {
		return units{objective: senseOf(p)}
	}
	return units{cmp.Or(p.ObjScale, 1), p.VarScale, p.ConsScale}
}

func (it *iterate) lowerMultiplier(j int) float64 { return max(-it.z[j], 0) }
func (it *iterate) upperMultiplier(j int) float64 { return max(it.z[j], 0) }

// slackTimes returns the product of a multiplier with the distance from its limit, or 0 if that is absent.
func slackTimes(multiplier, value, lower, upper float64) float64 {
	limit := vec.BySign(multiplier, lower, upper)
	if math.Abs(limit) >= eval.Absent {
		return 0
	}
	return multiplier * (limit - value)
}

//export current_iterate
func current_iterate(c *C.ipopt_problem, scaled C.bool_in, n C.int, x, zLower, zUpper *C.double, m C.int, g, lambda *C.double) C.bool_out {
	it := currentIterate(c, n, []*C.double{x, zLower, zUpper}, m, []*C.double{g, lambda})
	if it == nil {
		return 0
	}
	u := it.units(scaled)
	fill(array(x, n), func(j int) float64 { return it.point.X[j] * factor(u.variables, j) })
	fill(array(zLower, n), func(j int) float64 { return u.objective * it.lowerMultiplier(j) / factor(u.variables, j) })
	fill(array(zUpper, n), func(j int) float64 { return u.objective * it.upperMultiplier(j) / factor(u.variables, j) })
	fill(array(g, m), func(i int) float64 { return it.point.C[i] * factor(u.constraints, i) })
	fill(array(lambda, m), func(i int) float64 { return u.objective * it.point.Y[i] / factor(u.constraints, i) })
	return 1
}

//export current_violations
func current_violations(c *C.ipopt_problem, scaled C.bool_in, n C.int, belowLower, aboveUpper, lowerProducts, upperProducts, gradient *C.double,
	m C.int, violations, products *C.double) C.bool_out {
	it := currentIterate(c, n, []*C.double{belowLower, aboveUpper, lowerProducts, upperProducts, gradient}, m, []*C.double{violations, products})
	if it == nil {
		return 0
	}
	u, p, x, g := it.units(scaled), it.problem, it.point.X, it.point.C
	clear(array(belowLower, n)) // every iterate is within its bounds
	clear(array(aboveUpper, n))
	fill(array(lowerProducts, n), func(j int) float64 {
		return u.objective * slackTimes(-it.lowerMultiplier(j), x[j], p.Lower[j], p.Upper[j])
	})
	fill(array(upperProducts, n), func(j int) float64 {
		return u.objective * slackTimes(it.upperMultiplier(j), x[j], p.Lower[j], p.Upper[j])
	})
	fill(array(gradient, n), func(j int) float64 { return u.objective * (it.gradient[j] + it.z[j]) / factor(u.variables, j) })
	fill(array(violations, m), func(i int) float64 {
		return max(p.ConsLower[i]-g[i], g[i]-p.ConsUpper[i], 0) * factor(u.constraints, i)
	})
	fill(array(products, m), func(i int) float64 {
		return u.objective * slackTimes(it.point.Y[i], g[i], p.ConsLower[i], p.ConsUpper[i])
	})
	return 1
}
