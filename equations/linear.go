package equations

import (
	"cmp"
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

	// A Krylov solve that leaves more than this share of its residual has met a singular or very ill-conditioned matrix.
	usefulResidual = 0.9

	// The asymmetry that differences may leave in a symmetric Jacobian.
	symmetryTolerance = 1e-6

	// Entry j of the probe vector comes from j² modulo this prime, so that the vector has no structure.
	probeModulus = 1000003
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
	probe, scratch []float64
}

func newLinear(s *square, o Newton) (l *linear, err error) {
	run, p := s.run, s.run.Problem()
	l = &linear{square: s, steps: o.Steps, free: make([]bool, s.n), shift: s.vector(), weight: s.vector(), probe: s.vector(), scratch: s.vector()}
	for j := range l.probe {
		l.probe[j] = vec.Uneven(j*j%probeModulus) - 1
	}
	l.minres.Reducer, l.minres.Threads = run.Settings.Reducer, run.Settings.Threads
	l.minres.Interrupt = func() bool { return run.Interrupt() != solve.Unfinished }
	l.gmres.Krylov = l.minres.Krylov
	l.gmres.Restart = o.GMRESRestart
	if p.Precond != nil {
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

// reset starts a solve. With direct steps, steep rows get small weights. Krylov
// steps lower the unweighted residual, and might not descend in a weighted norm.
func (l *linear) reset() {
	l.err = nil
	vec.Fill(l.weight, 1)
	if l.factors == nil {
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
		l.symmetric = l.factors.isSymmetric()
		l.run.SetVariant("direct steps")
		return
	}
	l.probeSymmetry()
	if l.usesMINRES() {
		l.run.SetVariant("MINRES steps")
	} else {
		l.run.SetVariant("GMRES steps")
	}
}

// probeSymmetry compares uᵀ(J J u) with ‖J u‖², for a u without structure.
func (l *linear) probeSymmetry() {
	l.product(l.scratch, l.now, l.probe)
	squares := l.dot(l.scratch, l.scratch)
	l.product(l.scratch, l.now, l.scratch)
	l.symmetric = math.Abs(l.dot(l.scratch, l.probe)-squares) <= symmetryTolerance*squares
}

func (l *linear) givenTranspose() bool {
	return l.run.HasJacobian() || l.run.Problem().JacTransProd != nil
}

func (l *linear) hasTranspose() bool { return l.symmetric || l.givenTranspose() }

// transposed sets dst = Jᵀ w. dst and w may be the same slice.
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
	l.product(l.scratch, l.now, l.probe)
	return l.norm(l.scratch) / l.norm(l.probe)
}

// solve sets dst for a right-hand side that is zero outside the free variables. It aims at
// the given relative residual, and reports whether the matrix has shown itself nonsingular.
func (l *linear) solve(dst, rhs []float64, tolerance float64) bool {
	l.run.Counts.InnerIterations++
	if l.factors != nil {
		solved, err := l.factors.solve(dst, rhs)
		if fellBack := l.handleFactorError(err); !fellBack {
			return solved
		}
	}
	l.minres.Tolerance, l.gmres.Tolerance = tolerance, tolerance
	if l.usesMINRES() {
		if solved := l.solveByMINRES(dst, rhs, tolerance); solved {
			return true
		}
	}
	out := l.gmres.Solve(dst, l, rhs)
	l.run.Counts.KrylovIterations += out.Iterations
	return out.Residual <= usefulResidual
}

// solveByMINRES checks the true residual, since MINRES's own estimate is wrong for a Jacobian that is only nearly symmetric.
func (l *linear) solveByMINRES(dst, rhs []float64, tolerance float64) (solved bool) {
	out := l.minres.Solve(dst, l, rhs)
	l.run.Counts.KrylovIterations += out.Iterations
	l.Apply(l.scratch, dst)
	for j, v := range rhs {
		l.scratch[j] -= v
	}
	return l.norm(l.scratch) <= min(math.Sqrt(tolerance), usefulResidual)*l.norm(rhs)
}

// handleFactorError falls back on Krylov steps for good if Auto's factorisation
// is too large or too slow. Otherwise it records the first error.
func (l *linear) handleFactorError(err error) (fellBack bool) {
	if l.steps == Auto && stabilised.Refused(err) {
		l.factors = nil
		vec.Fill(l.weight, 1)
		l.update()
		return true
	}
	l.err = cmp.Or(l.err, err)
	return false
}

// Dims and Apply make the matrix a sparse.Operator. Neither Krylov method asks for its transpose.
func (l *linear) Dims() (r, c int)          { return l.n, l.n }
func (l *linear) ApplyTrans(_, _ []float64) { panic("equations: no transpose") }

func (l *linear) Apply(dst, v []float64) {
	l.product(dst, l.now, v)
	for j, free := range l.free {
		if free {
			dst[j] += l.shift[j] * v[j]
		} else {
			dst[j] = 0
		}
	}
}
