package strategy

import (
	"math"
	"math/rand/v2"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/units"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
	"github.com/saddleopt/saddle/internal/sys/sysmem"
)

// Bounds that are farther apart than guardDistance times a variable's size are only guards.
const guardDistance = 1e3

// starter turns a start in the user's units into one for a method: a point where the functions are defined, in units that suit it.
type starter struct {
	run     *solve.Run
	chooser units.Chooser
	scales  units.Scales

	point *solve.Point // its X ends as the start, in the method's units
	y, z  []float64
	moved []float64

	// The scales may serve the next re-solve if chosenFor is not empty, and its method has the same policy.
	chosenFor, sizes units.Sizes
	policy           units.Policy
}

func newStarter(run *solve.Run) starter {
	n, m := run.Dims()
	s := starter{run: run, point: run.NewPoint(), y: sysmem.Reserved(m), z: sysmem.Reserved(n)}
	rows := 0
	if m > 0 && run.HasJacobian() { // a matrix-free problem may have no memory to spare
		rows = m
		run.Units.Reserve()
	}
	s.chosenFor, s.sizes = units.NewSizes(rows), units.NewSizes(rows)
	return s
}

// choose sets the start and its scales. The run must be in the user's units.
func (s *starter) choose(x []float64, policy units.Policy, occasion units.Occasion) error {
	if err := moveToDefinedPoint(s.run, s.point, x); err != nil {
		return err
	}
	s.chosenFor = s.chosenFor[:0]
	s.chooser.Choose(&s.scales, s.run.Evaluator, s.point, x, policy, occasion)
	s.scales.OverUnit(s.point.X, s.point.X, 1)
	return nil
}

// chooseWarm is choose for a re-solve. It keeps the scales of the last one while they suit, which
// saves a Hessian, and leaves the start's barrier and penalty in the units that they were found in.
func (s *starter) chooseWarm(x []float64, policy units.Policy) error {
	if err := moveToDefinedPoint(s.run, s.point, x); err != nil {
		return err
	}
	e := s.run.Evaluator
	s.sizes = s.sizes.Measure(&s.scales, e, s.point)
	exact := e.Problem().VarMetric != nil // its units are fitted to the bounds, which may have moved
	if stale := e.Anywhere(exact || policy != s.policy || s.sizes.HaveDrifted(s.chosenFor)); stale {
		s.chooser.Choose(&s.scales, e, s.point, x, policy, units.WarmStart)
		s.chosenFor, s.policy = s.chosenFor.Measure(&s.scales, e, s.point), policy
	}
	s.scales.OverUnit(s.point.X, s.point.X, 1)
	return nil
}

// move takes the chosen start elsewhere, and keeps its scales: see Attempt.
func (s *starter) move(nudge float64, scatter bool) error {
	s.moved = append(s.moved[:0], s.point.X...)
	if scatter {
		s.scatter()
	}
	vec.Nudge(s.moved, nudge) // in the method's units, where 1 is a sensible size
	s.scales.TimesUnit(s.moved, s.moved, 1)
	s.run.Project(s.moved)
	err := moveToDefinedPoint(s.run, s.point, s.moved)
	s.scales.OverUnit(s.point.X, s.point.X, 1)
	return err
}

// scatter draws each variable from its ScatterRange.
func (s *starter) scatter() {
	random := rand.New(rand.NewPCG(1, 0))
	for j, x := range s.moved {
		unit := s.scales.Unit(j)
		lower, upper := ScatterRange(x, s.run.Bounds.Lower[j]/unit, s.run.Bounds.Upper[j]/unit, 1)
		s.moved[j] = lower + random.Float64()*(upper-lower)
	}
}

// ScatterRange returns where other starts for a variable are sought: between its
// bounds or, if those are only guards, within its own size or its unit of the start x.
func ScatterRange(x, lower, upper, unit float64) (from, to float64) {
	reach := max(unit, math.Abs(x))
	if upper-lower > guardDistance*reach {
		return max(lower, x-reach), min(upper, x+reach)
	}
	return lower, upper
}

// with returns the start in the chosen units, with the multipliers of from.
func (s *starter) with(from solve.Start) solve.Start {
	start := solve.Start{X: s.point.X, Barrier: from.Barrier, Penalty: from.Penalty}
	if from.Y != nil {
		s.y = vec.Resize(s.y, len(from.Y))
		start.Y = s.scales.MethodY(s.y, from.Y)
	}
	if from.Z != nil {
		s.z = vec.Resize(s.z, len(from.Z))
		start.Z = s.scales.TimesUnit(s.z, from.Z, s.scales.Objective)
	}
	return start
}

func (s *starter) persist(a *snapshot.Archive) {
	s.scales.Persist(a)
	if a.Loaded() {
		s.chosenFor = s.chosenFor[:0]
	}
	snapshot.Fixed(a, s.point.X)
	n, m := s.run.Dims()
	if len(s.scales.Row) != m || len(s.scales.Var) != 0 && len(s.scales.Var) != n {
		a.Fail(snapshot.ErrLayout)
	}
}

// nudged returns a point near x and within the bounds, in the storage of dst, which may be x.
func nudged(dst, x []float64, share float64, run *solve.Run) []float64 {
	dst = append(dst[:0], x...)
	vec.Nudge(dst, share)
	run.Project(dst)
	return dst
}
