package equations

import (
	"cmp"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/square"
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
	*square.System
	free   []bool
	shift  []float64
	weight []float64 // of each F in the norms that judge a step

	// weighted says that the weights are those of the equations' terms, and that Krylov steps use them too.
	weighted    bool
	weightedRHS []float64
	unit        []float64 // of each variable, for those steps

	factors   *square.Shifted // nil if Krylov steps are the first choice
	fallback  stabilised.Fallback
	discovers bool  // they are that only for lack of a pattern, which can be sought
	err       error // of a factorisation, which ends the solve

	gmres          sparse.GMRES
	minres         sparse.MINRES
	precond        precond.Func
	symmetric      bool
	leftOver       float64 // the relative residual of the last solve
	probe, scratch []float64
}

func newLinear(s *square.System, o Newton) (l *linear, err error) {
	run, p := s.Run, s.Run.Problem()
	l = &linear{System: s, free: make([]bool, s.N), shift: s.Vector(), weight: s.Vector(), probe: s.Vector(), scratch: s.Vector()}
	l.weightedRHS, l.unit, l.precond = s.Vector(), s.Vector(), l.precondition
	l.fallback.Forbidden = o.Steps == Direct
	for j := range l.probe {
		l.probe[j] = vec.Uneven(j*j%probeModulus) - 1
	}
	l.minres.Reducer, l.minres.Threads = run.Settings.Reducer, run.Settings.Threads
	l.minres.Interrupt = func() bool { return run.Interrupt() != solve.Unfinished }
	l.gmres.Krylov = l.minres.Krylov
	l.gmres.Restart = o.GMRESRestart
	formable := p.Jac != nil || p.JacPattern != nil || p.Cons == nil || s.N <= smallSystem && p.Precond == nil
	switch spread := run.Settings.Reducer != nil; {
	case spread && (o.Steps == Direct || run.HasJacobian()):
		return nil, errors.New("a system that is spread over processes has products and no matrix")
	case !spread && (o.Steps == Direct || o.Steps == Auto && formable):
		err = l.prepareFactors()
	case !spread && p.JacPattern != nil && p.JacProd == nil:
		_, err = run.Jacobian()
	default:
		l.discovers = !spread && o.Steps == Auto && p.Precond == nil && p.Project == nil
	}
	return l, err
}

func (l *linear) prepareFactors() (err error) {
	l.factors, err = square.NewShifted(l.System, l.free)
	if err != nil {
		return err
	}
	l.factors.MaxFlops = l.fallback.MaxFlops(stabilised.ExcessiveFlops)
	return nil
}

// direct reports whether the steps come from factors.
func (l *linear) direct() bool { return l.factors != nil && !l.fallback.Taken() }

// reset starts a solve. With direct steps, steep rows get small weights. Krylov
// steps lower the unweighted residual, and might not descend in a weighted norm.
func (l *linear) reset() {
	l.err, l.weighted = nil, false
	if l.discovers {
		l.factors = nil
	}
	if l.discovers && l.Run.HasDiscovered() {
		l.err = l.prepareFactors()
	}
	l.fallback.Reset()
	vec.Fill(l.weight, 1)
	if !l.direct() {
		return
	}
	l.factors.Reset(solve.Limits{})
	for j := range l.weight {
		_, row := l.factors.JacobianRow(j)
		l.weight[j] = stabilised.ScaleFor(vec.MaxAbs(row), steepRow)
	}
}

// update is called at each new iterate.
func (l *linear) update() {
	if l.direct() {
		l.symmetric = l.factors.Update()
		l.Run.SetVariant("direct steps")
		return
	}
	l.probeSymmetry()
	if l.usesMINRES() {
		l.Run.SetVariant("MINRES steps")
	} else {
		l.Run.SetVariant("GMRES steps")
	}
}

// probeSymmetry compares uᵀ(J J u) with ‖J u‖², for a u without structure.
func (l *linear) probeSymmetry() {
	l.Product(l.scratch, l.Now, l.probe)
	squares := l.Dot(l.scratch, l.scratch)
	l.Product(l.scratch, l.Now, l.scratch)
	l.symmetric = math.Abs(l.Dot(l.scratch, l.probe)-squares) <= symmetryTolerance*squares
}

func (l *linear) givenTranspose() bool {
	return l.Run.HasJacobian() || l.Run.Problem().JacTransProd != nil
}

func (l *linear) hasTranspose() bool { return l.symmetric || l.givenTranspose() }

// transposed sets dst = Jᵀ w. dst and w may be the same slice.
func (l *linear) transposed(dst []float64, at *square.Iterate, w []float64) {
	if l.givenTranspose() {
		l.TransposedProduct(dst, at, w)
	} else {
		l.Product(dst, at, w)
	}
}

func (l *linear) usesMINRES() bool {
	return l.symmetric && !l.weighted && l.Run.Problem().Precond == nil
}

// size estimates the size of the Jacobian's entries.
func (l *linear) size() float64 {
	l.Product(l.scratch, l.Now, l.probe)
	return l.Norm(l.scratch) / l.Norm(l.probe)
}

// solve sets dst for a right-hand side that is zero outside the free variables. It aims at
// the given relative residual, and reports whether the matrix has shown itself nonsingular.
func (l *linear) solve(dst, rhs []float64, tolerance float64) bool {
	l.Run.Counts.InnerIterations++
	l.leftOver = 0
	if l.direct() {
		solved, err := l.factors.Solve(dst, rhs, l.shift)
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
	l.leftOver = l.solveByGMRES(dst, rhs)
	return l.leftOver <= usefulResidual
}

// solveByMINRES checks the true residual, since MINRES's own estimate is wrong for a Jacobian that is only nearly symmetric.
func (l *linear) solveByMINRES(dst, rhs []float64, tolerance float64) (solved bool) {
	out := l.minres.Solve(dst, l, rhs)
	l.Run.Counts.KrylovIterations += out.Iterations
	l.Apply(l.scratch, dst)
	for j, v := range rhs {
		l.scratch[j] -= v
	}
	left, whole := l.Norm(l.scratch), l.Norm(rhs)
	l.leftOver = left / cmp.Or(whole, 1)
	return l.leftOver <= min(math.Sqrt(tolerance), usefulResidual)
}

// handleFactorError goes on by Krylov steps, for the rest of the solve, if
// the fallback catches the error. Otherwise it records the first error.
func (l *linear) handleFactorError(err error) (fellBack bool) {
	if caught := l.fallback.Catch(err); !caught {
		l.err = cmp.Or(l.err, err)
		return false
	}
	vec.Fill(l.weight, 1)
	l.weighted = false
	l.update()
	return true
}

// accept moves to the trial point, a step of the given length away, unless its derivatives are not finite.
func (l *linear) accept(length float64) (moved bool) {
	distance := floats.Distance(l.Trial.X, l.Now.X, math.Inf(1))
	if moved := l.MoveToTrial(); !moved {
		l.Run.Derivatives(l.Now.Point) // the search goes on with products at the iterate
		return false
	}
	l.Report.Length = length
	l.Report.Norm = l.Run.Largest(distance) / length
	return true
}

func (l *linear) interrupted() bool {
	return l.Run.Anywhere(l.Run.Interrupt() != solve.Unfinished)
}

// Dims and Apply make the matrix a sparse.Operator. Neither Krylov method asks for its transpose.
func (l *linear) Dims() (r, c int)          { return l.N, l.N }
func (l *linear) ApplyTrans(_, _ []float64) { panic("equations: no transpose") }

func (l *linear) Apply(dst, v []float64) {
	l.Product(dst, l.Now, v)
	for j, free := range l.free {
		if free {
			dst[j] += l.shift[j] * v[j]
		} else {
			dst[j] = 0
		}
	}
}
