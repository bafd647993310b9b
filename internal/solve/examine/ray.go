package examine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
)

const (
	// diverged is the size of a variable that counts as infinite, and so is an objective that many times its first value.
	diverged = 1e20

	// A constraint can be met only to this share of the sum of its terms, because of rounding.
	roundedShare = 1e-12

	// The ray must account for this share of the fall in the objective. Otherwise its variables have merely drifted.
	leastDescentShare = 1e-3

	// A constraint grows with the ray if that accounts for growingShare of its value, through variables that have moved by movingShare of the ray's length.
	growingShare, movingShare = 1e-3, 1e-6

	// A ray is followed in strides that grow by this factor.
	strideGrowth = 16

	// Over such strides a logarithm falls by equal amounts. An objective whose falls shrink below this share of the last has an asymptote.
	steadyShare = 0.999

	// That is judged by at least so many strides. They end where the square of a variable is about to overflow.
	leastStrides, lastHorizon = 2, 1e150
)

// mayDiverge is the quick test for a point that is worth a rayTest. Its objective began as firstF.
func mayDiverge(f, firstF, extent float64) bool {
	return f < firstF && (extent >= diverged || f <= -diverged*max(1, math.Abs(firstF)))
}

// rayTest looks for a direction in which the objective falls without end, and which no bound or constraint stops.
// That proves a problem unbounded only together with a feasible point.
type rayTest struct {
	Ray []float64 // the direction, after Find

	// RowScale has the factor of each constraint. One that has been scaled down must still hold in the user's units.
	RowScale []float64

	probe *eval.Point
	terms []float64 // the size of each constraint's terms
}

// Find looks along the way from a start to p, the last point through Derivatives, on which the objective fell by the
// given amount. A variable counts as infinite at the size horizon. If p has not come so far, the way is followed further.
func (t *rayTest) Find(e *eval.Evaluator, from []float64, p *eval.Point, fall, horizon, tolerance float64) (found bool) {
	t.Ray = vec.Resize(t.Ray, len(p.X))
	for j, x := range p.X {
		t.Ray[j] = x - from[j]
		if vec.Finite(vec.BySign(t.Ray[j], e.Bounds.Lower[j], e.Bounds.Upper[j])) {
			t.Ray[j] = 0
		}
	}
	length := e.Largest(vec.MaxAbs(t.Ray))
	descent := -e.Sum(floats.Dot(p.Grad, t.Ray))
	t.measureTerms(e, p, length)
	holds := t.constraintsHold(e, p, 1, tolerance)
	blocked := e.Anywhere(t.meetsLimit(e, p, length))
	if !holds || blocked || !(descent >= leastDescentShare*fall) {
		return false
	}
	if reaches := t.follow(e, p, length, horizon, tolerance); !reaches {
		return false
	}
	undiminished := p.F < 0 && descent >= steadyShare*fall // it falls at p as fast as it has on average
	return undiminished || t.fallsWithoutEnd(e, p, length)
}

func (t *rayTest) measureTerms(e *eval.Evaluator, p *eval.Point, length float64) {
	t.terms = vec.Resize(t.terms, len(p.C))
	for i := range t.terms {
		t.terms[i] = termsOf(e, p, i, length)
	}
}

// meetsLimit reports whether some constraint grows with the ray towards a limit, however far off that still is.
func (t *rayTest) meetsLimit(e *eval.Evaluator, p *eval.Point, length float64) bool {
	for i := 0; e.HasJacobian() && i < len(p.C); i++ {
		jacobian, _ := e.Jacobian()
		cols, values := jacobian.Row(i)
		rate := 0.0
		for k, j := range cols {
			if math.Abs(t.Ray[j]) >= movingShare*length {
				rate += values[k] * t.Ray[j]
			}
		}
		grows := rate*p.C[i] > growingShare*p.C[i]*p.C[i] && math.Abs(rate) > movingShare*t.terms[i]
		if grows && vec.Finite(vec.BySign(rate, e.Limits.Lower[i], e.Limits.Upper[i])) {
			return true
		}
	}
	return false
}

// constraintsHold allows for the rounding of terms that have grown by the given factor.
func (t *rayTest) constraintsHold(e *eval.Evaluator, p *eval.Point, growth, tolerance float64) bool {
	violated := false
	for i, c := range p.C {
		nearest := vec.Clip(c, e.Limits.Lower[i], e.Limits.Upper[i])
		within := c == nearest || math.Abs(c-nearest) <= tolerance*max(min(1, t.RowScale[i]), math.Abs(nearest))+roundedShare*growth*t.terms[i]
		violated = violated || !within
	}
	return !e.Anywhere(violated)
}

// follow reports whether the objective goes on falling, and the constraints holding, up to the horizon or to an overflow.
func (t *rayTest) follow(e *eval.Evaluator, p *eval.Point, length, horizon, tolerance float64) bool {
	if t.probe == nil {
		t.probe = e.NewPoint()
	}
	f := p.F
	for stride := 1.0; stride*length < horizon; stride *= strideGrowth {
		floats.AddScaledTo(t.probe.X, p.X, stride, t.Ray)
		e.Project(t.probe.X)
		finite := e.Values(t.probe)
		holds := t.constraintsHold(e, t.probe, 1+stride, tolerance)
		if !holds || !(t.probe.F < f) {
			return false
		}
		if !finite {
			return math.IsInf(t.probe.F, -1)
		}
		f = t.probe.F
	}
	return true
}

// fallsWithoutEnd looks at the objective alone, beyond p and without the variables that have only drifted. It tells a fall
// that goes on from one that dies away. The objective must pass below zero, as a sum of squares cannot, or else fall steadily to the last horizon.
func (t *rayTest) fallsWithoutEnd(e *eval.Evaluator, p *eval.Point, length float64) bool {
	f, lastFall := p.F, 0.0
	for strides, reach := 1, float64(strideGrowth); ; strides, reach = strides+1, reach*strideGrowth {
		for j, move := range t.Ray {
			t.probe.X[j] = p.X[j] + (reach-1)*move*vec.Flag(math.Abs(move) >= driftShare*length)
		}
		e.Project(t.probe.X)
		e.Values(t.probe)
		fall := f - t.probe.F
		switch {
		case math.IsInf(fall, 1):
			return true
		case !(fall > 0): // the iterates have followed a curve, which a ray cannot
			return f < 0
		case fall < steadyShare*lastFall:
			return false
		case strides >= leastStrides && (t.probe.F < 0 || reach*length >= lastHorizon):
			return true
		}
		f, lastFall = t.probe.F, fall
	}
}
