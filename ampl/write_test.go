package ampl_test

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/model"
)

// everyOperator has its linear variable and constraint first, and shared expressions of each class.
func everyOperator() *model.Model {
	m := new(model.Model)
	linear, inObjective, inConstraints, x, y := m.Var(0, 1, 0.9), m.Var(2, 2, 2), m.Var(-inf, 3, 0.7), m.Var(0, inf, 0.3), m.Var(-inf, inf, 0.6)
	m.Constrain(1, linear.Scale(2).Sub(x), 1)
	both, constraintsOnly, objectiveOnly := x.Mul(y), model.Sin(inConstraints), model.Exp(inObjective)
	for _, f := range []func(model.Expr) model.Expr{
		model.Sqrt, model.Exp, model.Log, model.Log10, model.Sin, model.Cos, model.Tan, model.Asin, model.Acos, model.Atan,
		model.Sinh, model.Cosh, model.Tanh, model.Asinh, model.Atanh, model.Abs,
	} {
		m.Constrain(-inf, f(both.Mul(constraintsOnly)).Add(linear), 5)
	}
	for _, f := range []func(a, b model.Expr) model.Expr{model.Pow, model.Atan2, model.Min, model.Max, model.Expr.Div} {
		// Not shared: ASL's Hessian counts a defined variable in the branch of a max that is not taken.
		m.Constrain(-1, model.Sum(f(x.Mul(y), y), f(model.Const(2), x), f(y, m.Param(3))), 5)
	}
	m.Constrain(0, model.IfLess(x, y, model.Acosh(y.Shift(1)), both.Pow(2)), inf)
	m.Constrain(-inf, model.Const(4), inf)
	m.Maximize(model.Sum(both.Pow(2), objectiveOnly.Mul(x), objectiveOnly.Scale(3), linear, model.Const(-1)))
	return m
}

func TestWriteReadsBack(t *testing.T) {
	m := everyOperator()
	var out bytes.Buffer
	order, err := ampl.Write(&out, m)
	if err != nil {
		t.Fatal(err)
	}
	f, q := read(t, out.String(), nil)
	p, _ := m.Problem()
	got, want := evaluate(t, f), evaluate(t, &ampl.File{Model: m})
	same := q.Maximize && near(got.f, want.f) && order.Vars[4] == 0 && order.Cons[0] == 1
	for k, j := range order.Vars {
		same = same && near(got.grad[k], want.grad[j]) && q.Lower[k] == p.Lower[j] && q.Upper[k] == p.Upper[j]
	}
	for k, i := range order.Cons {
		same = same && near(got.cons[k], want.cons[i]) && q.ConsLower[k] == p.ConsLower[i] && q.ConsUpper[k] == p.ConsUpper[i]
	}
	if !same {
		t.Errorf("in order %v, got %v\nwant %v", order, got, want)
	}

	m.Var(0, 1, math.NaN())
	if _, err := ampl.Write(&out, m); err == nil {
		t.Error("NaN was written")
	}
}

func TestScalingFactorsReadBack(t *testing.T) {
	m := everyOperator()
	m.ScaleVar(0, 1e-5)
	m.ScaleCons(0, 30)
	m.ScaleObjective(0.25)
	var out bytes.Buffer
	order, err := ampl.Write(&out, m)
	if err != nil || strings.Count(out.String(), " 1 scaling_factor\n") != 3 {
		t.Fatalf("%v:\n%s", err, &out)
	}
	_, p := read(t, out.String(), nil)
	if slices.Index(p.VarScale, 1e-5) != slices.Index(order.Vars, 0) || slices.Index(p.ConsScale, 30) != slices.Index(order.Cons, 0) || p.ObjScale != 0.25 {
		t.Errorf("in order %v, got %v, %v and %v", order, p.VarScale, p.ConsScale, p.ObjScale)
	}
}

func TestWriteSolution(t *testing.T) {
	f, _ := read(t, features(t), &ampl.Options{Objective: 2})
	var out strings.Builder
	err := f.WriteSolution(&out, ampl.Solution{
		Message: "done\n\nOptions\n", Code: 400, X: []float64{0.1, 2, -3e-9}, Multipliers: []float64{0, -1.5},
		Suffixes: []ampl.Suffix{{Name: "slack", On: ampl.OnConstraints, Indices: []int{1}, Values: []float64{0.5}}},
	})
	want := "done|Options.||Options|3|1|1|0|2|2|3|3|0|1.5|0.1|2|-3e-09|objno 1 400|suffix 5 1 6 0 0|slack|1 0.5|"
	if got := strings.ReplaceAll(out.String(), "\n", "|"); err != nil || got != want {
		t.Errorf("got %s (%v)", got, err)
	}
	if f.WriteSolution(&out, ampl.Solution{X: []float64{1}}) == nil {
		t.Error("a solution of the wrong size was written")
	}
}

func TestComplementarityReadsBack(t *testing.T) {
	m := new(model.Model)
	x, y, z := m.Var(1, inf, 1), m.Var(0, 2, 1), m.Var(-inf, inf, 1)
	m.Complement(y.Shift(-3), x)
	m.Equate(z, x)
	m.Complement(y.Mul(z), y)
	var out bytes.Buffer
	order, err := ampl.Write(&out, m)
	if err != nil || !strings.Contains(out.String(), "\n 1 0 1 1 1 1\t") || !strings.Contains(out.String(), "r\n5 3 1\n5 1 3\n4 0\n") {
		t.Fatalf("%v, in order %v:\n%s", err, order, &out)
	}
	if _, p := read(t, out.String(), nil); !slices.Equal(p.Complements, []int{0, 2, -1}) || p.Func != nil {
		t.Errorf("the complements are %v", p.Complements)
	}
	for cause, edited := range map[string][2]string{"variable 4, which is not between": {"5 1 3", "5 1 4"}, "a variable cannot": {"b\n0 0 2", "b\n5 1 1"}} {
		if _, err := ampl.Read(strings.NewReader(strings.Replace(out.String(), edited[0], edited[1], 1)), nil); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
}
