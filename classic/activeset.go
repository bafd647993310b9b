package classic

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/descent"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sparse"
)

const (
	activeShare = 1e-2 // of the feasibility tolerance, within which a limit is active

	// Restoration fails after maxCorrections, or at one that does not lower the violation to correctionProgress of what it was.
	maxCorrections, correctionProgress = 30, 0.5

	// A spectral step is at most this multiple of the last step.
	maxStepGrowth = 100

	// leastGradientScale keeps a zero gradient from being a divisor.
	leastGradientScale = 1e-300
)

// activeSet is the active-set scheme of §9.2, on the variables and the constraints' values v = (x, c).
// Its direction is the steepest descent, in a diagonal metric on v, among those that are tangent to
// c(x) and that leave no active limit. The limits that this direction keeps to are the working set.
// Finding both at once settles degenerate vertices too.
type activeSet struct {
	*primal
	program
	weights    []float64 // the metric: the diagonal of the program's H
	setWeights func(s *activeSet)

	steepest, correction nlp.Result
	previous             []float64 // the last direction in v
}

func newActiveSet(w *primal, setWeights func(*activeSet)) (_ scheme, err error) {
	n, m := w.run.Dims()
	rows, diagonal := w.jacobian.Pattern(), &sparse.Pattern{}
	for k := range n + m {
		diagonal.Add(k, k)
		if k < m {
			rows.Add(k, n+k)
		}
	}
	metric, _, _ := sparse.AssembleSymmetric(n+m, diagonal)
	s := &activeSet{primal: w, weights: metric.Lower().Values(), setWeights: setWeights, previous: make([]float64, n+m)}
	s.program, err = newProgram(n+m, m, rows, metric)
	return s, err
}

// coordinate returns element k of v at a point, with its limits.
func (s *activeSet) coordinate(p *solve.Point, k int) (v, lower, upper float64) {
	if i := k - len(p.X); i >= 0 {
		return p.C[i], s.run.Limits.Lower[i], s.run.Limits.Upper[i]
	}
	return p.X[k], s.run.Bounds.Lower[k], s.run.Bounds.Upper[k]
}

func (s *activeSet) direction(last float64) (first, longest float64) {
	for i := range s.held {
		_, from := s.jacobian.Row(i)
		_, to := s.Linear.Row(i)
		copy(to, from)
		to[len(from)] = -1
	}
	s.setWeights(s)
	for k := range s.weights {
		v, lower, upper := s.coordinate(s.now, k)
		s.Lower[k], s.Upper[k] = s.room(v, lower, -1), s.room(v, upper, 1)
	}
	size := vec.Clip(vec.MaxAbs(s.now.Grad), leastGradientScale, 1)
	floats.ScaleTo(s.Grad[:len(s.d)], 1/size, s.now.Grad)
	clear(s.d)
	if solved := s.solve(&s.steepest, last > 0); !solved {
		return 0, 0
	}
	dv := s.steepest.X
	floats.Scale(size, dv)
	copy(s.d, dv)
	floats.ScaleTo(s.now.Y, size, s.steepest.ConsMultipliers)
	s.holdWorkingSet()
	return s.spectralStep(last), s.longestStep()
}

// holdWorkingSet sets the multipliers and the targets that the search uses.
func (s *activeSet) holdWorkingSet() {
	for i := range s.held {
		if k := len(s.d) + i; s.inWorkingSet(k) {
			s.held[i], s.targets[i] = s.now.Y[i], nearer(s.coordinate(s.now, k))
		} else {
			s.held[i], s.targets[i] = 0, 0
		}
	}
}

// longestStep returns the step that just passes the first inactive limit, to first order.
func (s *activeSet) longestStep() float64 {
	longest := math.MaxFloat64
	for k, rate := range s.steepest.X {
		if vec.BySign(rate, s.Lower[k], s.Upper[k]) != 0 {
			v, lower, upper := s.coordinate(s.now, k)
			longest = min(longest, descent.Reach(v, rate, lower, upper)*(1+descent.Overshoot))
		}
	}
	return longest
}

// room returns 0 if v is at the limit, and otherwise infinity with the given sign.
func (s *activeSet) room(v, limit float64, sign int) float64 {
	if relativeDistance(v, limit) <= activeShare*s.run.Settings.FeasibilityTolerance {
		return 0
	}
	return math.Inf(sign)
}

func nearer(v, lower, upper float64) float64 {
	if v-lower < upper-v {
		return lower
	}
	return upper
}

// inWorkingSet reports whether element k of v is in the working set.
func (s *activeSet) inWorkingSet(k int) bool {
	v, lower, upper := s.coordinate(s.now, k)
	return s.steepest.X[k] == 0 && s.room(v, nearer(v, lower, upper), 1) == 0
}

// spectralStep guesses the step from the change in the direction (Barzilai and Borwein 1988).
func (s *activeSet) spectralStep(last float64) float64 {
	var squares, curvature float64
	for k, was := range s.previous {
		squares += s.weights[k] * was * was
		curvature += s.weights[k] * was * (was - s.steepest.X[k])
	}
	copy(s.previous, s.steepest.X)
	if last == 0 {
		return max(1, vec.MaxAbs(s.now.X)) / max(1, vec.MaxAbs(s.d))
	}
	return last * squares / max(curvature, squares/maxStepGrowth)
}

// restore is the frozen Newton recurrence (9.2.3): the least moves in the metric that bring the working
// set back to its limits, and any other constraint that has been crossed back to its own.
func (s *activeSet) restore() bool {
	n, before := len(s.d), math.Inf(1)
	clear(s.Grad)
	for range maxCorrections {
		worst, size := s.limitCorrection()
		if worst <= feasibleShare*s.run.Settings.FeasibilityTolerance*s.run.Units.ViolationShare() {
			return true
		}
		floats.Scale(1/size, s.Lower)
		floats.Scale(1/size, s.Upper)
		if size > correctionProgress*before {
			return false
		}
		if solved := s.solve(&s.correction, false); !solved {
			return false
		}
		floats.AddScaled(s.trial.X, size, s.correction.X[:n])
		s.run.Project(s.trial.X)
		if finite := s.run.Values(s.trial); !finite {
			return false
		}
		before = size
	}
	return false
}

// limitCorrection sets the programme's bounds for a correction of the trial
// point. It returns that point's largest violation, relative and absolute.
func (s *activeSet) limitCorrection() (relative, absolute float64) {
	for k := range s.weights {
		v, lower, upper := s.coordinate(s.trial, k)
		if s.inWorkingSet(k) {
			target := v
			if i := k - len(s.d); i >= 0 {
				target = s.targets[i]
			}
			lower, upper = target, target
		}
		s.Lower[k], s.Upper[k] = lower-v, upper-v
		relative = max(relative, relativeDistance(v, vec.Clip(v, lower, upper)))
		absolute = max(absolute, lower-v, v-upper)
	}
	return relative, absolute
}
