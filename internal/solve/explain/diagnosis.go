package explain

import (
	"cmp"
	"fmt"
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/examine"
	"github.com/saddleopt/saddle/internal/solve/structure"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

const (
	listed           = 5 // the most names in one finding
	listedInConflict = 10
	divergent        = 1e10 // the size of a variable, or a multiplier, that is worth a remark
	extremeScale     = 1e8  // the size of a derivative, or its reciprocal, that is worth a remark
)

// Diagnose appends what may have kept the solve from succeeding, and what to try. After a success that can only be a wrong Hessian.
func (o *Outcome) Diagnose(findings []string) []string {
	if o.Mismatch.Function != "" {
		findings = append(findings, fmt.Sprintf("Wrong derivative: at the best point, %v. %s.", o.Mismatch, cmp.Or(o.Mismatch.Advice, "saddle.CheckDerivatives lists all such entries")))
	}
	if o.Status == verdict.Optimal || o.Status == verdict.GapClosed || o.Status == verdict.Stopped {
		return findings
	}
	if o.Rationed && o.Status.IsLimit() { // that is no failure, and words would allocate
		return append(findings, o.FailedAttempts...)
	}
	return o.diagnoseFailure(findings)
}

func (o *Outcome) diagnoseFailure(findings []string) []string {
	note := func(subject, details, advice string) {
		if details != "" {
			findings = append(findings, subject+": "+details+". "+advice+".")
		}
	}
	advice := "Check these constraints and the bounds on their variables, or start from a point that is closer to meeting them"
	moves := "Each move is a first-order estimate of what would end this conflict alone"
	if o.Status == verdict.Infeasible && o.Conflict.Proved {
		advice = "These constraints are linear, so no start will help: they contradict each other or the bounds"
		moves = "Each move is the least that could end this conflict alone"
	}
	if o.GradientError > 0 {
		note("Inexact gradient", fmt.Sprintf("it scatters by about %.0e between neighbouring points, as differences do", o.GradientError),
			"Give exact derivatives, leave them out so that Saddle chooses the differences, or accept this point")
		return findings
	}
	if o.NoiseLimited {
		note("Noise", o.describeNoise(), "Compute the functions more accurately, give their derivatives, or accept this point")
		return findings
	}
	note("Still violated", o.violated(listed), advice)
	note("Conflict", o.describeConflict(), "These limits cannot all be met. "+moves)
	note("Structurally singular", structure.Defect(o.Evaluator), "Drop an equation of the first part or free a variable in it, and fix a variable of the second")
	if faults, last := o.Faults(); faults > 0 {
		note("Not finite", fmt.Sprintf("at %d trial points; at the last, %v", faults, last), "Add bounds that keep the functions defined")
	}
	diverging := o.largeVariables(listed, divergent)
	if o.Status == verdict.Unbounded {
		diverging = cmp.Or(o.describeRay(listed), diverging)
	}
	note("Diverging", diverging, "A bound or a constraint may be missing, or the objective may have the wrong sign")
	if o.Status != verdict.Infeasible && o.Status != verdict.Unbounded {
		note("Huge multipliers", worst(len(o.Cons), listed, divergent, func(i int) float64 { return math.Abs(o.Y[i]) }, func(i int) string {
			return fmt.Sprintf("%s has %.2g", o.ConsName(i), o.Y[i])
		}), "Their gradients may vanish or be dependent at the solution; try to state them another way")
	}
	if o.Optimality > o.Tolerances.Optimality && o.Tolerances.Grade(o.Residuals) == verdict.GradeOptimal {
		note("Inaccurate objective", o.describeError(), "A preconditioner or scaling factors may help, or a larger tolerance if that will do")
	}
	note("Extreme scaling", o.extremeRows(), "Choose units that bring the derivatives closer to 1")
	findings = append(findings, o.FailedAttempts...)
	switch o.Status {
	case verdict.Stalled:
		if o.Mismatch.Function == "" {
			findings = append(findings, "Wrong or noisy derivatives also cause a stall: check them by saddle.CheckDerivatives or `saddle check`.")
		}
	case verdict.NearOptimal:
		findings = append(findings, fmt.Sprintf("Rounding may allow no better. A tolerance of %.0e would accept this point.", 2*max(o.Residuals.Feasibility, o.Residuals.Optimality(), o.Optimality)))
	case verdict.IterationLimit, verdict.EvaluationLimit, verdict.TimeLimit:
		findings = append(findings, "Raise the limit, or continue from this result by a warm start.")
	}
	return findings
}

func (o *Outcome) describeError() string {
	if math.IsInf(o.ObjectiveError, 1) {
		return "the residuals are within the tolerances, but the objective has not settled"
	}
	return fmt.Sprintf("the residuals are within the tolerances, but the objective may be off by %.1e or more", o.ObjectiveError)
}

func (o *Outcome) violated(most int) string {
	lower, upper := o.Limits.Lower, o.Limits.Upper
	violation := func(i int) float64 {
		if o.Status == verdict.Infeasible && o.Conflict.Proved && !o.Problem().IsAffine(i) { // it has no part in the proof
			return 0
		}
		return examine.RowViolation(&o.Region, i, o.Cons[i], o.X)
	}
	return worst(len(o.Cons), most, o.Tolerances.Feasibility, violation, func(i int) string {
		if j := o.Complement(i); j >= 0 {
			return fmt.Sprintf("%s is %.6g, while %s is %.6g in [%g, %g]", o.ConsName(i), o.Cons[i], o.VarName(j), o.X[j], o.Bounds.Lower[j], o.Bounds.Upper[j])
		}
		return fmt.Sprintf("%s is %.6g, outside [%g, %g]", o.ConsName(i), o.Cons[i], lower[i], upper[i])
	})
}

func (o *Outcome) largeVariables(most int, above float64) string {
	return worst(len(o.X), most, above, func(j int) float64 { return math.Abs(o.X[j]) }, func(j int) string {
		return fmt.Sprintf("%s is %.3g", o.VarName(j), o.X[j])
	})
}

// extremeRows looks at the derivatives of the first iterate.
func (o *Outcome) extremeRows() string {
	size := func(i int) float64 { return o.FirstSizes[i] }
	distanceFromOne := func(i int) float64 {
		if size(i) == 0 {
			return 0
		}
		return max(size(i), 1/size(i))
	}
	return worst(len(o.FirstSizes), listed, extremeScale, distanceFromOne, func(i int) string {
		name := "the objective"
		if i > 0 {
			name = o.ConsName(i - 1)
		}
		return fmt.Sprintf("the largest derivative of %s starts at %.1e", name, size(i))
	})
}

// FirstSizes appends the largest derivative of each function at p, the last point through Derivatives.
func FirstSizes(dst []float64, e *eval.Evaluator, p *eval.Point) []float64 {
	dst = append(dst, vec.MaxAbs(p.Grad))
	if !e.HasJacobian() {
		return dst
	}
	jacobian, _ := e.Jacobian()
	for i := range p.C {
		_, row := jacobian.Row(i)
		dst = append(dst, vec.MaxAbs(row))
	}
	return dst
}

// describeNoise says how large the noise is, and what accuracy that has allowed.
func (o *Outcome) describeNoise() string {
	text := fmt.Sprintf("about %.0e in the objective", o.ObjectiveNoise())
	loudest := 0
	for i := range o.Cons {
		if o.ConstraintNoise(i) > o.ConstraintNoise(loudest) {
			loudest = i
		}
	}
	if len(o.Cons) > 0 && o.ConstraintNoise(loudest) > 0 {
		text += fmt.Sprintf(" and %.0e in %s", o.ConstraintNoise(loudest), o.ConsName(loudest))
	}
	reached := o.Residuals.Max(o.ResidualErrors)
	return text + fmt.Sprintf(". It allows an optimality of %.0e and a feasibility of %.0e, and hides changes in the objective below %.0e",
		reached.Optimality(), reached.Feasibility, o.LagrangianNoise(o.Y))
}
