package spg

import (
	"cmp"
	"errors"

	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/units"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sparse"
)

const (
	outerIterations = 100
	defaultRestart  = 2
	defaultWindow   = 11 // M + 1 of Martínez, Pilotta and Raydan (2003), §6
)

// SpectralKKT is the spectral method for linear constraints, Algorithms 1 to 4 of Martínez, Pilotta and
// Raydan (2003). Bounds and inequalities go into a modified exponential penalty, and the equations hold
// throughout. One factorisation of the KKT matrix serves many steps, which differ only by a scalar.
//
// Pick it when the constraints are linear and a factorisation costs many solves. They must
// be in Problem.Linear, or the problem must be Affine. Its iterates may leave the bounds; f
// is then continued by its Taylor series from the nearest point within them. An iteration is
// one subproblem, and the default limit is 100.
type SpectralKKT struct {
	// Restart is p: the matrix is renewed after 1, p, p², ... steps of a subproblem.
	// With 1 the method is Newton's. The default is 2.
	Restart int

	// Stationary leaves out the spectral scaling, which gives the stationary Newton method.
	Stationary bool

	// Window is the number of the latest values, of which a step must beat the largest. With 1 the search
	// is monotone. The default is 11, which is the paper's M = 10.
	Window int

	// Model takes the place of f's Hessian in B₀. It may be changed in place between solves.
	// Identity makes the whole of B₀ the identity, and then one factorisation serves the solve.
	Model    *sparse.Symmetric
	Identity bool

	// FixedMultipliers keeps the penalty's weights at 1, as in the paper's experiments, in place of its update (14).
	FixedMultipliers bool
}

// Name returns "spectral-kkt".
func (SpectralKKT) Name() string { return "spectral-kkt" }

// Prepare implements [nlp.Method].
func (o SpectralKKT) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	return builtin.Prepare(run, o.checkOptions(), o.prepare)
}

func (o SpectralKKT) checkOptions() error {
	if o.Restart < 0 || o.Window < 0 {
		return errors.New("its Restart or its Window is negative")
	}
	return nil
}

func (o SpectralKKT) prepare(run *solve.Run) (solve.Plan, error) {
	n, _ := run.Dims()
	switch {
	case !run.Problem().HasLinearConstraints():
		return solve.Plan{}, errors.New("it needs linear constraints: give them as Linear, or declare Cons to be Affine")
	case o.Model != nil && (o.Identity || o.Model.SymmetricDim() != n):
		return solve.Plan{}, errors.New("its Model must have a row for each variable, and excludes Identity")
	}
	if err := stabilised.Suits(run); err != nil {
		return solve.Plan{}, err
	}
	o.Restart = cmp.Or(o.Restart, defaultRestart)
	o.Window = cmp.Or(o.Window, defaultWindow)
	scaling := units.Policy{Off: o.Model != nil, Misfit: units.LinearMisfit, UsesHessian: o.Model == nil && !o.Identity}
	needs := solve.Needs{Iterations: outerIterations, Scaling: scaling}
	w := &linear{options: o}
	return solve.Plan{Workspace: w, Needs: needs}, w.allocate(run)
}
