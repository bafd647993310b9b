package classic

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/linesearch"
	"github.com/saddleopt/saddle/nlp"
)

const (
	// The least shift that makes the Hessian definite is bracketed to within this ratio.
	shiftBracket = 1.5

	// The shift that is used is this multiple of it, to stay clear of singularity.
	shiftSafety = 2
)

// MarquardtNewton is Newton's method with Levenberg and Marquardt's modification (§4.2.6), for problems with
// bounds alone. It adds a multiple of the identity to the Hessian. An iteration costs a dense factorisation of
// 2n³/3 flops, and about eight where the Hessian is indefinite. Pick it over [CholeskyNewton] when the Hessian
// is dear: it tends to take slightly fewer iterations. The default limit is 100,000 iterations.
type MarquardtNewton struct {
	// Search is the step rule. The default is linesearch.Armijo with extrapolation.
	Search linesearch.Rule
}

// Name returns "newton-marquardt".
func (MarquardtNewton) Name() string { return "newton-marquardt" }

// Prepare implements [nlp.Method].
func (o MarquardtNewton) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	return builtin.Prepare(run, nil, o.prepare)
}

func (o MarquardtNewton) prepare(run *solve.Run) (solve.Plan, error) {
	return newVariableMetric(run, func(n int) (metric, error) {
		h, err := newHessian(run, n, o.Search)
		return &shifted{h}, err
	})
}

type shifted struct{ hessian }

func (s *shifted) direction(v *variableMetric) (linesearch.Rule, float64) {
	delta := s.update(v)
	if definite := s.tryShift(v.free, 0, delta); !definite {
		shift := shiftSafety * s.leastShift(v.free, delta)
		s.tryShift(v.free, shift, delta)
		v.Report.Regularization = shift
	}
	s.descend(v)
	return s.rule, 1
}

// leastShift bisects the logarithm of ε for the least that makes H + εI definite.
func (s *shifted) leastShift(free []bool, delta float64) float64 {
	low, high := delta, float64(s.n)*vec.MaxAbs(s.source.Lower().Values())+2*delta // by Gershgorin's theorem
	for high > shiftBracket*low && vec.Finite(high) {
		middle := math.Sqrt(low) * math.Sqrt(high)
		if definite := s.tryShift(free, middle, delta); definite {
			high = middle
		} else {
			low = middle
		}
	}
	return high
}

// tryShift factorises H + εI, and reports whether all its pivots are at least δ.
func (s *shifted) tryShift(free []bool, epsilon, delta float64) (definite bool) {
	s.load(free, epsilon)
	added := s.factorize(delta, math.Inf(1))
	return added == 0
}
