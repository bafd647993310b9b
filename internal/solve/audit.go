package solve

import (
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// Newton's method with a right Hessian rarely takes more iterations than this.
const slowIterations = 100

// Audit compares the user's derivatives with differences at the best point, when the first attempt ends or one claims a verdict. A wrong
// first derivative withdraws the claim. A wrong Hessian is only noted, and only looked for after a slow solve, since an approximate one may be meant.
// It returns the ending as it then stands.
func (r *Run) Audit(ending Status) (audited Status) {
	claim := r.judge(ending)
	isVerdict := claim == Optimal || claim == NearOptimal || claim == GapClosed || claim == Infeasible
	exempt := r.Problem().Trusted || r.Spread() || r.Projected() || r.iterates == 0 || r.warm && r.passedAudit
	defer func() {
		if r.Gauge != nil && !exempt && isVerdict && r.Exhausted && !r.refuted { // no calls were left to audit it
			r.withdraw()
			audited = EvaluationLimit
		}
	}()
	if exempt || r.audited && !isVerdict || claim == Stopped || claim == TimeLimit && r.iterates < slowIterations || r.Exhausted {
		return ending
	}
	r.audited = true
	p, finite := r.bestInMethodUnits()
	if !finite {
		return ending
	}
	var y []float64
	r.Units.MethodY(p.Y, r.best.ConsMultipliers)
	if isVerdict && claim != Infeasible { // the verdict rests only on the constraints that have multipliers
		y = p.Y
	}
	slack := verdict.NearFactor * r.Settings.Tolerance
	var mismatch eval.Mismatch
	var wrong bool
	if r.Gauge != nil {
		mismatch, wrong = r.auditGauged(p, y, slack+r.DualNoise())
	} else {
		mismatch, wrong = r.audit.First(r.Evaluator, p, y, slack+r.DualNoise())
	}
	r.refuted = wrong && isVerdict
	r.passedAudit = !wrong
	if !wrong && r.Gauge == nil && (claim != Optimal || r.iterates > slowIterations) {
		mismatch, wrong = r.audit.Second(r.Evaluator, p, slack)
	}
	if wrong {
		r.mismatch = mismatch
	}
	if r.refuted {
		r.withdraw()
		return Stalled
	}
	return ending
}

// Refuted reports whether a verdict has been found to rest on a wrong derivative. No other method would do better.
func (r *Run) Refuted() bool { return r.refuted }
