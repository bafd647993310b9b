package main

import (
	"encoding/xml"
	"math"
	"testing"

	"github.com/saddleopt/saddle"
)

// Timoshenko's beam sags by 4 (L/h)³ + 2.4 (1 + ν) L/h.
func TestASlenderSolidBracketIsABeam(t *testing.T) {
	b, err := newBracket(80, 8)
	if err != nil {
		t.Fatal(err)
	}
	if got, want := b.sag(filled(b.cells(), 1)), 4000+24*(1+poisson); math.Abs(got/want-1) > 0.02 {
		t.Errorf("the sag is %v, want %v", got, want)
	}
}

func TestTheDesignBeatsAnEvenPlate(t *testing.T) {
	b, err := newBracket(32, 16)
	if err != nil {
		t.Fatal(err)
	}
	res, err := saddle.Minimize(t.Context(), problem(b), filled(b.cells(), 1), &saddle.Settings{MaxEvaluations: 1000}, nil)
	if err != nil {
		t.Fatal(err)
	}
	even := math.Cbrt(1.0 / allowedSag) // the density at which an even plate meets the limit
	if res.Status != saddle.Optimal || res.Method != "mma" || res.F > 0.8*even || math.Abs(res.Cons[0]-allowedSag) > 1e-4 {
		t.Errorf("%v by %s with the share %v and the sag %v", res.Status, res.Method, res.F, res.Cons)
	}
	if err := xml.Unmarshal(b.picture(res.X), new(struct{})); err != nil {
		t.Error(err)
	}
}
