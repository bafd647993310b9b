package options

import (
	"slices"
	"testing"

	"github.com/saddleopt/saddle"
)

func TestConstantJacobiansMarkRowsAsLinear(t *testing.T) {
	for text, want := range map[string][]bool{
		"jac_c_constant=no":                     {true},
		"jac_c_constant=yes":                    {true, true, false},
		"jac_d_constant=yes":                    {true, false, true},
		"jac_c_constant=yes jac_d_constant=yes": {true, true, true},
	} {
		c := Default()
		if err := c.ApplyText(text); err != nil {
			t.Fatal(err)
		}
		p := saddle.Problem{ConsLower: []float64{0, 1, 0}, ConsUpper: []float64{1, 1, 2}, AffineRows: []bool{true}}
		if err := c.Adapt(&p); err != nil || !slices.Equal(p.AffineRows, want) {
			t.Errorf("%s: %v, %v; want %v", text, p.AffineRows, err, want)
		}
	}
}
