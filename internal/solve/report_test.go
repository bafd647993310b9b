package solve_test

import (
	"bytes"
	"encoding/json"
	"log/slog"
	"reflect"
	"strings"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/model"
)

func TestDiagnosis(t *testing.T) {
	for want, build := range map[string]func(m *model.Model){
		`Still violated: constraint "supply" is 2, outside [7, 7]. These constraints are linear`: func(m *model.Model) {
			m.NameCons(m.Constrain(7, model.Sum(m.Vars(2, 0, 1, 0)...), 7), "supply")
		},
		"; and 3 more": func(m *model.Model) {
			for _, x := range m.Vars(8, 0, 1, 0) {
				m.Constrain(2, x, 3)
			}
		},
		`Diverging: variable "profit" is`: func(m *model.Model) {
			m.Maximize(m.Var(0, 1, 0).Add(m.Var(0, inf, 0)))
			m.NameVar(1, "profit")
		},
		"at the last, the objective is NaN. Add bounds": func(m *model.Model) {
			x := m.Var(-inf, inf, 1)
			m.Minimize(x.Pow(1.5).Add(x))
		},
		"Extreme scaling: the largest derivative of constraint 0 starts at 1.0e+12": func(m *model.Model) {
			m.Constrain(2e12, m.Var(0, 1, 0).Scale(1e12), inf)
		},
	} {
		p, x0 := fixture.Compile(t, build)
		if res := fixture.Solve(t, p, x0, nil, nil); !strings.Contains(strings.Join(res.Diagnosis, "\n"), want) {
			t.Errorf("want %q, got %v: %q", want, res.Status, res.Diagnosis)
		}
	}
}

func TestLogger(t *testing.T) {
	var log bytes.Buffer
	p, x0 := fixture.Compile(t, fixture.HS71)
	res := fixture.Solve(t, p, x0, &saddle.Settings{Logger: slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug}))}, nil)
	if text := log.String(); strings.Count(text, "msg=iteration") != res.Counts.Iterations+1 || !strings.Contains(text, "status=optimal") {
		t.Errorf("the log is\n%s", text)
	}
}

func TestAResultGoesThroughJSON(t *testing.T) {
	p := fixture.Hyperbola()
	p.Grad = nil
	for _, limit := range []int{0, 1} { // the second leaves the stationarity unknown
		res, back := fixture.Minimize(t, p, []float64{3, 3}, &saddle.Settings{MaxEvaluations: limit}), new(saddle.Result)
		text, err := json.Marshal(res)
		if err == nil {
			err = json.Unmarshal(text, back)
		}
		if err != nil || !strings.Contains(string(text), `"Gap":null`) || !reflect.DeepEqual(res, back) {
			t.Errorf("%s gives %+v, %v", text, back, err)
		}
	}
}
