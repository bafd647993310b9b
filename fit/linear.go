package fit

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/sys/sysmem"
	"github.com/saddleopt/saddle/sparse"
)

const (
	// leastDamping resolves a Jacobian whose columns, at unit norm, have a condition number up to about 10⁷.
	leastDamping = 1e-16

	// With factors, conjugate gradients need about one iteration for each direction that the factors' own damping hides.
	refinedTo, maxRefinements = 1e-9, 30
)

// linear is the linear least-squares problem at one point. Its Jacobian J has the loss's weights, and
// columns of unit norm, so a step p changes parameter j by p[j]/scale[j]. It shares the storage of a linearisation until it is detached.
type linear struct {
	run       *solve.Run
	residuals *residuals

	x              []float64 // empty before the first
	point          *eval.Point
	roots          []float64
	scale, inverse []float64
	grad           []float64
	weighted       bool // some root may differ from 1

	// Bounds on the errors: in the norm of each of the user's columns, and in a constraint's row.
	differenceErrors []float64
	constraintError  float64

	// The caller sets these before each solve.
	damping []float64
	free    []bool
	byQR    bool // and without damping

	jacobian     *sparse.CSR // as the user gave it; nil if products serve
	constraints  *sparse.CSR // that hold, with rows of unit norm; only for a covariance
	held         []heldRow
	direct       bool                // factors are the first choice
	fallback     stabilised.Fallback // only for a covariance: in a solve, the strategy falls back
	factors      *augmented          // nil until needed, and unless direct
	cg           sparse.CG
	longestSolve int // in its iterations

	formed     *sparse.CSR // from products, for orthogonal
	orthogonal orthogonal
	condition  condition

	rhs, byColumn, byRow, byConstraint []float64
}

func newLinear(run *solve.Run, r *residuals, direct bool) *linear {
	n, m := r.Dims()
	vector := func() []float64 { return make([]float64, n) }
	l := &linear{
		run: run, residuals: r, direct: direct && r.jacobian != nil,
		scale: vector(), inverse: vector(), grad: vector(), damping: vector(), free: make([]bool, n),
		differenceErrors: vector(), rhs: vector(), byColumn: vector(), byRow: sysmem.Floats(m),
	}
	l.cg.Threads = run.Settings.Threads
	l.cg.Interrupt = func() bool { return run.Poll() != nil }
	return l
}

// load takes the last linearisation.
func (l *linear) load(from *linearisation) {
	l.x, l.point, l.roots, l.jacobian = from.x, from.point, from.roots, l.residuals.jacobian
	l.weighted = from.loss.Loss != Squares
	for j, norm := range from.columns {
		l.scale[j] = cmp.Or(norm, 1)
		l.inverse[j] = 1 / l.scale[j]
		l.grad[j] = from.grad[j] * l.inverse[j]
	}
	from.differenceErrors(l.differenceErrors)
	l.forget()
}

// forget is called when the matrix has new values.
func (l *linear) forget() {
	if l.factors != nil {
		l.factors.forget()
	}
	l.formed, l.orthogonal.current, l.condition.current, l.byQR = nil, false, false, false
}

// detach makes l outlast later evaluations.
func (l *linear) detach() {
	l.x = slices.Clone(l.x)
	l.point = &eval.Point{X: l.x, C: cloned(l.point.C)}
	if l.weighted {
		l.roots = cloned(l.roots)
	}
	if l.jacobian != nil {
		start, cols, values := l.jacobian.Raw()
		l.jacobian, _ = sparse.NewCSR(len(l.roots), len(l.x), start, cols, cloned(values)) // its pattern is valid already
	}
}

func cloned(v []float64) []float64 { return append(sysmem.Floats(len(v))[:0], v...) }

// product sets dst = J p.
func (l *linear) product(dst, p []float64) {
	floats.MulTo(l.byColumn, p, l.inverse)
	if l.jacobian != nil {
		l.jacobian.Apply(dst, l.byColumn)
	} else {
		l.residuals.JacProd(dst, l.point, l.byColumn)
	}
	if l.weighted {
		floats.Mul(dst, l.roots)
	}
}

// transposedProduct sets dst = Jᵀ w, and may change w.
func (l *linear) transposedProduct(dst, w []float64) {
	if l.weighted {
		floats.Mul(w, l.roots)
	}
	if l.jacobian != nil {
		l.jacobian.ApplyTrans(dst, w)
	} else {
		l.residuals.JacTransProd(dst, l.point, w)
	}
	floats.Mul(dst, l.inverse)
}

// Dims, Apply and ApplyTrans make l the operator JᵀJ + CᵀC/ε + Λ in the free parameters.
func (l *linear) Dims() (r, c int) { return len(l.free), len(l.free) }

func (l *linear) ApplyTrans(dst, p []float64) { l.Apply(dst, p) }

func (l *linear) Apply(dst, p []float64) {
	l.product(l.byRow, p)
	l.transposedProduct(dst, l.byRow)
	if l.constraints != nil {
		l.constraints.Apply(l.byConstraint, p)
		l.constraints.ApplyTrans(l.byColumn, l.byConstraint)
		floats.AddScaled(dst, 1/constraintVariance, l.byColumn)
	}
	for j, v := range p {
		dst[j] += l.damping[j] * v
	}
	vec.Confine(dst, l.free)
}

// solve applies the inverse of that operator to b, which dst may be. Without factors the relative residual is the tolerance.
// With them, conjugate gradients on J itself make up for any damping that they have added.
func (l *linear) solve(dst, b []float64, tolerance float64) (sparse.Outcome, error) {
	copy(l.rhs, b)
	vec.Confine(l.rhs, l.free)
	if l.byQR {
		o, err := l.orthogonalise()
		if err == nil {
			o.solve(dst, l.rhs)
		}
		return sparse.Outcome{}, err
	}
	l.cg.Tolerance = tolerance
	if l.factorises() {
		exact, err := l.factorise(dst)
		if exact || err != nil {
			return sparse.Outcome{}, err
		}
		if missed := leastFactorDamping * floats.Norm(dst, 2); missed <= refinedTo*floats.Norm(l.rhs, 2) && l.constraints == nil {
			return sparse.Outcome{}, nil
		}
		l.cg.Precond, l.cg.Tolerance, l.cg.MaxIterations = l.factors, refinedTo, maxRefinements
	}
	outcome := l.cg.Solve(dst, l, l.rhs)
	l.run.Counts.KrylovIterations += outcome.Iterations
	l.longestSolve = max(l.longestSolve, outcome.Iterations)
	return outcome, l.run.Poll()
}

// factorise finds pivots that solve for the right-hand side accurately, and leaves that solution in dst.
func (l *linear) factorise(dst []float64) (exact bool, err error) {
	if l.factors == nil {
		l.factors, err = newAugmented(l)
	}
	if err != nil {
		return false, err
	}
	exact = l.factors.assemble(l.damping, l.free)
	return exact, l.factors.solveAccurately(dst, l.rhs)
}

func (l *linear) factorises() bool { return l.direct && !l.fallback.Taken() }

// dropFactors leaves conjugate gradients to work alone.
func (l *linear) dropFactors() {
	l.factors = nil
	l.cg.Precond, l.cg.MaxIterations = nil, 0
}
