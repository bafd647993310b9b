package options

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/solve/eval"
)

// Adapt applies the options that change a problem's description: its scaling, which bounds are infinite, which constraints
// are linear, and which derivatives are used. The problem must have its Lower and, with constraints, its ConsLower. Its slices are not written to.
func (c *Config) Adapt(p *saddle.Problem) error {
	c.scale(p)
	c.dropDerivatives(p)
	c.markLinear(p)
	for _, side := range []struct {
		bounds         *[]float64
		sign, infinity float64
		option         string
	}{
		{&p.Lower, -1, c.lowerInfinity, "nlp_lower_bound_inf"}, {&p.ConsLower, -1, c.lowerInfinity, "nlp_lower_bound_inf"},
		{&p.Upper, 1, c.upperInfinity, "nlp_upper_bound_inf"}, {&p.ConsUpper, 1, c.upperInfinity, "nlp_upper_bound_inf"},
	} {
		if side.infinity == side.sign*eval.Absent {
			continue
		}
		bounds, err := withInfinity(*side.bounds, side.sign, side.infinity)
		if err != nil {
			return fmt.Errorf("with %s=%g, %w", side.option, side.infinity, err)
		}
		*side.bounds = bounds
	}
	return nil
}

// withInfinity returns a copy of some lower (sign -1) or upper (sign 1) bounds without those at or past infinity.
func withInfinity(bounds []float64, sign, infinity float64) ([]float64, error) {
	bounds = slices.Clone(bounds)
	for i, bound := range bounds {
		if sign*bound >= sign*infinity {
			bounds[i] = math.Inf(int(sign))
		} else if sign*bound >= eval.Absent {
			return nil, fmt.Errorf("the bound %g would count, but Saddle takes every bound of size %g or more to be absent", bound, eval.Absent)
		}
	}
	return bounds, nil
}

func (c *Config) dropDerivatives(p *saddle.Problem) {
	if c.Hessian != "exact" {
		p.Hess, p.HessProd = nil, nil
	}
	if c.DifferenceGradient && p.Func != nil {
		p.Grad, p.FuncGrad = nil, nil
	}
	if c.DifferenceJacobian {
		p.Jac, p.JacProd, p.JacTransProd = nil, nil, nil
	}
}

// markLinear adds to the constraints that are known to be linear.
func (c *Config) markLinear(p *saddle.Problem) {
	if !c.linearEquations && !c.linearInequalities {
		return
	}
	affine := make([]bool, len(p.ConsLower))
	copy(affine, p.AffineRows)
	for i, lower := range p.ConsLower {
		equation := i < len(p.ConsUpper) && lower == p.ConsUpper[i]
		affine[i] = affine[i] || equation && c.linearEquations || !equation && c.linearInequalities
	}
	p.AffineRows = affine
}

func (c *Config) scale(p *saddle.Problem) {
	switch c.scaling {
	case "gradient-based", "equilibration-based":
		p.VarScale, p.ConsScale, p.ObjScale = nil, nil, 0
	case "none":
		ones := []float64{1}
		p.VarScale, p.ConsScale, p.ObjScale = slices.Repeat(ones, len(p.Lower)), slices.Repeat(ones, len(p.ConsLower)), 1
	}
	if c.objectiveScale != 0 { // as in Ipopt, it multiplies the model's own factor
		p.ObjScale = cmp.Or(p.ObjScale, 1) * math.Abs(c.objectiveScale)
		p.Maximize = p.Maximize != (c.objectiveScale < 0)
	}
}
