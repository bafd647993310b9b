package nlp_test

import (
	"encoding/json"
	"math"
	"testing"

	"github.com/saddleopt/saddle/nlp"
)

func TestObjectiveErrorGoesThroughJSON(t *testing.T) {
	for _, want := range []float64{0, 2.5e-9, math.Inf(1)} {
		text, err := json.Marshal(nlp.Result{ObjectiveError: want})
		if err != nil {
			t.Fatal(err)
		}
		back := nlp.Result{ObjectiveError: 7}
		if err := json.Unmarshal(text, &back); err != nil || back.ObjectiveError != want {
			t.Errorf("%s gives %v, %v", text, back.ObjectiveError, err)
		}
	}
}

// A zero would claim that the objective is exact.
func TestAResultOfAnEarlierReleaseHasNoEstimate(t *testing.T) {
	const stored = `{"Status":"optimal","X":[1],"F":3,"Gap":null,"Residuals":{"Feasibility":0,"Stationarity":1e-9,"Complementarity":0}}`
	for _, res := range []nlp.Result{{}, {ObjectiveError: 7}} {
		if err := json.Unmarshal([]byte(stored), &res); err != nil || res.F != 3 || !math.IsInf(res.ObjectiveError, 1) {
			t.Errorf("%+v, %v", res, err)
		}
	}
}

func TestNullLeavesAResultAsItIs(t *testing.T) {
	res := nlp.Result{ObjectiveError: 7}
	if err := json.Unmarshal([]byte("null"), &res); err != nil || res.ObjectiveError != 7 {
		t.Errorf("%+v, %v", res, err)
	}
}
