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
	// The answer passes the judge's test, whether the solver has claimed a solution or only nearly one.
	Solved Verdict = "solved"

	// It fails that test, by up to looseFactor or by more, after a claim of a solution.
	Loose      Verdict = "loose"
	FalseClaim Verdict = "false"

	// The same after a claim of nearly one: Saddle's near_optimal, and Ipopt's acceptable.
	Near    Verdict = "near"
	NotNear Verdict = "not near"

	// The solver has claimed these, and no answer contradicts it, which is no proof. Refuted is either claim if one does.
	Infeasible Verdict = "infeasible"
	Unbounded  Verdict = "unbounded"
	Refuted    Verdict = "refuted"

	Failed    Verdict = "failed" // and says so
	OutOfTime Verdict = "timeout"
	Crashed   Verdict = "crashed"
)

// Verdicts lists them all.
func Verdicts() []Verdict {
	return []Verdict{Solved, Loose, FalseClaim, Near, NotNear, Infeasible, Unbounded, Refuted, Failed, OutOfTime, Crashed}
}

const feasibleWithin, optimalWithin, looseFactor = 1e-6, 1e-5, 100

// AMPL's codes come in hundreds: solved, nearly solved, infeasible and unbounded. Ipopt gives acceptable points a code among the first.
const lastSuccessCode, lastNearCode, lastInfeasibleCode, lastUnboundedCode, acceptableCode = 99, 199, 299, 399, 1

// Finding is a verdict, with what the judge read on the way to it.
type Finding struct {
	Verdict                      Verdict
	Variables, Constraints, Code int
	Objective                    float64
	feasible                     bool
	minimised                    float64 // the objective, negated if it is maximised
}

// Beside returns the verdict in the light of all the answers to a model, its own among them. Any feasible one refutes infeasibility.
// Unboundedness needs a point that is feasible, and no other that is better and solves the model.
func (f Finding) Beside(all []Finding) Verdict {
	for _, other := range all {
		better := other.Verdict == Solved && other.minimised < f.minimised
		if f.Verdict == Infeasible && other.feasible || f.Verdict == Unbounded && (!f.feasible || better) {
			return Refuted
		}
	}
	return f.Verdict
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
	if _, err := fmt.Sscan(text, &f.Variables, &f.Constraints, &f.Code, &f.Objective, &feasibility, &optimality, &f.minimised); err != nil {
		return withoutPoint(solPath)
	}
	f.Verdict, f.feasible = verdictOn(f.Code, feasibility, optimality), feasibility <= feasibleWithin
	return f
}

func verdictOn(code int, feasibility, optimality float64) Verdict {
	nearly := code == acceptableCode || code > lastSuccessCode
	isClose := feasibility <= looseFactor*feasibleWithin && optimality <= looseFactor*optimalWithin
	switch {
	case code < 0 || code > lastUnboundedCode:
		return Failed
	case code > lastInfeasibleCode:
		return Unbounded
	case code > lastNearCode:
		return Infeasible
	case feasibility <= feasibleWithin && optimality <= optimalWithin:
		return Solved
	case nearly && isClose:
		return Near
	case nearly:
		return NotNear
	case isClose:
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
