package examine

import (
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// Newton's method with a right Hessian rarely takes more iterations than this.
const slowIterations = 100

// auditor compares the user's derivatives with differences.
type auditor struct {
	*meter
	audit   eval.Audit
	audited bool // in this solve
	passed  bool // in the last audit, of whichever solve
}

// audit looks at the best point when the first attempt ends, and whenever one has a verdict. A wrong first derivative disproves that.
// A wrong Hessian is only noted, and only looked for after a slow solve, since an approximate one may be meant.
func (x *Examiner) audit(c Claim, f Findings) Findings {
	a, status := &x.auditor, x.tolerances.Decide(f.Evidence)
	isVerdict := status.ClaimsSolution() || status == verdict.Infeasible
	if x.Problem().Trusted || x.Spread() || x.Projected() || c.Iterates == 0 || c.Warm && a.passed {
		return f
	}
	cutShort := status == verdict.Stopped || status == verdict.TimeLimit && c.Iterates < slowIterations
	if (isVerdict || !a.audited) && !cutShort && !x.Exhausted {
		var wrongFirst bool
		f.Mismatch, wrongFirst = a.compare(c, f.Candidate, status, x.DualNoise())
		f.WrongDerivative = wrongFirst && isVerdict
	}
	f.Unaudited = f.Unaudited || isVerdict && x.Exhausted && !f.WrongDerivative
	f.Best.Disproved = f.Best.Disproved || f.WrongDerivative || f.Unaudited
	return f
}

// compare returns a wrong entry, if there is one, and whether that is of a first derivative.
func (a *auditor) compare(c Claim, best Candidate, status verdict.Status, noise float64) (_ eval.Mismatch, first bool) {
	a.audited = true
	p, finite := a.revisit(best, c.Last)
	if !finite {
		return eval.Mismatch{}, false
	}
	var y []float64
	a.units.MethodY(p.Y, best.Y)
	if status.ClaimsSolution() { // that rests only on the constraints that have multipliers
		y = p.Y
	}
	slack := verdict.NearFactor * a.tolerances.Optimality
	mismatch, wrong := a.gauge.auditFirst(&a.audit, p, y, slack+noise)
	a.passed = !wrong
	if wrong {
		return mismatch, true
	}
	if status == verdict.Optimal && c.Iterates <= slowIterations {
		return eval.Mismatch{}, false
	}
	return a.gauge.auditSecond(&a.audit, p, slack), false
}
