package solve

import (
	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// idleMultipliers is the storage of discountIdleMultipliers.
type idleMultipliers struct {
	y        []float64
	gradient []float64 // of the Lagrangian without them
}

// discountIdleMultipliers judges an iterate that looks like a solution again, without the multipliers of constraints that
// are not active. Such a multiplier may be within the tolerance, and yet cancel the gradient through a steep row.
func (r *Run) discountIdleMultipliers() {
	last, idle, t := &r.last, &r.idle, r.Settings.Tolerances()
	if r.grade(last.judged) < verdict.GradeNearOptimal || r.Problem().Complements != nil || len(last.own.Y) == 0 && !r.Spread() {
		return
	}
	p := last.own
	idle.y = vec.Resize(idle.y, len(p.Y))
	t.IdleMultipliers(idle.y, &r.Region, p)
	if largest := r.Largest(vec.MaxAbs(idle.y)); largest == 0 {
		return
	}
	idle.gradient = vec.Resize(idle.gradient, len(p.X))
	r.JacTransProd(idle.gradient, p, idle.y)
	floats.SubTo(idle.gradient, r.gradient, idle.gradient)
	without, _ := verdict.MeasureIn(&r.Region, p, idle.gradient).Combine(r.Evaluator, 0)
	last.judged = last.judged.Max(without)
}
