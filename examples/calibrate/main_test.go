package main

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/saddleopt/saddle"
)

func TestFindsTheTruthWithinItsErrors(t *testing.T) {
	counts := measure()
	res, err := calibrate(counts)
	if err != nil || res.Status != saddle.Optimal || math.Abs(math.Sqrt(res.Variance)/countError-1) > 0.25 {
		t.Fatalf("%+v, %v", res, err)
	}
	deviations, err := res.StandardErrors()
	if err != nil {
		t.Fatal(err)
	}
	for j, name := range names {
		if math.Abs(res.X[j]-truth[j]) > 3*deviations[j] || deviations[j] > 0.1*truth[j] {
			t.Errorf("%s is %v ± %v, and truly %v", name, res.X[j], deviations[j], truth[j])
		}
	}
	if err := drawFit(filepath.Join(t.TempDir(), "fit.svg"), counts, res.X); err != nil {
		t.Error(err)
	}
}
