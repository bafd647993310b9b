package interior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/compact"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/stabilised"
)

const (
	smallestTheta, largestTheta = 1e-8, 1e8

	// A pair is used only if the cosine of the angle between s and y is above this.
	leastCosine = 1e-8
)

// lowRank is a limited-memory BFGS Hessian, B = θI - U N⁻¹ Uᵀ. The sparse matrix K holds only θI, and
// the rest is added by the Sherman–Morrison–Woodbury formula, at one solve for each column of U.
type lowRank struct {
	history   *compact.History
	middle    *compact.Middle // N - UᵀK⁻¹U
	theta     float64
	nonlinear []bool // the variables that B covers

	before       []float64 // the Lagrangian's gradient at the last point, with the new multipliers
	hasBefore    bool
	s, y, zero   []float64
	skipped      int
	solved       bool
	inverseU     [][]float64 // K⁻¹U
	gram, weight []float64
}

func newLowRank(s *problem, memory int) *lowRank {
	n := s.n
	l := &lowRank{
		history: compact.New(n, memory, s.run.Settings.Threads, nil), nonlinear: make([]bool, n),
		before: make([]float64, n), s: make([]float64, n), y: make([]float64, n), zero: make([]float64, n),
		gram: make([]float64, 4*memory*memory), weight: make([]float64, 2*memory),
	}
	l.middle = l.history.NewMiddle()
	for range 2 * memory {
		l.inverseU = append(l.inverseU, make([]float64, n+s.m))
	}
	// A pattern, even without values, says which variables appear only linearly.
	pattern := s.run.Problem().HessPattern
	for j := range l.nonlinear {
		l.nonlinear[j] = pattern == nil
	}
	if pattern != nil {
		for _, indices := range [][]int{pattern.Rows, pattern.Cols} {
			for _, j := range indices {
				if uint(j) < uint(n) {
					l.nonlinear[j] = true
				}
			}
		}
	}
	return l
}

func (l *lowRank) reset() {
	l.history.Clear()
	l.theta, l.skipped, l.hasBefore = 1, 0, false
}

// remember is called while the Jacobian is still that of the point that is being left.
func (l *lowRank) remember(s *problem, from, to *iterate) {
	s.jacobian.ApplyTrans(l.before, to.Y)
	if s.elastic == nil {
		floats.Add(l.before, from.Grad)
	}
	floats.SubTo(l.s, to.X, from.X)
	l.hasBefore = true
}

// update adds the last step, unless it shows no positive curvature above the noise, and adds θ to Σ.
func (l *lowRank) update(s *problem, curvature []float64) {
	if l.hasBefore {
		l.hasBefore = false
		l.addPair(s)
	}
	for j, nonlinear := range l.nonlinear {
		if nonlinear {
			curvature[j] += l.theta
		}
	}
}

func (l *lowRank) addPair(s *problem) {
	if s.elastic != nil { // its curvature is known, so only that of the constraints is learnt
		floats.Add(l.before, s.gradient[:s.n])
	}
	for j, nonlinear := range l.nonlinear {
		if nonlinear && !s.fixed(j) {
			l.y[j] = s.dual[j] - l.before[j]
		} else {
			l.s[j], l.y[j] = 0, 0
		}
	}
	ss, sy, yy := floats.Dot(l.s, l.s), floats.Dot(l.s, l.y), floats.Dot(l.y, l.y)
	if sy > leastCosine*math.Sqrt(ss*yy) && vec.MaxAbs(l.y) > s.run.Examiner().DualNoise() {
		l.history.Push(l.s, l.zero, l.y, l.zero, nil)
		// The geometric mean of the two usual choices solves more problems than either.
		l.theta = vec.Clip(math.Sqrt(yy/ss), smallestTheta, largestTheta)
		l.skipped = 0
		return
	}
	l.skipped++
	if l.skipped > 1 && ss > 0 {
		l.history.Clear()
		l.theta = max(l.theta/2, smallestTheta) // nothing holds the steps back, so let them grow
	}
}

// correct turns a solution with K into one with B, and reports whether it could.
func (l *lowRank) correct(k *stabilised.System, x, y []float64) bool {
	h, n, width := l.history, len(x), l.history.Width()
	if !l.solved {
		for j, column := range l.inverseU[:width] {
			clear(column[n:])
			h.Column(column[:n], j)
			k.Solve(column[:n], column[n:])
			copy(l.gram[j*width:], h.Dots(column[:n]))
		}
		l.solved = true
		if regular := h.Factorize(l.middle, l.theta, l.gram); !regular {
			h.Clear()
			return true
		}
	}
	if width == 0 {
		return true
	}
	l.middle.Solve(l.weight, h.Dots(x))
	for j, column := range l.inverseU[:width] {
		floats.AddScaled(x, l.weight[j], column[:n])
		floats.AddScaled(y, l.weight[j], column[n:])
	}
	return vec.FirstNonFinite(x) < 0
}
