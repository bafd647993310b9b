package classic

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/linesearch"
	"github.com/saddleopt/saddle/nlp"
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

func (o MarquardtNewton) prepare(run *solve.Run) (solve.Workspace, error) {
	return newVariableMetric(run, func(n int) (metric, error) {
		h, err := newHessian(run, n, o.Search)
		return &shifted{h}, err
	})
}

type shifted struct{ hessian }

// direction bisects the logarithm of ε for the least that makes H + εI
// definite. It takes twice that, to stay clear of singularity.
func (s *shifted) direction(v *variableMetric) (linesearch.Rule, float64) {
	delta := s.update(v)
	definite := func(epsilon float64) bool {
		s.load(v.free, epsilon)
		return s.factorize(delta, math.Inf(1)) == 0
	}
	if !definite(0) {
		low, high := delta, float64(s.n)*vec.MaxAbs(s.source.Lower().Values())+2*delta // by Gershgorin's theorem
		for high > 1.5*low && vec.Finite(high) {
			if middle := math.Sqrt(low) * math.Sqrt(high); definite(middle) {
				high = middle
			} else {
				low = middle
			}
		}
		v.Report.Regularization = 2 * high
		definite(2 * high)
	}
	s.descend(v)
	return s.rule, 1
}
