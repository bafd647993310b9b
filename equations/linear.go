package equations

import (
	"errors"
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/precond"
	"github.com/saddleopt/saddle/sparse"
)

const (
	// A Jacobian without a pattern is formed up to this many unknowns.
	smallSystem = 200

	// A row with a larger entry than this is weighted down to it.
	steepRow = 10

	// A Krylov solve that leaves more than this share of its residual has met a singular matrix, or a hopeless one.
	usefulResidual = 0.9

	// The asymmetry that differences may leave in a symmetric Jacobian.
	symmetryTolerance = 1e-6
)

// linear solves with J + diag(shift) at the iterate, in the rows and columns of the free variables.
type linear struct {
	*square
	free   []bool
	shift  []float64
	weight []float64 // of each F in the norms that judge a step

	factors *factors // nil for Krylov steps
	steps   Steps
	err     error // of a factorisation, which ends the solve

	gmres          sparse.GMRES
	minres         sparse.MINRES
	symmetric      bool
	rough, scratch []float64
}

func newLinear(s *square, o Newton) (l *linear, err error) {
	run, p := s.run, s.run.Problem()
	l = &linear{square: s, steps: o.Steps, free: make([]bool, s.n), shift: s.vector(), weight: s.vector(), rough: s.vector(), scratch: s.vector()}
	for j := range l.rough {
		l.rough[j] = vec.Uneven(j*j%1000003) - 1
	}
	l.minres.Reducer, l.minres.Threads = run.Settings.Reducer, run.Settings.Threads
	l.minres.Interrupt = func() bool { return run.Interrupt() != solve.Unfinished }
	if l.gmres.Krylov, l.gmres.Restart = l.minres.Krylov, o.GMRESRestart; p.Precond != nil {
		l.gmres.Precond = precond.Func(func(dst, r []float64) {
			p.Precond(dst, s.now.X, r)
			vec.Confine(dst, l.free)
		})
	}
	formable := p.Jac != nil || p.JacPattern != nil || p.Cons == nil || s.n <= smallSystem && p.Precond == nil
	switch spread := run.Settings.Reducer != nil; {
	case spread && (o.Steps == Direct || run.HasJacobian()):
		return nil, errors.New("a system that is spread over processes has products and no matrix")
	case !spread && (o.Steps == Direct || o.Steps == Auto && formable):
		l.factors, err = newFactors(l)
	case !spread && p.JacPattern != nil && p.JacProd == nil:
		_, err = run.Jacobian()
	}
	return l, err
}

// reset starts a solve. Steep rows get small weights, unless Krylov steps, which know none, must descend.
func (l *linear) reset() {
	l.err = nil
	if vec.Fill(l.weight, 1); l.factors == nil {
		return
	}
	l.factors.reset()
	for j := range l.weight {
		_, row := l.factors.jacobianRow(j)
		l.weight[j] = stabilised.ScaleFor(vec.MaxAbs(row), steepRow)
	}
}

// update is called at each new iterate.
func (l *linear) update() {
	if l.factors != nil {
		l.factors.load(nil, nil)
		l.symmetric, l.run.Variant = l.factors.isSymmetric(), "direct steps"
		return
	}
	l.probeSymmetry()
	if l.run.Variant = "GMRES steps"; l.usesMINRES() {
		l.run.Variant = "MINRES steps"
	}
}

// probeSymmetry compares uᵀ(J J u) with ‖J u‖², for a u without structure.
func (l *linear) probeSymmetry() {
	l.product(l.scratch, l.now, l.rough)
	squares := l.dot(l.scratch, l.scratch)
	l.product(l.scratch, l.now, l.scratch)
	l.symmetric = math.Abs(l.dot(l.scratch, l.rough)-squares) <= symmetryTolerance*squares
}

func (l *linear) givenTranspose() bool {
	return l.run.HasJacobian() || l.run.Problem().JacTransProd != nil
}
func (l *linear) hasTranspose() bool { return l.symmetric || l.givenTranspose() }

// transposed sets dst = Jᵀ w, and may have dst for w.
func (l *linear) transposed(dst []float64, at *iterate, w []float64) {
	if l.givenTranspose() {
		l.transposedProduct(dst, at, w)
	} else {
		l.product(dst, at, w)
	}
}

func (l *linear) usesMINRES() bool { return l.symmetric && l.gmres.Precond == nil }

// size estimates the size of the Jacobian's entries.
func (l *linear) size() float64 {
	l.product(l.scratch, l.now, l.rough)
	return l.norm(l.scratch) / l.norm(l.rough)
}

// solve sets dst for a right-hand side that is zero outside the free variables. It aims at
// the given relative residual, and reports whether the matrix has shown itself nonsingular.
func (l *linear) solve(dst, rhs []float64, tolerance float64) bool {
	l.run.Counts.InnerIterations++
	if l.factors != nil {
		solved, err := l.factors.solve(dst, rhs)
		if !l.givesUp(err) {
			return solved
		}
	}
	l.minres.Tolerance, l.gmres.Tolerance = tolerance, tolerance
	if l.usesMINRES() {
		l.run.Counts.KrylovIterations += l.minres.Solve(dst, l, rhs).Iterations
		// Its recurrence cannot see a Jacobian that is only nearly symmetric.
		l.Apply(l.scratch, dst)
		for j, v := range rhs {
			l.scratch[j] -= v
		}
		if l.norm(l.scratch) <= min(math.Sqrt(tolerance), usefulResidual)*l.norm(rhs) {
			return true
		}
	}
	out := l.gmres.Solve(dst, l, rhs)
	l.run.Counts.KrylovIterations += out.Iterations
	return out.Residual <= usefulResidual
}

// givesUp takes a factorisation's error, and reports whether Krylov steps take its place from now on.
func (l *linear) givesUp(err error) bool {
	if l.steps == Auto && stabilised.Refused(err) {
		l.factors = nil
		vec.Fill(l.weight, 1)
		l.update()
		return true
	}
	l.err = err
	return false
}

// Dims and Apply make the matrix a sparse.Operator. Neither Krylov method asks for its transpose.
func (l *linear) Dims() (r, c int)          { return l.n, l.n }
func (l *linear) ApplyTrans(_, _ []float64) { panic("equations: no transpose") }

func (l *linear) Apply(dst, v []float64) {
	l.product(dst, l.now, v)
	for j, free := range l.free {
		if dst[j] += l.shift[j] * v[j]; !free {
			dst[j] = 0
		}
	}
}
