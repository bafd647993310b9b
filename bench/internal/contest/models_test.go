package contest

import (
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/bench/internal/judge"
	"github.com/saddleopt/saddle/internal/sys/atomicfile"
	"github.com/saddleopt/saddle/model"
)

// garden writes max xy subject to x + 2y ≤ 12 and y ≤ 2, whose solution is (8, 2) with the dual 2.
func garden(t *testing.T) (c *contest, path string) {
	var m model.Model
	x, y := m.Var(0, 100, 1), m.Var(0, 2, 1)
	m.Maximize(x.Mul(y))
	m.Constrain(math.Inf(-1), x.Add(y.Scale(2)), 12)
	return contestOn(t, &m)
}

func contestOn(t *testing.T, m *model.Model) (c *contest, path string) {
	c = &contest{folder: t.TempDir(), limit: time.Minute, seed: 1}
	if _, err := os.Stat("/usr/include/coin/IpStdCInterface.h"); err != nil || testing.Short() {
		t.Skip("needs a C compiler, the AMPL Solver Library and Ipopt")
	}
	if _, err := c.enter(nil); err != nil {
		t.Skip(err)
	}
	path = filepath.Join(t.TempDir(), "model.nl")
	if err := atomicfile.Write(path, func(w io.Writer) error {
		_, err := ampl.Write(w, m)
		return err
	}); err != nil {
		t.Fatal(err)
	}
	return c, path
}

// The flags are those of docs/benchmarks.md.
func TestModelsWritesALineForEachModel(t *testing.T) {
	_, path := garden(t)
	out := filepath.Join(t.TempDir(), "results.tsv")
	if err := Models([]string{"-jobs", "2", "-limit", "30s", "-out", out, filepath.Dir(path)}); err != nil {
		t.Fatal(err)
	}
	table, err := os.ReadFile(out)
	if err != nil || !strings.Contains(string(table), "\nmodel\t2\t1\t") || strings.Count(string(table), "\tsolved\t") != 3 {
		t.Errorf("%v\n%s", err, table)
	}
}

func TestBothSolversAreJudgedInTheOriginalUnits(t *testing.T) {
	c, path := garden(t)
	entrants, err := c.enter([]string{"saddle", "ipopt"})
	if err != nil {
		t.Fatal(err)
	}
	for _, c.decades = range []int{0, 1} {
		scores, err := c.runModel(path, entrants)
		if err != nil {
			t.Fatal(err)
		}
		for k, s := range scores {
			if s.Verdict != judge.Solved || math.Abs(s.Objective-16) > 1e-5 {
				t.Errorf("%s, with units of %d decades: %+v", entrants[k].name, c.decades, s)
			}
		}
	}
}

// Ipopt asks for derivatives at the user's start, to choose its scales, before it moves inside the bounds.
func TestIpoptSurvivesAnUndefinedDerivativeAtTheStart(t *testing.T) {
	var m model.Model
	x := m.Var(0, 100, 0)
	m.Minimize(x.Add(x.Pow(0.5)))
	m.Constrain(2, x.Pow(0.5), math.Inf(1))
	c, path := contestOn(t, &m)
	entrants, err := c.enter([]string{"ipopt"})
	if err != nil {
		t.Fatal(err)
	}
	scores, err := c.runModel(path, entrants)
	if err != nil || scores[0].Verdict != judge.Solved || math.Abs(scores[0].Objective-6) > 1e-5 {
		t.Errorf("%+v, %v", scores, err)
	}
}

func TestJudgeRejectsWrongAnswers(t *testing.T) {
	c, path := garden(t)
	for answer, want := range map[string]judge.Verdict{
		"2 8 2 0": judge.Solved, "2 8.0002 2 0": judge.Loose, "2 9 2 0": judge.FalseClaim, "-2 8 2 0": judge.FalseClaim, "2 7 2 0": judge.FalseClaim, "2 8 2 500": judge.Failed, "": judge.Crashed,
		"2 8 2 100": judge.Solved, "2 8.0002 2 1": judge.Near, "2 9 2 1": judge.NotNear, "2 9 2 100": judge.NotNear,
		"0 9 2 200": judge.Infeasible, "0 7 2 200": judge.Refuted, "0 7 2 300": judge.Unbounded, "0 9 2 300": judge.Refuted,
	} {
		script := "true"
		if f := strings.Fields(answer); len(f) > 0 {
			script = fmt.Sprintf(`printf 'x\n\nOptions\n3\n1\n1\n0\n1\n1\n2\n2\n%s\n%s\n%s\nobjno 0 %s\n' >given.sol`, f[0], f[1], f[2], f[3])
		}
		fake := filepath.Join(t.TempDir(), "fake")
		os.WriteFile(fake, []byte("#!/bin/sh\n"+script+"\n"), 0o777)
		if scores, err := c.runModel(path, []entrant{{program: fake}}); err != nil || scores[0].Verdict != want {
			t.Errorf("%q: %+v, %v, want %s", answer, scores, err, want)
		}
	}
}
