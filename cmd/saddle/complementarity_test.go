package main

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/model"
)

func solveToJSON(t *testing.T, args ...string) (code int, res struct {
	Status, Message, Method string
	Gap                     *float64
	X                       []float64
}) {
	t.Helper()
	code, stdout, stderr := invoke(t.Context(), "", append([]string{"solve", "--json"}, args...)...)
	if err := json.Unmarshal([]byte(stdout), &res); err != nil {
		t.Fatalf("exit %d, %v: %s%s", code, err, stdout, stderr)
	}
	return code, res
}

// market has a supply of p², a demand of 6 - p and a highest price. The
// price clears the market unless it is at that cap.
func market(highest float64) (m *model.Model, price model.Expr) {
	m = new(model.Model)
	price = m.Var(0, highest, 1)
	demand := m.Var(math.Inf(-1), math.Inf(1), 0)
	m.Complement(price.Pow(2).Sub(demand), price)
	m.Equate(demand, price.Neg().Shift(6))
	return m, price
}

func TestComplementarity(t *testing.T) {
	for highest, want := range map[float64][]float64{10: {2, 4}, 1.5: {1.5, 4.5}} {
		m, _ := market(highest)
		if code, res := solveToJSON(t, save(t, "market.nl", nl(t, m))); code != exitOK || res.Method != "equations" || !floats.EqualApprox(res.X, want, 1e-6) {
			t.Errorf("exit %d: %+v", code, res)
		}
	}
	for cause, spoil := range map[string]func(m *model.Model, price model.Expr) (option string){
		"complementarity constraints (MPECs) are not supported": func(m *model.Model, p model.Expr) string { m.Minimize(p); return "relax=no" },
		"is an inequality":              func(m *model.Model, p model.Expr) string { m.Constrain(0, p, 5); return "relax=no" },
		"has 1 equations for 2":         func(m *model.Model, _ model.Expr) string { m.Var(0, 1, 0); return "relax=no" },
		"as an earlier one does":        func(m *model.Model, p model.Expr) string { m.Complement(p, p); return "relax=no" },
		"cannot handle complementarity": func(*model.Model, model.Expr) string { return "method=auglag" },
	} {
		m, price := market(10)
		option := spoil(m, price)
		if code, res := solveToJSON(t, save(t, "market.nl", nl(t, m)), option); code != exitError || !strings.Contains(res.Message, cause) {
			t.Errorf("want %q, got exit %d: %+v", cause, code, res)
		}
	}
}

func TestKojimaShindoFromPyomo(t *testing.T) {
	path := filepath.Join(os.Getenv("SADDLE_NL"), "complementarity", "kojima_shindo.nl")
	if _, err := os.Stat(path); err != nil {
		t.Skip("SADDLE_NL has no such model")
	}
	code, res := solveToJSON(t, path, "tol=1e-10")
	x := []float64{res.X[0], res.X[1], res.X[3], res.X[4]} // the rest are Pyomo's own
	if code != exitOK || !floats.EqualApprox(x, []float64{1, 0, 3, 0}, 1e-8) && !floats.EqualApprox(x, []float64{math.Sqrt(6) / 2, 0, 0, 0.5}, 1e-8) {
		t.Errorf("exit %d: %+v", code, res)
	}
}

func TestGapIsReported(t *testing.T) {
	m := new(model.Model)
	m.Minimize(model.Abs(m.Var(0, 1, 0).Shift(-0.3)))
	path := save(t, "kink.nl", nl(t, m))
	if code, res := solveToJSON(t, path, "method=ellipsoid"); code != exitNearOptimal || res.Status != "gap_closed" || res.Gap == nil || math.Abs(res.X[0]-0.3) > *res.Gap {
		t.Errorf("exit %d: %+v", code, res)
	}
	if _, res := solveToJSON(t, path, "max_iter=0"); res.Gap != nil || res.Status != "iteration_limit" {
		t.Errorf("%+v", res)
	}
}
