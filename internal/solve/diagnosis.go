package solve

import (
	"cmp"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"strings"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

const (
	listed           = 5 // the most names in one finding
	listedInConflict = 10
	divergent        = 1e10 // the size of a variable, or a multiplier, that is worth a remark
	extremeScale     = 1e8  // the size of a derivative, or its reciprocal, that is worth a remark
)

// explain returns the status in a sentence.
func (r *Run) explain(res *Result) string {
	switch unfinished := res.Status == Stalled || res.Status == NearOptimal; {
	case unfinished && r.refuted:
		return "a derivative is wrong: " + r.mismatch.String()
	case unfinished && r.noise.limited:
		return "noise in the functions hides any further progress"
	}
	switch res.Status {
	case Optimal:
		if r.Problem().Complements != nil {
			return "the system is solved within the tolerance"
		}
		return "the optimality conditions hold within the tolerances"
	case NearOptimal:
		if r.IsNearEnough() {
			return fmt.Sprintf("%d iterates in a row were close to a solution, but outside the tolerances", r.nearIterates)
		}
		return "no more progress, close to a solution but outside the tolerances"
	case GapClosed:
		return "if the problem is convex, the objective is within the tolerance of its optimum"
	case Infeasible:
		if r.Problem().Complements != nil {
			return "a stationary point of the merit function that is not a solution" + prefixed(": ", r.violated(res, 1))
		}
		if r.conflict.proved {
			return "the linear constraints cannot be met" + prefixed(": ", r.violated(res, 1))
		}
		return "locally infeasible" + prefixed(": ", r.violated(res, 1))
	case Unbounded:
		return "the objective improves without end" + prefixed(" as ", r.describeRay(res.Ray, 1))
	case Stalled:
		return "no more progress"
	case IterationLimit:
		return "the iteration limit was reached"
	case EvaluationLimit:
		return "the evaluation limit was reached"
	case TimeLimit:
		return "the time limit was reached"
	}
	return "stopped on request"
}

// noteMismatch appends what the audit has found, if anything.
func (r *Run) noteMismatch(findings []string) []string {
	if r.mismatch.Function == "" {
		return findings
	}
	return append(findings, fmt.Sprintf("Wrong derivative: at the best point, %v. %s.", r.mismatch, cmp.Or(r.mismatch.Advice, "saddle.CheckDerivatives lists all such entries")))
}

// diagnose appends what may have kept a solve from succeeding, and what to try.
func (r *Run) diagnose(findings []string, res *Result) []string {
	note := func(subject, details, advice string) {
		if details != "" {
			findings = append(findings, subject+": "+details+". "+advice+".")
		}
	}
	advice := "Check these constraints and the bounds on their variables, or start from a point that is closer to meeting them"
	moves := "Each move is a first-order estimate of what would end this conflict alone"
	if res.Status == Infeasible && r.conflict.proved {
		advice = "These constraints are linear, so no start will help: they contradict each other or the bounds"
		moves = "Each move is the least that could end this conflict alone"
	}
	if r.noise.limited {
		note("Noise", r.describeNoise(res), "Compute the functions more accurately, give their derivatives, or accept this point")
		return findings
	}
	note("Still violated", r.violated(res, listed), advice)
	note("Conflict", r.describeConflict(res.Conflict), "These limits cannot all be met. "+moves)
	note("Structurally singular", r.structuralDefect(), "Drop an equation of the first part or free a variable in it, and fix a variable of the second")
	if faults, last := r.Faults(); faults > 0 {
		note("Not finite", fmt.Sprintf("at %d trial points; at the last, %v", faults, last), "Add bounds that keep the functions defined")
	}
	diverging := r.largeVariables(res, listed, divergent)
	if res.Status == Unbounded {
		diverging = cmp.Or(r.describeRay(res.Ray, listed), diverging)
	}
	note("Diverging", diverging, "A bound or a constraint may be missing, or the objective may have the wrong sign")
	if res.Status != Infeasible && res.Status != Unbounded {
		note("Huge multipliers", worst(len(res.Cons), listed, divergent, func(i int) float64 { return math.Abs(res.ConsMultipliers[i]) }, func(i int) string {
			return fmt.Sprintf("%s has %.2g", r.ConsName(i), res.ConsMultipliers[i])
		}), "Their gradients may vanish or be dependent at the solution; try to state them another way")
	}
	note("Extreme scaling", r.extremeRows(), "Choose units that bring the derivatives closer to 1")
	findings = append(findings, r.failedAttempts...)
	switch res.Status {
	case Stalled:
		if r.mismatch.Function == "" {
			findings = append(findings, "Wrong or noisy derivatives also cause a stall: check them by saddle.CheckDerivatives or `saddle check`.")
		}
	case NearOptimal:
		findings = append(findings, fmt.Sprintf("Rounding may allow no better. A tolerance of %.0e would accept this point.", 2*max(res.Residuals.Feasibility, res.Residuals.Optimality())))
	case IterationLimit, EvaluationLimit, TimeLimit:
		findings = append(findings, "Raise the limit, or continue from this result by a warm start.")
	}
	return findings
}

func (r *Run) violated(res *Result, most int) string {
	lower, upper := r.Limits.Lower, r.Limits.Upper
	violation := func(i int) float64 {
		if res.Status == Infeasible && r.conflict.proved && !r.Problem().IsAffine(i) { // it has no part in the proof
			return 0
		}
		return verdict.RowViolation(&r.Region, i, res.Cons[i], res.X)
	}
	return worst(len(res.Cons), most, r.Settings.FeasibilityTolerance, violation, func(i int) string {
		if j := r.Complement(i); j >= 0 {
			return fmt.Sprintf("%s is %.6g, while %s is %.6g in [%g, %g]", r.ConsName(i), res.Cons[i], r.VarName(j), res.X[j], r.Bounds.Lower[j], r.Bounds.Upper[j])
		}
		return fmt.Sprintf("%s is %.6g, outside [%g, %g]", r.ConsName(i), res.Cons[i], lower[i], upper[i])
	})
}

func (r *Run) largeVariables(res *Result, most int, above float64) string {
	return worst(len(res.X), most, above, func(j int) float64 { return math.Abs(res.X[j]) }, func(j int) string {
		return fmt.Sprintf("%s is %.3g", r.VarName(j), res.X[j])
	})
}

// rayComponents lists the variables of the ray, the fastest first.
func (r *Run) rayComponents() (list []RayComponent) {
	fastest := vec.MaxAbs(r.ray)
	for j, rate := range r.ray {
		if rate != 0 {
			list = append(list, RayComponent{j, nameAt(r.Problem().VarNames, j), rate / fastest})
		}
	}
	slices.SortStableFunc(list, func(a, b RayComponent) int { return cmp.Compare(math.Abs(b.Rate), math.Abs(a.Rate)) })
	return list
}

func (r *Run) describeRay(ray []RayComponent, most int) string {
	return firstFew(len(ray), most, func(k int) string {
		if ray[k].Rate < 0 {
			return r.VarName(ray[k].Index) + " is falling"
		}
		return r.VarName(ray[k].Index) + " is rising"
	})
}

// extremeRows looks at the derivatives of the first iterate.
func (r *Run) extremeRows() string {
	size := func(i int) float64 { return r.firstSizes[i] }
	distanceFromOne := func(i int) float64 {
		if size(i) == 0 {
			return 0
		}
		return max(size(i), 1/size(i))
	}
	return worst(len(r.firstSizes), listed, extremeScale, distanceFromOne, func(i int) string {
		name := "the objective"
		if i > 0 {
			name = r.ConsName(i - 1)
		}
		return fmt.Sprintf("the largest derivative of %s starts at %.1e", name, size(i))
	})
}

func (r *Run) noteFirstSizes(p *Point) {
	r.firstSizes = append(r.firstSizes[:0], vec.MaxAbs(p.Grad))
	if !r.HasJacobian() {
		return
	}
	jacobian, _ := r.Jacobian()
	for i := range p.C {
		_, row := jacobian.Row(i)
		r.firstSizes = append(r.firstSizes, vec.MaxAbs(row))
	}
}

// NoteFailedAttempt records the error of a restart or a fallback, after which the solve goes on.
// It is logged at once, and is among the diagnosis if the solve fails.
func (r *Run) NoteFailedAttempt(err error) {
	r.failedAttempts = append(r.failedAttempts, fmt.Sprintf("An attempt by %s could not go on: %v.", r.Method, err))
	if logger := r.Settings.Logger; logger != nil {
		logger.LogAttrs(r.ctx, slog.LevelInfo, "an attempt could not go on", slog.String("method", r.Method), slog.Any("error", err))
	}
}

// worst describes the few of count things whose badness is greatest, of those where it exceeds the threshold.
func worst(count, most int, threshold float64, badness func(int) float64, describe func(int) string) string {
	var bad []int
	total := 0
	for i := range count {
		if b := badness(i); b > threshold {
			total++
			at, _ := slices.BinarySearchFunc(bad, b, func(k int, b float64) int { return cmp.Or(cmp.Compare(b, badness(k)), -1) })
			bad = slices.Insert(bad, at, i)
			bad = bad[:min(len(bad), most)]
		}
	}
	return firstFew(total, most, func(k int) string { return describe(bad[k]) })
}

// firstFew describes the first of total things, and counts the rest.
func firstFew(total, most int, describe func(int) string) string {
	var parts []string
	for k := range min(total, most) {
		parts = append(parts, describe(k))
	}
	if total > most && most > 1 {
		parts = append(parts, fmt.Sprintf("and %d more", total-most))
	}
	return strings.Join(parts, "; ")
}

func prefixed(prefix, text string) string {
	if text == "" {
		return ""
	}
	return prefix + text
}
