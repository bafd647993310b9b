package examine

import (
	"slices"

	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/verdict"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// Conflict is a set of limits that cannot all be met, in the user's units. The zero value is none.
type Conflict struct {
	RowMoves, BoundMoves []float64 // see nlp.ConflictingLimit.Move; 0 for a limit that is not in the set
	Proved               bool      // they are linear, and a certificate has been checked
}

// Persist visits the conflict.
func (c *Conflict) Persist(a *snapshot.Archive) {
	snapshot.Lists(a, &c.RowMoves, &c.BoundMoves)
	snapshot.Values(a, &c.Proved)
}

// infeasibility looks into claims that the constraints cannot be met.
type infeasibility struct {
	*meter
	certificate Certificate
	tested      bool      // the method has found a point where its violation is stationary
	blamed      []float64 // the weights of that violation
}

func (f *infeasibility) forget() { f.tested, f.blamed = false, f.blamed[:0] }

// IsLeastViolation is how a method asks whether it may end as Infeasible at p, the last point through Derivatives. The violation
// must be stationary to the given tolerance and, if the constraints are linear, give a certificate. It overwrites gradient.
func (x *Examiner) IsLeastViolation(v Violation, p *eval.Point, tolerance float64, gradient []float64) bool {
	f := &x.infeasibility
	if stationary := v.IsStationary(x.Evaluator, p, tolerance, gradient); !stationary {
		return false
	}
	f.tested, f.blamed = true, append(f.blamed[:0], v.Weights...)
	if !f.needsProof() {
		return true
	}
	return f.certificate.Find(x.Evaluator, p, v.Weights)
}

func (f *infeasibility) canCertify() bool {
	return f.HasJacobian() && !f.LacksMatrices() && !f.Projected() && f.Problem().Complements == nil
}

// needsProof reports whether a verdict of infeasibility would be global, and can be checked.
func (f *infeasibility) needsProof() bool {
	return f.canCertify() && f.Problem().HasLinearConstraints()
}

// examine reports whether the violation is least at the last iterate, and looks for limits that conflict there.
// For linear constraints only a certificate decides, whether the method has claimed so or merely stalled.
func (f *infeasibility) examine(c Claim, feasibleSeen bool) (least bool, _ Conflict) {
	claimed := c.Ending == verdict.Infeasible
	worthLooking := claimed || c.Ending == verdict.Stalled && f.needsProof()
	if !worthLooking || feasibleSeen || c.Last.Point == nil {
		return claimed, Conflict{}
	}
	if !f.needsProof() {
		least = f.tested || c.OwnProof || f.isStationaryAt(c.Last)
		if !least || !f.canCertify() {
			return least, Conflict{}
		}
	}
	if found := f.findCertificate(c.Last); !found {
		return least, Conflict{}
	}
	decisive := f.certificate.Exceeds(f.tolerances.Feasibility)
	if !claimed && !decisive {
		return false, Conflict{}
	}
	f.certificate.Reduce()
	return true, f.conflict()
}

// isStationaryAt tests an iterate for a method that has not done so. It may have
// minimised the squares of the violations, or another sum whose weights are its multipliers.
func (f *infeasibility) isStationaryAt(it Iterate) bool {
	p, finite := f.evaluateAt(it.Point.X)
	if !finite {
		return false
	}
	tolerance, gradient := verdict.NearFactor*f.tolerances.Optimality, f.Spare().U
	squares := Squared(f.Evaluator, p, slices.Repeat([]float64{1}, len(p.C)), p.Y)
	if squares.Size == 0 {
		return false
	}
	if stationary := squares.IsStationary(f.Evaluator, p, tolerance, gradient); stationary {
		return true
	}
	weighted := Weighted(f.Evaluator, p, it.own.Y)
	return weighted.Norm > 0 && weighted.IsStationary(f.Evaluator, p, tolerance, gradient)
}

// findCertificate tries the weights that the method has given, its multipliers, and the violations themselves.
func (f *infeasibility) findCertificate(it Iterate) (found bool) {
	p, finite := f.evaluateAt(it.Point.X)
	if !finite {
		return false
	}
	violations := Squared(f.Evaluator, p, slices.Repeat([]float64{1}, len(p.C)), p.Y).Weights
	candidates := slices.DeleteFunc([][]float64{f.blamed, it.own.Y, violations}, func(weights []float64) bool {
		return !f.Anywhere(len(weights) > 0)
	})
	// If the linear constraints conflict among themselves, the nonlinear ones do not matter.
	for _, weights := range candidates {
		found := f.certificate.FindLinear(f.Evaluator, p, weights)
		proved := found && (f.needsProof() || f.certificate.Exceeds(f.tolerances.Feasibility))
		if proved {
			return true
		}
	}
	if f.needsProof() {
		return false
	}
	for _, weights := range candidates {
		if found := f.certificate.Find(f.Evaluator, p, weights); found {
			return true
		}
	}
	return false
}

// conflict finds the moves from the certificate: moving a limit lowers the gap at the rate of its weight.
func (f *infeasibility) conflict() Conflict {
	c := &f.certificate
	conflict := Conflict{make([]float64, len(c.Rows)), make([]float64, len(c.Bounds)), c.Linear}
	for i, weight := range c.Rows {
		if weight != 0 {
			conflict.RowMoves[i] = c.Gap / (weight * f.units.Row[i])
		}
	}
	for j, weight := range c.Bounds {
		if weight != 0 {
			conflict.BoundMoves[j] = c.Gap / weight * f.units.Unit(j)
		}
	}
	return conflict
}
