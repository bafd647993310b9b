package examine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
)

const (
	// usualStride is the share of a variable's size over which the functions are trusted to be smooth.
	usualStride = 1e-2

	// The first stride would gain this many times the allowance if there were no curvature.
	// If the function is convex and has not fallen there, the line holds no gain that matters.
	decisiveGain = 4

	// A step that changes yᵀc this many times more than the Lagrangian is only what the constraints
	// give way by, as at a vertex. There is then nothing to follow.
	leakFactor = 100

	// A line is followed for at most so many strides, each strideGrowth times the last.
	maxStrides = 14

	// A point is brought back to the constraints in at most so many steps.
	maxCorrections = 3
)

// line follows a direction with the functions themselves, and keeps the best point that meets the constraints.
// The direction is in the evaluator's Spare.V.
type line struct {
	*meter
	tangent *tangent
	from    base
	blur    float64 // there

	// hasMetric says that the tangent has been given one at this point.
	hasMetric bool

	better []float64 // in the method's units, if gain is positive
	gain   float64
	length float64 // of the step that gains most, as far as that is known
	keeps  bool    // better is wanted

	missed []float64 // by row
}

// begin forgets the last line.
func (l *line) begin(from base, hasMetric, keeps bool) {
	l.from, l.hasMetric, l.keeps = from, hasMetric, keeps
	l.gain, l.length = 0, 0
	l.blur = l.blurOf(from.Point, l.lagrangianTerms(from.Point, from.gradient))
}

// excess returns the gain so far over what is allowed.
func (l *line) excess(a allowance) float64 { return over(l.gain, a.forStep(l.length).aim) }

// lengthOf returns the largest share of its size by which a step from x moves a variable.
func (m *meter) lengthOf(d, x []float64) float64 {
	longest := 0.0
	for j, v := range x {
		longest = max(longest, math.Abs(d[j])/sizeOf(v))
	}
	return m.Largest(longest)
}

// search follows the step of a model until it has gained enough. It returns the gain by the model, and that by the functions.
//
// A step that promises little is lengthened, up to usualStride. It then shows whether the curvature lasts, which it does not at an inflection.
func (l *line) search(allowed, enough float64) (model, taken float64) {
	longest := l.lengthOf(l.Spare().V, l.from.X)
	if longest == 0 {
		return 0, 0
	}
	slope := max(0, l.slope())
	if uphill := slope == 0 && !l.hasMetric; uphill { // a method's step, which only corrects its multipliers
		return 0, 0
	}
	if leak := math.Abs(l.slopeOfRows()); slope > 0 && !l.isInexact() && leak > leakFactor*slope {
		return slope / 2, slope / 2
	}
	stride := max(1, usualStride/longest)
	if slope > 0 {
		stride = min(stride, decisiveGain*allowed/slope)
	}
	return slope / 2, l.follow(stride, enough)
}

func (l *line) isInexact() bool { return l.hasMetric && l.tangent.inexact }

// slope returns the fall that the gradient predicts for a stride of 1, even if that is too short to change x.
func (l *line) slope() float64 {
	if l.Projected() {
		return l.place(1)
	}
	fall := 0.0
	for j, d := range l.Spare().V {
		fall -= l.from.gradient[j] * math.Copysign(min(math.Abs(d), l.room(j, l.from.X[j], -d)), d)
	}
	return l.Sum(fall)
}

// slopeOfRows returns yᵀJd, which is zero if the direction is along the constraints.
func (l *line) slopeOfRows() float64 {
	slope := 0.0
	for j, d := range l.Spare().V {
		slope += (l.from.gradient[j] - l.from.Grad[j]) * d
	}
	return l.Sum(slope)
}

// place sets the trial point, and returns the fall that the gradient predicts there.
func (l *line) place(stride float64) (predicted float64) {
	spare := l.Spare()
	x := floats.AddScaledTo(spare.Trial.X, l.from.X, stride, spare.V)
	l.Project(x)
	for j, g := range l.from.gradient {
		predicted += g * (l.from.X[j] - x[j])
	}
	return l.Sum(predicted)
}

// follow takes ever longer strides while the Lagrangian falls. It returns what the line can gain, as far as that has shown.
func (l *line) follow(stride, enough float64) (gain float64) {
	trial, blur, last := l.Spare().Trial, l.blur, 0.0
	unit := l.lengthOf(l.Spare().V, l.from.X)
	for k := range maxStrides {
		predicted := l.place(stride)
		if finite := l.evaluate(); !finite {
			break
		}
		fall := l.lagrangianFall(trial)
		if fall <= last+blur {
			if k == 0 && predicted > max(blur, fall) { // the least of a parabola
				share := min(1, predicted/(2*(predicted-fall)))
				l.length = share * stride * unit
				return share * predicted / 2
			}
			break
		}
		if feasible := l.restore(); !feasible {
			// Off the constraints the Lagrangian may curve down where the problem does not, so only its slope counts.
			return max(l.gain, min(fall, predicted))
		}
		l.record(trial, stride*unit)
		if l.isInexact() { // the way back may have cost more than it need
			gain = min(fall, predicted)
		}
		if extent := l.Largest(vec.MaxAbs(trial.X)); max(gain, l.gain) > enough || extent >= diverged {
			break
		}
		last, stride = fall, stride*strideGrowth
	}
	return max(gain, l.gain)
}

func (l *line) evaluate() (finite bool) {
	trial := l.Spare().Trial
	return !l.Anywhere(vec.FirstNonFinite(trial.X) >= 0) && l.Values(trial)
}

func (l *line) lagrangianFall(trial *eval.Point) float64 {
	rows := 0.0
	for i, y := range l.from.y {
		rows += y * (l.from.C[i] - trial.C[i])
	}
	return l.from.F - trial.F + l.Sum(rows)
}

// record keeps a trial point if it is the best so far. What its violation may have gained does not count.
func (l *line) record(trial *eval.Point, length float64) {
	unearned := 0.0
	for i, y := range l.from.y {
		unearned += math.Abs(y * (trial.C[i] - vec.Clip(trial.C[i], l.Limits.Lower[i], l.Limits.Upper[i])))
	}
	gain := l.from.F - trial.F - l.Sum(unearned) - l.blur
	if gain <= l.gain {
		return
	}
	l.gain, l.length = gain, length
	if l.keeps {
		l.better = append(l.better[:0], trial.X...)
	}
}

// restore brings the trial point back to the constraints, by steps with the base's Jacobian, and reports whether it meets them.
func (l *line) restore() (feasible bool) {
	spare := l.Spare()
	for corrections := 0; !l.isFeasible(spare.Trial); corrections++ {
		if corrections == maxCorrections {
			return false
		}
		if !l.hasMetric {
			l.tangent.setPlainMetric(spare.U, l.from)
			l.hasMetric = true
		}
		l.missed = vec.Resize(l.missed, len(spare.Trial.C))
		for i, c := range spare.Trial.C {
			l.missed[i] = vec.Clip(c, l.Limits.Lower[i], l.Limits.Upper[i]) - c
		}
		step := spare.Trial.Grad
		clear(step)
		l.tangent.solve(step, l.missed)
		floats.Add(spare.Trial.X, step)
		l.Project(spare.Trial.X)
		if finite := l.evaluate(); !finite {
			return false
		}
	}
	return true
}

// isFeasible reports whether no constraint is violated by more than at the base, the tolerance in both units, and rounding.
func (l *line) isFeasible(trial *eval.Point) bool {
	violated := false
	for i, c := range trial.C {
		lower, upper := l.Limits.Lower[i], l.Limits.Upper[i]
		limit, before := vec.Clip(c, lower, upper), l.from.C[i]
		allowed := max(math.Abs(before-vec.Clip(before, lower, upper)), l.tolerances.Feasibility*max(min(1, l.units.Row[i]), math.Abs(limit)))
		violated = violated || c != limit && math.Abs(c-limit) > allowed+roundedShare*termsOf(l.Evaluator, trial, i, 0)
	}
	return !l.Anywhere(violated)
}

// room returns how far variable j can move from x against the slope g.
func (m *meter) room(j int, x, g float64) float64 {
	return vec.BySign(g, m.Bounds.Upper[j]-x, x-m.Bounds.Lower[j])
}

// sizeOf returns that of a variable in the method's units. It sets only the lengths of trial steps.
func sizeOf(x float64) float64 { return max(1, math.Abs(x)) }
