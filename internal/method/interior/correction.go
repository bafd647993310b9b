package interior

import (
	"math"

	"github.com/saddleopt/saddle/internal/method/step"
	"github.com/saddleopt/saddle/internal/solve/examine"
)

// Correction implements [examine.Model]. It solves with the system of the last step, which differs little from
// that of the iterate near a solution, for the residual that the method's own multipliers leave.
func (s *optimality) Correction(d []float64) (fall float64, known bool) {
	k, it := &s.newton, s.now
	if prepared := k.solver.holds == &k.system || k.prepareAgain(); !prepared {
		return 0, false
	}
	copy(k.residual, s.dual)
	for i, b := range s.bounds {
		k.residual[b.index] -= b.sign() * it.z[i]
	}
	for i := range k.residual {
		if s.fixed(i) {
			k.residual[i] = 0
		}
	}
	clear(k.target)
	if report := k.system.solve(s.step, k.target, step.Rough); !report.Usable() {
		return 0, false
	}
	copy(d, s.step.v)
	for i, b := range s.bounds {
		if int(b.index) < s.n && s.isActive(i) && b.sign()*d[b.index] < 0 { // the products account for that
			d[b.index] = 0
		}
	}
	gain, length := math.Abs(s.metric.slope(k.residual, s.step.v)), s.metric.stepNorm(d)
	flat := gain < examine.OwnCurvature*k.report.Regularization*length*length
	if converged := !flat && length < examine.FastConvergence*s.report.Norm*s.report.Length; converged {
		clear(d)
	}
	return s.errors.productSum + gain, true
}

// prepareAgain sets up the system at the iterate, with the last shift, and reports whether it has no fault.
func (k *newton) prepareAgain() bool {
	k.load()
	diagnosis, err := k.prepare(k.report.Regularization, k.usualStabilisation())
	return err == nil && diagnosis.Curvature == step.Positive
}
