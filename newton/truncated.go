package newton

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/compact"
	"github.com/saddleopt/saddle/internal/linalg/multigrid"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/precond"
	"github.com/saddleopt/saddle/sparse"
)

const (
	// CG lowers the residual to at most loosestForcing of the gradient. It need not
	// go further than would beat the solve's tolerance by the factor toleranceMargin.
	loosestForcing, toleranceMargin = 0.1, 10

	leastCosine  = 1e-8 // θ of Birgin and Martínez (2014), (8.2)
	radiusGrowth = 10   // CG's step may be this many times the last step
	sampledPairs = 8    // of one CG solve's products, for the L-BFGS preconditioner of the next

	// Rounding makes CG take more than one product a variable. The spare variables give small faces some more.
	productsPerVariable, spareVariables, mostProducts = 10, 2, 10_000
)

// truncated is the state of conjugate gradient steps.
type truncated struct {
	cg       sparse.CG
	kind     precond.Kind
	inner    sparse.Preconditioner // before it is confined to the face
	steepest float64               // the largest gradient so far
	spare    []float64

	s, y       []float64 // the last step and its change of gradient; nil if nothing uses them
	diagonal   []float64
	model      precond.QuasiNewton
	jacobi     precond.Diagonal
	spectral   precond.Spectral
	incomplete precond.IncompleteCholesky
	stale      precond.Stale
	hierarchy  *multigrid.Hierarchy
	shifted    multigrid.Symmetric // H on the face, with the diagonal of a penalty

	lbfgs, sampled   *compact.Preconditioner
	products, stride int
}

func (h *hessian) prepareTruncated() {
	n, m := h.source.Dims()
	s, user := &h.run.Settings, h.source.Problem().Precond
	h.cg = sparse.CG{MinCosine: leastCosine, Krylov: sparse.Krylov{
		Reducer: s.Reducer, Threads: s.Threads, Interrupt: func() bool { return h.run.Interrupt() != solve.Unfinished },
	}}
	if metric := h.run.VarMetric(); metric != nil {
		h.cg.Metric = metric
	}
	h.kind = h.precondKind()
	if h.kind == precond.KindMultigrid || h.choosesMultigrid() {
		h.hierarchy = multigrid.New(s.Threads)
		h.shifted.Attach(h.matrix.Lower().Raw())
	}
	switch h.kind {
	case precond.KindAuto:
		h.inner = h.run.VarMetric()
		if user != nil {
			h.inner = precond.Func(func(dst, r []float64) { user(dst, h.state.Now.X, r) })
		}
	case precond.KindDiagonal:
		h.inner = &h.jacobi
	case precond.KindSpectral:
		h.spectral.Reducer = s.Reducer
		h.inner = &h.spectral
	case precond.KindLBFGS:
		h.lbfgs = compact.NewPreconditioner(n, sampledPairs, s.Threads, s.Reducer)
		h.sampled = compact.NewPreconditioner(n, sampledPairs, s.Threads, s.Reducer)
	case precond.KindIncompleteCholesky:
		h.inner = &h.incomplete
	case precond.KindMultigrid:
		h.inner = h.hierarchy
	case precond.KindStale:
		h.stale.Constraints = m
		h.stale.Factor.Threads, h.stale.Factor.MemoryLimit = s.Threads, s.MemoryLimit
		h.inner = &h.stale
	}
	if h.kind != precond.KindNone {
		h.cg.Precond = (*facePrecond)(h)
		h.diagonal = make([]float64, n)
	}
	if h.kind == precond.KindSpectral || h.options.Steps == QuasiNewton {
		h.s, h.y = make([]float64, n), make([]float64, n)
		h.model.Reducer = s.Reducer
	}
	if h.linearize != nil {
		h.spare = make([]float64, n)
	}
}

// precondKind settles the automatic choice. KindAuto remains only for the problem's own preconditioner, or else its metric.
func (h *hessian) precondKind() precond.Kind {
	switch {
	case h.options.Precond != precond.KindAuto || h.source.Problem().Precond != nil:
		return h.options.Precond
	case h.matrix != nil:
		return precond.KindDiagonal
	case h.run.VarMetric() != nil:
		return precond.KindAuto
	case h.jacobian != nil:
		return precond.KindSpectral
	case h.run.Spread() && h.linearize == nil: // without a penalty, pairs save too little to pay for three times the collectives
		return precond.KindNone
	}
	return precond.KindLBFGS
}

// choosesMultigrid reports whether that is to replace the diagonal, wherever the Hessian suits it.
func (h *hessian) choosesMultigrid() bool {
	return h.options.Precond == precond.KindAuto && h.kind == precond.KindDiagonal && h.linearize == nil
}

func (h *hessian) beginTruncated() {
	h.run.SetVariant("truncated Newton steps")
	if h.options.Steps == QuasiNewton {
		h.run.SetVariant("quasi-Newton steps")
	}
	squares, _ := h.state.Passes.Dots(h.state.Now.X, h.state.Now.X, nil, nil)
	if metric := h.run.VarMetric(); metric != nil {
		squares = metric.Squared(h.state.Now.X)
	}
	h.cg.Radius = max(1, math.Sqrt(squares))
	h.steepest = 0
	h.products = 0
	clear(h.s)
	clear(h.y)
	h.stale.Reset()
	if h.hierarchy != nil {
		h.hierarchy.Reset()
	}
	if h.sampled != nil {
		h.sampled.Clear()
	}
}

// observe notes the step that was taken, whose squared length is given.
func (h *hessian) observe(squares float64) {
	h.cg.Radius = max(radiusGrowth*math.Sqrt(squares), h.cg.Radius/radiusGrowth)
	if s := h.state; h.s != nil {
		floats.SubTo(h.s, s.Now.X, s.Old.X)
		floats.SubTo(h.y, s.Now.Grad, s.Old.Grad)
	}
}

func (h *hessian) solveTruncated() (found bool, err error) {
	vec.Confine(h.s, h.free)
	vec.Confine(h.y, h.free)
	if h.options.Steps == QuasiNewton {
		h.model.Update((*penaltyOperator)(h), h.s, h.y)
	}
	if err := h.updatePrecond(); err != nil {
		return false, err
	}
	// The forcing term gives convergence of order 1.5, and asks no more than the tolerance needs.
	h.steepest = max(h.steepest, h.norm)
	h.cg.Tolerance = min(loosestForcing, max(math.Sqrt(h.norm/h.steepest), h.run.Aim()/h.state.Residual/toleranceMargin))
	h.cg.MaxIterations = int(min(productsPerVariable*(h.count+spareVariables), mostProducts))
	out := h.cg.Solve(h.state.Direction, (*faceOperator)(h), h.downhill)
	h.run.Counts.KrylovIterations += out.Iterations
	return out.Reason != sparse.Breakdown || out.Iterations > 1, nil
}

func (h *hessian) updatePrecond() (err error) {
	switch h.kind {
	case precond.KindMultigrid:
		h.penaltyDiagonal()
		h.shifted.Shift, h.shifted.Free = h.diagonal, h.free
		err = h.hierarchy.Update(len(h.free), &h.shifted)
	case precond.KindDiagonal:
		h.shifted.Free = h.free
		if suits := h.hierarchy != nil && h.hierarchy.Suits(len(h.free), &h.shifted); suits {
			h.inner = h.hierarchy
			return h.hierarchy.Update(len(h.free), &h.shifted)
		}
		h.inner = &h.jacobi
		h.penaltyDiagonal()
		if h.matrix != nil {
			for j := range h.diagonal {
				h.diagonal[j] += h.matrix.At(j, j)
			}
		}
		h.jacobi.Update(h.diagonal)
	case precond.KindSpectral:
		h.penaltyDiagonal()
		h.spectral.Update(h.diagonal, h.s, h.y)
	case precond.KindLBFGS:
		h.lbfgs, h.sampled = h.sampled, h.lbfgs
		h.sampled.Clear()
		h.inner = h.lbfgs
		h.stride = 1 + h.products/sampledPairs
		h.products = 0
	case precond.KindIncompleteCholesky:
		h.penaltyDiagonal()
		h.load()
		h.system.SetDiagonal(h.diagonal, 0, nil)
		err = h.incomplete.Update(h.system.Matrix())
	case precond.KindStale:
		h.load()
		h.system.SetDiagonal(nil, 0, h.ones)
		before := h.stale.Factor.Stats()
		err = h.stale.Update(h.system.Matrix())
		after := h.stale.Factor.Stats()
		h.run.Counts.Analyses += after.Analyses - before.Analyses
		h.run.Counts.Factorizations += after.Factorizations - before.Factorizations
	}
	return err
}

// penaltyDiagonal sets diagonal to that of JᵀWJ, or to zero if there is no matrix.
func (h *hessian) penaltyDiagonal() {
	clear(h.diagonal)
	if h.jacobian == nil {
		return
	}
	for i := range h.weights {
		cols, values := h.jacobian.Row(i)
		for k, j := range cols {
			h.diagonal[j] += h.weights[i] * values[k] * values[k]
		}
	}
}

// faceOperator is the Hessian, or its model, on vectors that are zero outside the face.
type faceOperator hessian

func (o *faceOperator) Dims() (r, c int)            { return len(o.free), len(o.free) }
func (o *faceOperator) ApplyTrans(dst, v []float64) { o.Apply(dst, v) }

func (o *faceOperator) Apply(dst, v []float64) {
	switch {
	case o.options.Steps == QuasiNewton:
		o.model.Apply(dst, v)
	case o.matrix != nil:
		o.matrix.Apply(dst, v)
	default:
		o.source.HessProd(dst, o.point, o.sigma, o.point.Y, v)
	}
	if o.linearize != nil && o.options.Steps != QuasiNewton {
		(*penaltyOperator)(o).Apply(o.spare, v)
		floats.Add(dst, o.spare)
	}
	vec.Confine(dst, o.free)
	if o.sampled != nil && o.products%o.stride == 0 {
		o.sampled.Add(v, dst)
	}
	o.products++
}

// penaltyOperator is JᵀWJ on the face.
type penaltyOperator hessian

func (o *penaltyOperator) Dims() (r, c int)            { return len(o.free), len(o.free) }
func (o *penaltyOperator) ApplyTrans(dst, v []float64) { o.Apply(dst, v) }

func (o *penaltyOperator) Apply(dst, v []float64) {
	if o.linearize == nil {
		clear(dst)
		return
	}
	o.source.JacProd(o.rows, o.point, v)
	floats.Mul(o.rows, o.weights)
	o.source.JacTransProd(dst, o.point, o.rows)
	vec.Confine(dst, o.free)
}

type facePrecond hessian

func (p *facePrecond) Solve(dst, r []float64) {
	p.inner.Solve(dst, r)
	vec.Confine(dst, p.free)
}
