package judge

import (
	"math"
	"testing"

	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/model"
)

// The model is min x + (y - 3)² with x ≥ 1 and y² ≤ 4. Its file has both the variables and the constraints in the other order.
func TestModelIsJudgedInItsOwnOrder(t *testing.T) {
	if _, err := Build(t.TempDir()); err != nil {
		t.Skip("needs a C compiler and the AMPL Solver Library")
	}
	var m model.Model
	x, y := m.Var(-10, 10, 0), m.Var(-10, 10, 0)
	m.Minimize(x.Add(y.Shift(-3).Pow(2)))
	m.Constrain(1, x, math.Inf(1))
	m.Constrain(math.Inf(-1), y.Pow(2), 4)
	for want, answer := range map[Verdict]ampl.Solution{
		Solved:     {X: []float64{1, 2}, Multipliers: []float64{-1, 0.5}},
		FalseClaim: {X: []float64{2, 1}, Multipliers: []float64{-1, 0.5}},
		Failed:     {X: []float64{1, 2}, Multipliers: []float64{-1, 0.5}, Code: 400},
	} {
		got, err := Model(&m, answer)
		if got != want || err != nil {
			t.Errorf("%+v is %s, want %s; error %v", answer, got, want, err)
		}
	}
}
