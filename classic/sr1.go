package classic

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/linesearch"
	"github.com/saddleopt/saddle/nlp"
)

// sr1FirstShare scales the first matrix. A share of 1 would make the first update's denominator zero.
const sr1FirstShare = 0.5

// SR1 is the symmetric rank-one quasi-Newton method (§6.3), for problems with bounds alone. An
// iteration costs about 6 n² flops. Pick it over [Broyden] for a nearly quadratic problem: it
// learns the whole inverse Hessian in n steps of any length. Its matrix can become indefinite, and
// it then restarts. The default limit is 100,000 iterations.
type SR1 struct {
	// Search is the step rule. The default is linesearch.MoreThuente.
	Search linesearch.Rule
}

// Name returns "sr1".
func (SR1) Name() string { return "sr1" }

// Prepare implements [nlp.Method].
func (o SR1) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	return builtin.Prepare(run, nil, o.prepare)
}

func (o SR1) prepare(run *solve.Run) (solve.Plan, error) {
	s := inverse{rule: cmp.Or[linesearch.Rule](o.Search, linesearch.MoreThuente{}), update: rankOne, firstShare: sr1FirstShare}
	return newVariableMetric(run, s.allocate)
}

// rankOne is (6.3.3).
func rankOne(s *inverse) {
	residual := floats.SubTo(s.sq, s.p, s.sq)
	if denominator := floats.Dot(residual, s.q); safelyPositive(math.Abs(denominator), residual, s.q) {
		s.add(1/denominator, residual)
	}
}
