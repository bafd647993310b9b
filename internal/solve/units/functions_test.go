package units

import (
	"testing"

	"github.com/saddleopt/saddle/internal/solve/eval"
)

// The constraint is 2⁻⁶⁰ x² = limit, at x = 1.
func TestVanishedGradientIsScaledUpOnlyIfTheRowIsViolated(t *testing.T) {
	const tiny = 0x1p-60
	for limit, scaled := range map[float64]bool{tiny: false, 4 * tiny: true} {
		e, err := eval.New(eval.Problem{
			Func: func([]float64) float64 { return 0 }, Grad: func(grad, _ []float64) { grad[0] = 0 },
			Cons: func(c, x []float64) { c[0] = tiny * x[0] * x[0] }, Jac: func(values, x []float64) { values[0] = 2 * tiny * x[0] },
			ConsLower: []float64{limit}, ConsUpper: []float64{limit},
		}, 1, nil)
		if err != nil {
			t.Fatal(err)
		}
		p := e.NewPoint()
		p.X[0] = 1
		e.Evaluate(p)
		var s Scales
		new(Chooser).Choose(&s, e, p, p.X, Policy{}, ColdStart)
		if s.Row[0] > 1 != scaled {
			t.Errorf("with the limit %g, the row's scale is %g", limit, s.Row[0])
		}
	}
}
