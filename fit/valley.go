package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/solve/eval"
)

// Along a valley that leads to infinity, the columns of the Jacobian become dependent. So the cosines vanish,
// and at last the point looks like a fit with unidentifiable parameters. What tells the two apart is the way there.

const (
	// A new level begins when the norm of the residuals has fallen by this share.
	levelShare = 0.005

	// A parameter has gone far from a landmark if its move, at the slope there, would change the residuals by this multiple of their norm.
	farMultiple = 30

	// The model has changed its shape if the norm of some column has changed by this factor. That of a linear one never does.
	reshapedFactor = 4

	// Along a valley the Gauss-Newton step outgrows the way so far. Errors in the Jacobian give steps far below this share of it.
	longStepShare = 0.01
)

// landmark is an earlier iterate.
type landmark struct {
	x, columns []float64
	norm       float64
}

func (m *landmark) set(l *linearisation) {
	m.x = append(m.x[:0], l.x...)
	m.columns = append(m.columns[:0], l.columns...)
	m.norm = l.norm
}

// isFar holds in any units, and for any origin.
func (m *landmark) isFar(x []float64, j int) bool {
	return m.columns[j]*math.Abs(x[j]-m.x[j]) > farMultiple*m.norm
}

// isLeftBehind reports whether some parameter has gone far, and the model has changed its shape on the way.
func (m *landmark) isLeftBehind(l *linearisation) bool {
	far, reshaped := false, false
	for j, before := range m.columns {
		far = far || m.isFar(l.x, j)
		reshaped = reshaped || max(before, l.columns[j]) > reshapedFactor*min(before, l.columns[j])
	}
	return far && reshaped
}

// valley remembers the way of a fit. It sees only feasible points.
type valley struct {
	// The first iterates of the fit, of its lowest level, and of the level above that. The way is measured from start and from above,
	// since a poor start is far from nothing, and a long step may land deep in the valley. The lowest level may just have begun.
	start, level, above landmark

	departure []float64 // the first iterate that left one of the two behind; nil before that
	idle      []bool    // by parameter: it was unidentifiable there already, so it only drifts, as a barrier makes it

	// Of the lowest point that was found to run away.
	runaways []int
	f        float64

	beyond []float64 // a start on the far side of the first such valley

	linear          *linear // nil until the departure, which in most fits is never
	rhs, step, null []float64
}

func (v *valley) isFar(x []float64, j int) bool { return v.start.isFar(x, j) || v.above.isFar(x, j) }

func (v *valley) hasDeparted(l *linearisation) bool {
	return v.start.isLeftBehind(l) || v.above.isLeftBehind(l)
}

// follow takes note of an iterate.
func (g *gauge) follow(region *eval.Region, l *linearisation) {
	v := &g.valley
	if v.start.x == nil {
		v.start.set(l)
		v.above.set(l)
		v.level.set(l)
	}
	if l.norm < (1-levelShare)*v.level.norm {
		v.level, v.above = v.above, v.level
		v.level.set(l)
	}
	if v.departure != nil || !v.hasDeparted(l) {
		return
	}
	v.departure = slices.Clone(l.x)
	v.linear = newLinear(g.run, l.residuals, true)
	v.rhs, v.step, v.null = slices.Clone(l.x), slices.Clone(l.x), slices.Clone(l.x)
	err := g.loadValley(region, l)
	for _, share := range v.null {
		v.idle = append(v.idle, err == nil && math.Abs(share) > nullShare)
	}
}

// goesOn reports whether the Gauss-Newton step in a parameter is long beside its way so far.
func (v *valley) goesOn(x []float64, j int) bool {
	return math.Abs(v.step[j]/v.linear.scale[j]) > longStepShare*math.Abs(x[j]-v.start.x[j])
}

// reaches reports whether a valley that runs away has an objective as low as f.
func (v *valley) reaches(f float64) bool { return len(v.runaways) > 0 && v.f <= f }

// mirror turns the runaways back through the start. A valley that leaves for infinity often returns from the opposite
// side and goes on falling, as a exp(-b t) + c passes from concave to convex through a straight line.
// It begins at the departure, since further out the Jacobian is too near to singular to lead back.
func (v *valley) mirror() []float64 {
	x := slices.Clone(v.departure)
	for _, j := range v.runaways {
		x[j] = 2*v.start.x[j] - x[j]
	}
	return x
}

// runsAway reports whether parameters have gone far, to a point that the linear problem does not show to be their
// minimum. No higher point is then a solution either, or a fallback could replace a good fit by a flat spot.
func (g *gauge) runsAway(region *eval.Region, l *linearisation, f float64, gradient []float64) bool {
	v := &g.valley
	if v.reaches(f) {
		return true
	}
	if !v.hasDeparted(l) {
		return false
	}
	err := g.loadValley(region, l)
	gains := err != nil || g.stepGains(l, gradient)
	found := v.runaways[:0]
	for j, share := range v.null {
		undetermined := gains && v.goesOn(l.x, j) || math.Abs(share) > nullShare
		if undetermined && v.linear.free[j] && !v.idle[j] && v.isFar(l.x, j) {
			found = append(found, j)
		}
	}
	if len(found) == 0 {
		return false
	}
	v.runaways, v.f = found, f
	if v.beyond == nil {
		v.beyond = v.mirror()
	}
	return true
}

// loadValley sets up the linear problem in the parameters that are not at a bound, and finds its null space.
func (g *gauge) loadValley(region *eval.Region, l *linearisation) error {
	v := &g.valley
	v.linear.load(l)
	for j, x := range l.x {
		v.linear.free[j] = region.Bounds.Lower[j] < x && x < region.Bounds.Upper[j]
	}
	return v.linear.nullShares(v.null, 0)
}

// stepGains reports whether the Gauss-Newton step may lower the objective by more than the tolerance.
func (g *gauge) stepGains(l *linearisation, gradient []float64) bool {
	v, size := &g.valley, g.size(l)
	floats.MulTo(v.rhs, gradient, v.linear.inverse)
	_, err := v.linear.solve(v.step, v.rhs, columnTolerance)
	return err != nil || floats.Dot(v.step, v.rhs) > g.run.Settings.Tolerance*size*size
}
