package linesearch

import (
	"cmp"
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// From Moré and Thuente (1994), §2 and §4.
const (
	leastGrowth, mostGrowth = 1.1, 4 // of an interval that holds no acceptable step yet
	leastShrink             = 0.66   // of one that does, in two trials
)

const (
	defaultCurvature = 0.9

	// The search ends once the interval is this share of its upper end.
	narrowestInterval = 1e-10

	// Where the function is undefined, the distance from the best step is divided by this.
	undefinedCut = 4
)

// MoreThuente finds a step that meets the strong Wolfe conditions, by safeguarded
// cubic interpolation (Moré and Thuente 1994). Each trial needs a slope. Pick it
// for quasi-Newton methods, whose updates need the slope to have risen.
type MoreThuente struct {
	// Decrease is the share of the predicted fall that is required. The default is 1e-4.
	Decrease float64

	// Curvature is the most that the slope's size may keep of its first. The default is 0.9.
	Curvature float64
}

// sample is a value and a slope of the function that is being interpolated.
type sample struct{ step, value, slope float64 }

// Search implements [Rule]. If rounding or a kink keeps it from meeting both
// conditions, it settles for a step that has lowered the function.
func (m MoreThuente) Search(line Line, s Start) (Point, bool) {
	share, curvature := cmp.Or(m.Decrease, defaultDecrease), cmp.Or(m.Curvature, defaultCurvature)
	step, longest := s.steps()
	best := trial{slope: s.Slope}
	var other trial // the far end of the interval, once bracketed
	bracketed := false
	tilt := share * s.Slope // the slope of Armijo's line
	width, olderWidth := math.Inf(1), math.Inf(1)
	for range maxTrials {
		t := s.try(line, step, true)
		if t.predicted == 0 {
			break
		}
		sufficient := t.change <= share*t.predicted
		if sufficient && (math.Abs(t.slope) <= -curvature*s.Slope || step == longest && t.slope < 0) {
			return t.Point, true
		}
		// Until a step has both a sufficient decrease and a rising slope, the search is on the function less Armijo's line.
		if sufficient && t.slope >= 0 {
			tilt = 0
		}
		view := func(t trial) sample { return sample{t.Step, t.change - tilt*t.Step, t.slope - tilt} }
		from := best.Step
		step = nextStep(view(best), view(t), view(other), bracketed)
		switch {
		case view(t).value > view(best).value:
			other = t
			bracketed = true
		case view(t).slope*(best.Step-t.Step) < 0:
			best, other = t, best
			bracketed = true
		default:
			best = t
		}
		if !bracketed {
			step = min(vec.Clip(step, t.Step+leastGrowth*(t.Step-from), t.Step+mostGrowth*(t.Step-from)), longest)
			continue
		}
		low, high := min(best.Step, other.Step), max(best.Step, other.Step)
		if high-low <= narrowestInterval*high {
			break
		}
		if high-low >= leastShrink*olderWidth || !(low < step && step < high) {
			step = (low + high) / 2
		}
		width, olderWidth = high-low, width
	}
	return best.Point, best.Step > 0 && best.Value < s.Value
}

// nextStep is the four cases of their §4.
func nextStep(best, t, other sample, bracketed bool) float64 {
	if math.IsInf(t.value, 1) {
		return best.step + (t.step-best.step)/undefinedCut
	}
	cubic, secant := cubicMinimum(best, t), secantZero(best, t)
	onward := math.Copysign(math.Inf(1), t.step-best.step)
	closer := func(a, b, to float64) bool { return math.Abs(a-to) < math.Abs(b-to) }
	switch {
	case t.value > best.value:
		span := t.step - best.step
		quadratic := best.step + best.slope/((best.value-t.value)/span+best.slope)/2*span
		if closer(cubic, quadratic, best.step) {
			return cubic
		}
		return (cubic + quadratic) / 2
	case t.slope*best.slope < 0:
		if closer(secant, cubic, t.step) {
			return cubic
		}
		return secant
	case math.Abs(t.slope) < math.Abs(best.slope):
		if !((cubic-t.step)*(t.step-best.step) > 0) {
			cubic = onward
		}
		step := secant
		if closer(cubic, secant, t.step) == bracketed {
			step = cubic
		}
		if limit := t.step + leastShrink*(other.step-t.step); bracketed && closer(limit, step, t.step) {
			return limit
		}
		return step
	case bracketed:
		return cubicMinimum(t, other)
	}
	return onward
}

// cubicMinimum returns the local minimiser of the cubic that fits both
// samples, or NaN (Nocedal and Wright 2006, (3.59)).
func cubicMinimum(a, b sample) float64 {
	d1 := a.slope + b.slope - 3*(a.value-b.value)/(a.step-b.step)
	size := max(math.Abs(d1), math.Abs(a.slope), math.Abs(b.slope)) // keeps the squares from overflowing
	d2 := math.Copysign(size*math.Sqrt(d1/size*(d1/size)-a.slope/size*(b.slope/size)), b.step-a.step)
	return a.step + (b.step-a.step)*(d2-a.slope+d1)/(b.slope-a.slope+2*d2)
}
