// Package judge says whether an answer solves a model. It evaluates the model by the AMPL Solver Library, so no solver judges itself.
package judge

import (
	"embed"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/saddleopt/saddle/bench/internal/harness"
)

//go:embed c
var sources embed.FS

// Judge is the program that measures answers.
type Judge struct{ program string }

// Build compiles the judge into a folder.
func Build(folder string) (Judge, error) {
	j := Judge{filepath.Join(folder, "judge")}
	return j, harness.Compile(j.program, sources, "c/judge.c")
}

// Verdict is what the judge makes of a solver's answer.
type Verdict string

const (
	Solved     Verdict = "solved"
	Loose      Verdict = "loose" // a claim of success that misses by up to looseFactor
	FalseClaim Verdict = "false"
	Crashed    Verdict = "crashed"
	Failed     Verdict = "failed" // and says so
	OutOfTime  Verdict = "timeout"
)

const feasibleWithin, optimalWithin, looseFactor = 1e-6, 1e-5, 100

// AMPL's codes from 0 up to this one claim success.
const lastSuccessCode = 99

// Finding is a verdict, with what the judge read on the way to it.
type Finding struct {
	Verdict                      Verdict
	Variables, Constraints, Code int
	Objective                    float64
}

// NoAnswer is the finding on a solver that left nothing to read.
func NoAnswer(v Verdict) Finding { return Finding{Verdict: v, Code: -1, Objective: math.NaN()} }

// Files judges a .sol file. If the solver had the model in other units, unitsPath lists them; otherwise it is empty.
func (j Judge) Files(modelPath, solPath, unitsPath string) Finding {
	measure := exec.Command(j.program, modelPath, solPath)
	if unitsPath != "" {
		measure.Args = append(measure.Args, unitsPath)
	}
	out, _ := measure.Output()                                                         // it prints nothing if it fails
	text := strings.NewReplacer("Infinity", "Inf", "-NaN", "NaN").Replace(string(out)) // as the library's printf spells them
	var f Finding
	var feasibility, optimality float64
	if _, err := fmt.Sscan(text, &f.Variables, &f.Constraints, &f.Code, &f.Objective, &feasibility, &optimality); err != nil {
		return withoutPoint(solPath)
	}
	f.Verdict = verdictOn(f.Code, feasibility, optimality)
	return f
}

func verdictOn(code int, feasibility, optimality float64) Verdict {
	switch {
	case code < 0 || code > lastSuccessCode:
		return Failed
	case feasibility <= feasibleWithin && optimality <= optimalWithin:
		return Solved
	case feasibility <= looseFactor*feasibleWithin && optimality <= looseFactor*optimalWithin:
		return Loose
	}
	return FalseClaim
}

// withoutPoint tells a refusal from a crash.
func withoutPoint(solPath string) Finding {
	content, _ := os.ReadFile(solPath)
	_, tail, _ := strings.Cut(string(content), "\nobjno ")
	var objective, code int
	if _, err := fmt.Sscan(tail, &objective, &code); err != nil || code <= lastSuccessCode {
		return NoAnswer(Crashed)
	}
	return Finding{Verdict: Failed, Code: code, Objective: math.NaN()}
}
