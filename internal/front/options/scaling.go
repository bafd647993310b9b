package options

import (
	"cmp"
	"math"
	"slices"

	"github.com/saddleopt/saddle"
)

// Scale applies the options on scaling to a problem, which must have its Lower and, with constraints, its ConsLower.
func (c *Config) Scale(p *saddle.Problem) {
	switch c.scaling {
	case "gradient-based":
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
