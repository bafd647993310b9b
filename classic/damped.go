package classic

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/linesearch"
	"github.com/saddleopt/saddle/nlp"
)

// DampedNewton is Newton's method with the step 1/(1 + λ), where λ² = gᵀH⁻¹g (§4.3.3). Pick it for a
// self-concordant function, such as a convex quadratic plus logarithmic barriers. Each step then stays in
// the domain and lowers f by at least λ - log(1 + λ), with no search. An iteration costs one value,
// gradient and Hessian and 2n³/3 flops. On other functions, and with bounds, it falls back on the
// safeguards of [CholeskyNewton]. The default limit is 100,000 iterations.
type DampedNewton struct{}

// Name returns "newton-damped".
func (DampedNewton) Name() string { return "newton-damped" }

// Prepare implements [nlp.Method].
func (o DampedNewton) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	return builtin.Prepare(run, nil, o.prepare)
}

func (DampedNewton) prepare(run *solve.Run) (solve.Plan, error) {
	return newVariableMetric(run, func(n int) (metric, error) {
		h, err := newHessian(run, n, nil)
		return damped{&modifiedCholesky{h}, linesearch.Armijo{}}, err
	})
}

type damped struct {
	*modifiedCholesky
	backtrack linesearch.Rule
}

func (d damped) direction(v *variableMetric) (linesearch.Rule, float64) {
	rule, first := d.modifiedCholesky.direction(v)
	if v.Report.Regularization > 0 {
		return rule, first
	}
	return d.backtrack, 1 / (1 + math.Sqrt(-floats.Dot(v.gradient, v.Direction)))
}
