package interior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/step"
)

const (
	smallestTheta, largestTheta = 1e-8, 1e8

	// A pair is used only if the cosine of the angle between s and y is above this.
	leastCosine = 1e-8
)

// quasiNewton learns a limited-memory BFGS Hessian from the steps.
type quasiNewton struct {
	*step.LowRank
	nonlinear []bool // the variables that it covers

	before     []float64 // the Lagrangian's gradient at the last point, with the new multipliers
	hasBefore  bool
	s, y, zero []float64
	skipped    int
}

func newQuasiNewton(s *problem, memory int) *quasiNewton {
	n := s.n
	q := &quasiNewton{
		LowRank: step.NewLowRank(n, memory, s.run.Settings.Threads), nonlinear: make([]bool, n),
		before: make([]float64, n), s: make([]float64, n), y: make([]float64, n), zero: make([]float64, n),
	}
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
}

// remember is called while the Jacobian is still that of the point that is being left.
func (q *quasiNewton) remember(s *problem, from, to *iterate) {
	s.jacobian.ApplyTrans(q.before, to.Y)
	s.form.addUserPart(q.before, from)
	floats.SubTo(q.s, to.X, from.X)
	q.hasBefore = true
}

// update adds the last step, unless it shows no positive curvature above the noise, and adds θ to Σ.
func (q *quasiNewton) update(s *problem, curvature []float64) {
	if q.hasBefore {
		q.hasBefore = false
		q.addPair(s)
	}
	for j, nonlinear := range q.nonlinear {
		if nonlinear {
			curvature[j] += q.Theta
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
	if sy > leastCosine*math.Sqrt(ss*yy) && s.metric.ownGradientNorm(q.y) > s.run.Examiner().DualNoise() {
		q.History.Push(q.s, q.zero, q.y, q.zero, nil)
		// The geometric mean of the two usual choices solves more problems than either.
		q.Theta = vec.Clip(math.Sqrt(yy/ss), smallestTheta, largestTheta)
		q.skipped = 0
		return
	}
	q.skipped++
	if q.skipped > 1 && ss > 0 {
		q.History.Clear()
		q.Theta = max(q.Theta/2, smallestTheta) // nothing holds the steps back, so let them grow
	}
}
