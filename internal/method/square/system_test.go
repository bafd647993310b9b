package square_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/saddleopt/saddle/internal/method/square"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/eval"
)

func newRun(t *testing.T, p eval.Problem, n int) *solve.Run {
	t.Helper()
	run, err := solve.NewRun(p, n, solve.Settings{}, solve.NewAccount(new(string), new(string), new(float64)))
	if err != nil {
		t.Fatal(err)
	}
	return run
}

// begin pairs a problem's rows in their order, and makes x the iterate.
func begin(t *testing.T, p eval.Problem, x []float64) *square.System {
	t.Helper()
	s := square.NewSystem(newRun(t, p, len(x)))
	if err := s.PairInOrder(); err != nil {
		t.Fatal(err)
	}
	if _, err := s.Run.Jacobian(); err != nil {
		t.Fatal(err)
	}
	if err := s.Begin(x); err != nil {
		t.Fatal(err)
	}
	return s
}

// mixed has x₀ fixed at 2, x₁ ≥ 0 ⊥ √(5 - x₁) - x₂ in row 1, and the equation x₀ x₂ = 4 in row 0.
func mixed() eval.Problem {
	return eval.Problem{
		Lower: []float64{2, 0, -inf}, Upper: []float64{2, inf, inf},
		ConsLower: []float64{4, -inf}, ConsUpper: []float64{4, inf}, Complements: []int{-1, 1},
		Cons: func(c, x []float64) { c[0], c[1] = x[0]*x[2], math.Sqrt(5-x[1])-x[2] },
		Jac:  func(values, x []float64) { copy(values, []float64{x[2], 0, x[0], 0, -0.5 / math.Sqrt(5-x[1]), -1}) },
	}
}

func TestEachVariableHasItsFunction(t *testing.T) {
	s := begin(t, mixed(), []float64{2, 1, 7})
	if !slices.Equal(s.RowOf, []int{-1, 1, 0}) || !slices.Equal(s.Complement, []bool{false, true, false}) {
		t.Fatalf("rows %v, complements %v", s.RowOf, s.Complement)
	}
	if want := []float64{0, -5, 10}; !slices.Equal(s.Now.Residual, want) {
		t.Errorf("F = %v, want %v", s.Now.Residual, want)
	}
	// By variable, the rows of J are (0, 0, 0), (0, -1/4, -1) and (7, 0, 2).
	v := []float64{1, 4, 3}
	s.Product(v, s.Now, v)
	if want := []float64{0, -4, 13}; !slices.Equal(v, want) {
		t.Errorf("J v = %v, want %v", v, want)
	}
	w := []float64{1, 4, 3}
	s.TransposedProduct(w, s.Now, w)
	if want := []float64{21, -1, 2}; !slices.Equal(w, want) {
		t.Errorf("Jᵀ w = %v, want %v", w, want)
	}
}

func TestOnlyASquareSystemIsPaired(t *testing.T) {
	inequality, tooFew := mixed(), mixed()
	inequality.ConsUpper[0] = 5
	tooFew.Upper[0] = 3
	for want, p := range map[string]eval.Problem{"constraint 0 is an inequality": inequality, "1 equations for 2 variables": tooFew} {
		err := square.NewSystem(newRun(t, p, 3)).PairInOrder()
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestOnlyAFiniteTrialBecomesTheIterate(t *testing.T) {
	start := []float64{2, 1, 7}
	for name, c := range map[string]struct {
		trial, now    []float64
		finite, moved bool
	}{
		"outside the bounds":  {[]float64{9, -3, 1}, []float64{2, 0, 1}, true, true},
		"overflowed":          {[]float64{2, 1, inf}, start, false, false},
		"undefined":           {[]float64{2, 6, 1}, start, false, false},
		"infinite derivative": {[]float64{2, 5, 1}, start, true, false},
	} {
		s := begin(t, mixed(), start)
		copy(s.Trial.X, c.trial)
		finite := s.EvaluateTrial()
		moved := finite && s.MoveToTrial()
		if finite != c.finite || moved != c.moved || !slices.Equal(s.Now.X, c.now) || s.Now.Residual[2] != 2*c.now[2]-4 || s.Report.Trials != 1 {
			t.Errorf("%s: finite %v, moved %v, at %v with F = %v", name, finite, moved, s.Now.X, s.Now.Residual)
		}
	}
}
