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
	activeShare     = 1e-2 // of the feasibility tolerance, within which a limit is active
	mostCorrections = 30
)

// surface is the active-set scheme of §9.2, on the variables and the constraints' values v = (x, c).
// Its direction is the steepest descent, in a diagonal metric on v, among those that are tangent to
// c(x) and that leave no active limit. The limits that this direction keeps to are the working set.
// Finding both at once settles degenerate vertices too.
type surface struct {
	*primal
	program
	weights    []float64 // the metric: the diagonal of the program's H
	setWeights func(s *surface)

	steepest, correction nlp.Result
	previous             []float64 // the last direction in v
}

func newSurface(w *primal, setWeights func(*surface)) (_ course, err error) {
	n, m := w.run.Dims()
	rows, diagonal := w.jacobian.Pattern(), &sparse.Pattern{}
	for k := range n + m {
		if diagonal.Add(k, k); k < m {
			rows.Add(k, n+k)
		}
	}
	metric, _, _ := sparse.AssembleSymmetric(n+m, diagonal)
	s := &surface{primal: w, weights: metric.Lower().Values(), setWeights: setWeights, previous: make([]float64, n+m)}
	s.program, err = newProgram(n+m, m, rows, metric)
	return s, err
}

// coordinate returns element k of v at a point, with its limits.
func (s *surface) coordinate(p *solve.Point, k int) (v, lower, upper float64) {
	if i := k - len(p.X); i >= 0 {
		return p.C[i], s.run.Limits.Lower[i], s.run.Limits.Upper[i]
	}
	return p.X[k], s.run.Bounds.Lower[k], s.run.Bounds.Upper[k]
}

func (s *surface) direct(last float64) (first, longest float64) {
	for i := range s.held {
		_, from := s.jacobian.Row(i)
		_, to := s.Linear.Row(i)
		to[copy(to, from)] = -1
	}
	s.setWeights(s)
	for k := range s.weights {
		v, lower, upper := s.coordinate(s.now, k)
		s.Lower[k], s.Upper[k] = s.room(v, lower, -1), s.room(v, upper, 1)
	}
	size := vec.Clip(vec.MaxAbs(s.now.Grad), 1e-300, 1)
	floats.ScaleTo(s.Grad[:len(s.d)], 1/size, s.now.Grad)
	if clear(s.d); !s.solve(&s.steepest, last > 0) {
		return 0, 0
	}
	dv := s.steepest.X
	floats.Scale(size, dv)
	copy(s.d, dv)
	floats.ScaleTo(s.now.Y, size, s.steepest.ConsMultipliers)
	longest = math.Inf(1)
	for k, rate := range dv {
		v, lower, upper := s.coordinate(s.now, k)
		if i := k - len(s.d); i >= 0 {
			if s.held[i], s.targets[i] = 0, 0; s.works(k) {
				s.held[i], s.targets[i] = s.now.Y[i], nearer(v, lower, upper)
			}
		}
		if reach := descent.Reach(v, rate, lower, upper); vec.BySign(rate, s.Lower[k], s.Upper[k]) != 0 {
			longest = min(longest, reach*(1+descent.Overshoot))
		}
	}
	return s.spectralStep(last), min(longest, math.MaxFloat64)
}

// room returns 0 if v is at the limit, and otherwise infinity with the given sign.
func (s *surface) room(v, limit float64, sign int) float64 {
	if miss(v, limit) <= activeShare*s.run.Settings.FeasibilityTolerance {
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

// works reports whether element k of v is in the working set.
func (s *surface) works(k int) bool {
	v, lower, upper := s.coordinate(s.now, k)
	return s.steepest.X[k] == 0 && s.room(v, nearer(v, lower, upper), 1) == 0
}

// spectralStep guesses the step from the change in the direction (Barzilai and Borwein 1988).
func (s *surface) spectralStep(last float64) float64 {
	var squares, bend float64
	for k, was := range s.previous {
		squares, bend = squares+s.weights[k]*was*was, bend+s.weights[k]*was*(was-s.steepest.X[k])
	}
	if copy(s.previous, s.steepest.X); last == 0 {
		return max(1, vec.MaxAbs(s.now.X)) / max(1, vec.MaxAbs(s.d))
	}
	return last * squares / max(bend, squares/100)
}

// settle is the frozen Newton recurrence (9.2.3): the least moves in the metric that bring the working
// set back to its limits, and any other constraint that has been crossed back to its own.
func (s *surface) settle() bool {
	n, before := len(s.d), math.Inf(1)
	clear(s.Grad)
	for range mostCorrections {
		worst, size := 0.0, 0.0
		for k := range s.weights {
			v, lower, upper := s.coordinate(s.trial, k)
			if s.works(k) {
				if lower = v; k >= n {
					lower = s.targets[k-n]
				}
				upper = lower
			}
			s.Lower[k], s.Upper[k] = lower-v, upper-v
			worst, size = max(worst, miss(v, vec.Clip(v, lower, upper))), max(size, lower-v, v-upper)
		}
		if worst <= exactShare*s.run.Settings.FeasibilityTolerance {
			return true
		}
		floats.Scale(1/size, s.Lower)
		floats.Scale(1/size, s.Upper)
		if size > before/2 || !s.solve(&s.correction, false) {
			break
		}
		floats.AddScaled(s.trial.X, size, s.correction.X[:n])
		if s.run.Project(s.trial.X); !s.run.Values(s.trial) {
			break
		}
		before = size
	}
	return false
}
