package classic

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/linesearch"
	"github.com/saddleopt/saddle/nlp"
)

// CholeskyNewton is Newton's method with a modified Cholesky factorisation (§4.2.7), for problems with bounds alone.
// An iteration costs one Hessian and one dense factorisation of 2n³/3 flops, however indefinite the Hessian is. Pick it
// for a small, dense problem that is far from convex. The default limit is 100,000 iterations.
type CholeskyNewton struct {
	// Search is the step rule. The default is linesearch.Armijo with extrapolation.
	Search linesearch.Rule
}

// Name returns "newton-cholesky".
func (CholeskyNewton) Name() string { return "newton-cholesky" }

// Prepare implements [nlp.Method].
func (o CholeskyNewton) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	return builtin.Prepare(run, nil, o.prepare)
}

func (o CholeskyNewton) prepare(run *solve.Run) (solve.Plan, error) {
	return newVariableMetric(run, func(n int) (metric, error) {
		h, err := newHessian(run, n, o.Search)
		return &modifiedCholesky{h}, err
	})
}

type modifiedCholesky struct{ hessian }

func (m *modifiedCholesky) direction(v *variableMetric) (linesearch.Rule, float64) {
	delta := m.update(v)
	m.load(v.free, 0)
	v.Report.Regularization = m.factorize(delta, m.beta(v.free))
	m.descend(v)
	return m.rule, 1
}

// beta is the least bound on the factor that leaves a positive definite Hessian alone.
func (m *modifiedCholesky) beta(free []bool) float64 {
	square, nu := vec.Epsilon, math.Sqrt(max(1, float64(m.n*m.n-1)))
	for i := range m.n {
		square = max(square, math.Abs(m.a[i*m.n+i])*vec.Flag(free[i]), vec.MaxAbs(m.a[i*m.n:][:i])/nu)
	}
	return math.Sqrt(square)
}
