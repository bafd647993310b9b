package examine

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// The constraints' curvature is worth following if one stride changes the Lagrangian by this share of what is allowed.
// Multipliers that are zero but for their errors change it by less.
const bendingShare = 0.01

// A variable is on its bound if it is within this share of its size.
const onBound = 1e-12

// leaveSaddle moves the variables in which neither the objective nor a constraint that holds has any slope, as on a symmetry or at a product of zeros.
// No step of a method leads that way. They move together, since a product needs all its factors, and in two patterns of signs, both ways.
func (l *line) leaveSaddle(allowed float64) {
	if determined := l.isDetermined(); determined {
		return
	}
	for pattern := range 4 {
		moving := l.aimAtLevel(pattern, allowed)
		if moving == 0 || moving == 1 && pattern == 2 {
			return
		}
		switch fall := l.fallByCurvature(allowed); {
		case fall > 0:
			l.follow(usualStride, math.Inf(1))
		case fall == 0 && pattern == 0:
			return
		case moving > 1 && pattern < 2:
			l.followDownhill(allowed)
		}
		if l.gain > 0 {
			return
		}
	}
}

// fallByCurvature returns how much further the Lagrangian falls in one stride than its gradient predicts, or 0 if that means nothing.
func (l *line) fallByCurvature(allowed float64) float64 {
	trial, predicted := l.Spare().Trial, l.place(usualStride)
	if finite := l.evaluate(); !finite {
		return math.Inf(-1)
	}
	fall := l.from.F - trial.F
	if byRows := l.lagrangianFall(trial) - fall - predicted; math.Abs(byRows) > bendingShare*max(allowed, math.Abs(predicted)) {
		fall += byRows
	}
	return fall * vec.Flag(math.Abs(fall) > l.blur)
}

// isDetermined reports whether there are as many equations as variables that may move.
func (m *meter) isDetermined() bool {
	n, rows := m.Dims()
	ghostVariables, ghostRows := m.Ghosts()
	freedom := 0.0
	for j := ghostVariables; j < n; j++ {
		freedom += vec.Flag(!m.Fixed(j))
	}
	for i := ghostRows; i < rows; i++ {
		freedom -= vec.Flag(m.Limits.Lower[i] == m.Limits.Upper[i])
	}
	return m.Sum(freedom) <= 0
}

// aimAtLevel sets the direction, and returns how many variables it moves.
func (l *line) aimAtLevel(pattern int, allowed float64) (moving float64) {
	d := l.Spare().V
	common, _ := l.Common() // other processes may have a slope in these
	l.termsOfGradient(d, l.from)
	rounding := valueRounding * l.Largest(vec.MaxAbs(d))
	negligible := bendingShare * allowed / l.Sum(float64(len(d))) // for each, or on a fine mesh all would be level
	for j, x := range l.from.X {
		sign := float64(1 - 2*(pattern%2))
		if pattern >= 2 && vec.Uneven(j) < 1 {
			sign = -sign
		}
		near := onBound * sizeOf(x)
		if l.room(j, x, -sign) <= near {
			sign = -sign
		}
		// Rounding leaves a variable a little off its bound, and so with a little slope.
		slope := math.Abs(l.from.Grad[j])
		level := slope == 0 && l.gauge.mayBeHeld(j) || l.room(j, x, sign) <= near && slope*sizeOf(x) <= negligible
		moves := level && d[j] <= max(allowed/sizeOf(x), rounding) && j >= common && !l.Fixed(j)
		d[j] = vec.Flag(moves) * sign * vec.Uneven(j) * sizeOf(x)
		moving += vec.Flag(moves)
	}
	return l.Sum(moving)
}

// followDownhill tries the direction again without the variables in which the first stride ends uphill.
// One that curves down is otherwise hidden by those that curve up.
func (l *line) followDownhill(allowed float64) {
	spare := l.Spare()
	d := spare.V
	l.place(usualStride)
	if finite := l.LagrangianGradientAt(spare.Trial, l.from.y); !finite {
		return
	}
	downhill := false
	for j, g := range spare.Trial.Grad {
		bend := (g - l.from.gradient[j]) * d[j]
		d[j] *= vec.Flag(bend <= 0)
		downhill = downhill || bend < 0
	}
	if anywhere := l.Anywhere(downhill); !anywhere {
		return
	}
	if fall := l.fallByCurvature(allowed); fall > 0 {
		l.follow(usualStride, math.Inf(1))
	}
}
