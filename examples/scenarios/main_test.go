package main

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/saddleopt/saddle/internal/testbed"
)

const testScenarios = 6

// matchMonolith compares what a run has printed with the solution of the one model.
func matchMonolith(t *testing.T, printed string) {
	var direct strings.Builder
	if err := run(t.Context(), &direct, options{scenarios: testScenarios, monolithic: true}, process{ranks: 1}); err != nil {
		t.Fatal(err)
	}
	read := func(text string) (iterations int, objective float64) {
		fmt.Sscanf(text, "optimal after %d", &iterations)
		lines := strings.Split(strings.TrimSpace(text), "\n")
		fmt.Sscanf(lines[len(lines)-1], "objective %g", &objective)
		return iterations, objective
	}
	iterations, objective := read(printed)
	wantIterations, want := read(direct.String())
	if !(math.Abs(objective/want-1) <= 1e-7) || iterations == 0 || iterations > wantIterations+2 {
		t.Errorf("got\n%s\nand as one model\n%s", printed, &direct)
	}
}

func TestThreeProcessesMatchTheMonolith(t *testing.T) {
	testbed.OnRanks(3, func(r testbed.Rank) {
		var out strings.Builder
		if err := run(t.Context(), &out, options{scenarios: testScenarios}, process{r.ID, 3, r}); err != nil {
			t.Error(err)
		}
		if r.ID == 0 {
			matchMonolith(t, out.String())
		}
	})
}
