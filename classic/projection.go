package classic

import (
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/linesearch"
	"github.com/saddleopt/saddle/nlp"
)

// GradientProjection is Rosen's method (§9.3.1). It projects the gradient onto the tangent plane of the
// active constraints, and returns to them by Newton's method. Pick it when a solve may be stopped at any
// time and its point must be feasible, or when it starts near a solution. It converges linearly. An
// iteration costs a gradient and one quadratic programme, and with nonlinear constraints a few more for
// each trial. The default limit is 100,000 iterations.
//
// Every iterate meets the constraints within a thousandth of the feasibility tolerance. A start
// that does not is first moved to a nearby point that does. Trial points need not.
type GradientProjection struct {
	// Search is the step rule. The default is linesearch.Armijo.
	Search linesearch.Rule
}

// Name returns "gradient-projection".
func (GradientProjection) Name() string { return "gradient-projection" }

// Prepare implements [nlp.Method].
func (o GradientProjection) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	return builtin.Prepare(run, nil, o.prepare)
}

func (o GradientProjection) prepare(run *solve.Run) (solve.Plan, error) {
	return newPrimal(run, o.Search, func(w *primal) (scheme, error) { return newActiveSet(w, euclidean) })
}

func euclidean(s *activeSet) { vec.Fill(s.weights[:len(s.d)], 1) }
