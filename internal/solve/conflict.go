package solve

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/verdict"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// conflict is a set of limits that cannot all be met, in the user's units.
type conflict struct {
	rowMoves, boundMoves []float64 // see ConflictingLimit.Move; 0 for a limit that is not in the set
	proved               bool      // they are linear, and a certificate has been checked
}

func (c *conflict) persist(a *snapshot.Archive) {
	snapshot.Lists(a, &c.rowMoves, &c.boundMoves)
	snapshot.Values(a, &c.proved)
}

// IsLeastViolation is how a method asks whether it may end as Infeasible at p, the last point through Derivatives. The violation
// must be stationary to the given tolerance and, if the constraints are linear, give a certificate. It overwrites gradient.
func (r *Run) IsLeastViolation(v verdict.Violation, p *Point, tolerance float64, gradient []float64) bool {
	if stationary := v.IsStationary(r.Evaluator, p, tolerance, gradient); !stationary {
		return false
	}
	r.blamed = append(r.blamed[:0], v.Weights...)
	if !r.needsProof() {
		return true
	}
	return r.certificate.Find(r.Evaluator, p, v.Weights)
}

func (r *Run) canCertify() bool {
	return r.HasJacobian() && !r.LacksMatrices() && !r.Projected() && r.Problem().Complements == nil
}

// needsProof reports whether a verdict of infeasibility would be global, and can be checked.
func (r *Run) needsProof() bool { return r.canCertify() && r.Problem().HasLinearConstraints() }

// ProvedInfeasible reports whether no start can lead to a feasible point.
func (r *Run) ProvedInfeasible() bool { return r.conflict.proved }

// WeighInfeasibility is called when a method ends with no feasible point. It looks for limits that conflict at the last
// iterate. For linear constraints that decides between Infeasible and Stalled. It returns the ending as it then stands.
func (r *Run) WeighInfeasibility(ending Status) Status {
	worthLooking := ending == Infeasible || ending == Stalled && r.needsProof()
	if !worthLooking || r.feasibleSeen || r.last.point == nil || !r.canCertify() {
		return ending
	}
	found := r.findCertificate()
	decisive := found && r.certificate.Exceeds(r.Settings.FeasibilityTolerance)
	switch {
	case !found && r.needsProof():
		return Stalled
	case ending == Stalled && !decisive:
		return Stalled
	case found && !r.best.stationary:
		r.certificate.Reduce()
		r.keepConflict()
	}
	return Infeasible
}

// findCertificate tries the weights that the method has given, its multipliers, and the violations themselves.
func (r *Run) findCertificate() (found bool) {
	p := r.aroundCentre()
	r.Units.OverUnit(p.X, r.last.point.X, 1)
	if finite := r.Evaluate(p); !finite {
		return false
	}
	ones := slices.Repeat([]float64{1}, len(p.C))
	violations := verdict.Squared(r.Evaluator, p, ones, p.Y).Weights
	candidates := slices.DeleteFunc([][]float64{r.blamed, r.last.own.Y, violations}, func(weights []float64) bool {
		return !r.Anywhere(len(weights) > 0)
	})
	// If the linear constraints conflict among themselves, the nonlinear ones do not matter.
	for _, weights := range candidates {
		found := r.certificate.FindLinear(r.Evaluator, p, weights)
		proved := found && (r.needsProof() || r.certificate.Exceeds(r.Settings.FeasibilityTolerance))
		if proved {
			return true
		}
	}
	if r.needsProof() {
		return false
	}
	for _, weights := range candidates {
		if found := r.certificate.Find(r.Evaluator, p, weights); found {
			return true
		}
	}
	return false
}

// keepConflict finds the moves from the certificate: moving a limit lowers the gap at the rate of its weight.
func (r *Run) keepConflict() {
	c, scales := &r.certificate, r.Units
	r.conflict = conflict{make([]float64, len(c.Rows)), make([]float64, len(c.Bounds)), c.Linear}
	for i, weight := range c.Rows {
		if weight != 0 {
			r.conflict.rowMoves[i] = c.Gap / (weight * scales.Row[i])
		}
	}
	for j, weight := range c.Bounds {
		if weight != 0 {
			r.conflict.boundMoves[j] = c.Gap / weight * scales.Unit(j)
		}
	}
}

// conflictingLimits lists the conflict, with the smallest moves for their limits first.
func (r *Run) conflictingLimits() (list []ConflictingLimit) {
	add := func(moves []float64, limits Limits, names []string, bound bool) {
		for k, move := range moves {
			if move != 0 {
				list = append(list, ConflictingLimit{bound, k, nameAt(names, k), vec.BySign(move, limits.Lower[k], limits.Upper[k]), move})
			}
		}
	}
	add(r.conflict.rowMoves, r.Limits, r.Problem().ConsNames, false)
	add(r.conflict.boundMoves, r.Bounds, r.Problem().VarNames, true)
	effort := func(c ConflictingLimit) float64 { return math.Abs(c.Move) / max(1, math.Abs(c.Limit)) }
	slices.SortStableFunc(list, func(a, b ConflictingLimit) int { return cmp.Compare(effort(a), effort(b)) })
	return list
}

func nameAt(names []string, k int) string {
	if k >= len(names) {
		return ""
	}
	return names[k]
}

// describeConflict puts the first few limits into words.
func (r *Run) describeConflict(list []ConflictingLimit) string {
	return firstFew(len(list), listedInConflict, func(k int) string {
		c := list[k]
		owner, limit := r.ConsName(c.Index), "limit"
		if c.Bound {
			owner, limit = r.VarName(c.Index), "bound"
		}
		if c.Move < 0 {
			return fmt.Sprintf("lower the %s %g of %s by %.4g", limit, c.Limit, owner, -c.Move)
		}
		return fmt.Sprintf("raise the %s %g of %s by %.4g", limit, c.Limit, owner, c.Move)
	})
}
