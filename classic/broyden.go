package classic

import (
	"cmp"
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/linesearch"
	"github.com/saddleopt/saddle/nlp"
)

// tightCurvature is the line search's curvature condition for updates other than BFGS, which need more exact searches.
const tightCurvature = 0.1

// Broyden is the Broyden family of quasi-Newton methods (§6.5), for problems with bounds alone. Its zero value is BFGS.
// It keeps a dense inverse Hessian, and an iteration costs about 10 n² flops and usually one value and gradient.
// Pick it over lbfgs.LBFGSB for a small, ill-conditioned problem whose gradient is dear: it converges superlinearly.
// With exact searches it minimises a quadratic in n steps. The default limit is 100,000 iterations.
type Broyden struct {
	// DFP is the weight of Davidon, Fletcher and Powell's update beside BFGS's: 1 - φ in (6.5.5). Between 0 and 1 the
	// matrix stays positive definite. With other weights the method restarts when a direction does not descend.
	DFP float64

	// Search is the step rule. The default is linesearch.MoreThuente, and a more exact one unless the method is BFGS.
	Search linesearch.Rule
}

// Name returns "bfgs", "dfp" or "broyden".
func (o Broyden) Name() string {
	switch o.DFP {
	case 0:
		return "bfgs"
	case 1:
		return "dfp"
	}
	return "broyden"
}

// Prepare implements [nlp.Method].
func (o Broyden) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	return builtin.Prepare(run, o.checkOptions(), o.prepare)
}

func (o Broyden) checkOptions() error {
	if !vec.Finite(o.DFP) {
		return errors.New("its DFP is not finite")
	}
	return nil
}

func (o Broyden) prepare(run *solve.Run) (solve.Plan, error) {
	rule := linesearch.MoreThuente{}
	if o.DFP != 0 {
		rule.Curvature = tightCurvature
	}
	s := inverse{rule: cmp.Or[linesearch.Rule](o.Search, rule), update: o.update, firstShare: 1}
	return newVariableMetric(run, s.allocate)
}

// update is (6.5.6).
func (o Broyden) update(s *inverse) {
	pq, qSq := floats.Dot(s.p, s.q), floats.Dot(s.q, s.sq)
	if !safelyPositive(pq, s.p, s.q) || !(qSq > 0) {
		return
	}
	s.add(1/pq, s.p)
	s.add(-1/qSq, s.sq)
	floats.AddScaled(s.sq, -qSq/pq, s.p)
	s.add((1-o.DFP)/qSq, s.sq)
}
