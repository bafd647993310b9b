package interior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/step"
	"github.com/saddleopt/saddle/internal/solve/eval"
)

const (
	smallestTheta, largestTheta = 1e-8, 1e8

	// A pair is used only if the cosine of the angle between s and y is above this.
	leastCosine = 1e-8

	// The first step is tilted by this share of the gradient. On CUTEst that escapes four saddle points, for no more calls.
	tiltShare = 1e-2
)

// quasiNewton learns a limited-memory BFGS Hessian from the steps.
type quasiNewton struct {
	*step.LowRank
	nonlinear []bool         // the variables that it covers
	diagonal  secantDiagonal // the whole matrix while the LowRank is idle

	before     []float64 // the Lagrangian's gradient at the last point, with the new multipliers
	hasBefore  bool
	s, y, zero []float64
	skipped    int
}

func newQuasiNewton(s *problem, memory int) *quasiNewton {
	n := s.n
	q := &quasiNewton{
		LowRank: step.NewLowRank(n, memory, s.run.Settings.Threads, s.run.Settings.Reducer), nonlinear: make([]bool, n),
		before: make([]float64, n), s: make([]float64, n), y: make([]float64, n), zero: make([]float64, n),
	}
	q.diagonal.curvature = make([]float64, n)
	// A pattern, even without values, says which variables appear only linearly.
	pattern := s.run.Problem().HessPattern
	for j := range q.nonlinear {
		q.nonlinear[j] = pattern == nil
	}
	if pattern != nil {
		for _, indices := range [][]int{pattern.Rows, pattern.Cols} {
			for _, j := range indices {
				if uint(j) < uint(n) {
					q.nonlinear[j] = true
				}
			}
		}
	}
	return q
}

func (q *quasiNewton) reset() {
	q.History.Clear()
	q.Theta, q.skipped, q.hasBefore = 1, 0, false
	q.Idle, q.diagonal.known = false, false
}

// remember is called while the Jacobian is still that of the point that is being left.
func (q *quasiNewton) remember(s *problem, from, to *iterate) {
	s.transposeTimes(q.before, to.Y)
	s.form.addUserPart(q.before, from)
	floats.SubTo(q.s, to.X, from.X)
	q.hasBefore = true
}

// update adds the last step, unless it shows no positive curvature above the noise, and adds θ or the diagonal to Σ.
func (q *quasiNewton) update(s *problem, curvature []float64) {
	if q.hasBefore {
		q.hasBefore = false
		q.addPair(s)
	}
	for j, nonlinear := range q.nonlinear {
		switch {
		case nonlinear && q.Idle:
			curvature[j] += q.diagonal.curvature[j]
		case nonlinear:
			curvature[j] += q.Theta
		}
	}
}

// breakSymmetry tilts the residual of a first step. From a symmetric start all steps would be symmetric,
// so the pairs would never show the negative curvature across them, and could end at a saddle point.
func (q *quasiNewton) breakSymmetry(residual []float64, steepest float64) {
	tilt := tiltShare * steepest
	for j, nonlinear := range q.nonlinear {
		if nonlinear {
			residual[j] += tilt * (vec.Uneven(j) - 1)
		}
	}
}

func (q *quasiNewton) addPair(s *problem) {
	s.form.addOwnPart(q.before, s.gradient[:s.n]) // it cancels in y, as its curvature is known
	for j, nonlinear := range q.nonlinear {
		if nonlinear && !s.fixed(j) {
			q.y[j] = s.dual[j] - q.before[j]
		} else {
			q.s[j], q.y[j] = 0, 0
		}
	}
	ss, sy, yy := s.metric.ownSecantProducts(q.s, q.y)
	sums, maxima := s.run.Combined(eval.Maxima{ss, sy, yy, contraryProducts(q.s, q.y)}, eval.Maxima{s.metric.ownGradientNorm(q.y)})
	ss, sy, yy = sums[0], sums[1], sums[2]
	contrary, largestChange := sums[3], maxima[0]
	if sy > leastCosine*math.Sqrt(ss*yy) && largestChange > s.run.Examiner().DualNoise() {
		q.History.Push(q.s, q.zero, q.y, q.zero, nil)
		// The geometric mean of the two usual choices solves more problems than either.
		q.Theta = vec.Clip(math.Sqrt(yy/ss), smallestTheta, largestTheta)
		q.Idle = q.diagonal.known && contrary <= contraryShare*sy // one pair is too little to go by
		q.diagonal.learn(q.s, q.y, s.gradient, q.Theta)
		q.skipped = 0
		return
	}
	q.skipped++
	if q.skipped > 1 && ss > 0 {
		q.History.Clear()
		q.Idle = false
		q.Theta = max(q.Theta/2, smallestTheta) // nothing holds the steps back, so let them grow
	}
}
