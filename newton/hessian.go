package newton

import (
	"errors"
	"math"

	"github.com/saddleopt/saddle/internal/linalg/convexify"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/precond"
	"github.com/saddleopt/saddle/sparse"
)

// leastDirectCosine is θ of Birgin and Martínez (2014), (8.2).
// An exact Newton step deserves trust even at a wide angle.
const leastDirectCosine = 1e-12

// hessian is H + JᵀWJ on the current face, where the second term is there for an augmented Lagrangian.
type hessian struct {
	*face
	run     *solve.Run
	options ActiveSet
	source  *eval.Evaluator // the run's own, or the outer one of a penalty

	linearize func(x []float64) (*solve.Point, float64, []float64) // nil unless there is a penalty

	point   *solve.Point
	sigma   float64
	weights []float64

	matrix   *sparse.Symmetric // H, if it is formed
	jacobian *sparse.CSR       // J, if it is formed
	system   *stabilised.System
	direct   bool // direct steps are the first choice
	fallback stabilised.Fallback
	shift    convexify.Shift
	roots    []float64 // of the weights
	ones     []float64
	rows     []float64

	// definiteFace is the face of the last factor, if that needed no shift. Otherwise it is empty.
	definiteFace []bool

	truncated
}

func (h *hessian) prepare(f *face, o ActiveSet) (err error) {
	run := f.state.Run
	h.face, h.run, h.options = f, run, o
	h.source = run.Evaluator
	if outer, linearize := run.Penalty(); outer != nil {
		h.source, h.linearize = outer, linearize
	}
	n, m := h.source.Dims()
	h.roots, h.ones, h.rows = make([]float64, m), make([]float64, m), make([]float64, m)
	vec.Fill(h.ones, 1)

	factorises := o.Steps == Direct || o.Precond == precond.KindStale
	wantsMatrix := factorises || o.Precond == precond.KindIncompleteCholesky || o.Precond == precond.KindMultigrid || o.Precond == precond.KindDiagonal && h.linearize == nil
	if wantsMatrix && run.Settings.Reducer != nil {
		return errors.New("direct steps, and preconditioners that need the Hessian's matrix, cannot be spread over processes")
	}
	if wantsMatrix || h.source.Problem().Hess != nil && o.Steps != QuasiNewton && run.Settings.Reducer == nil {
		h.matrix, err = h.source.Hessian()
		if err != nil {
			return err
		}
	}
	if m > 0 && (factorises || h.source.HasJacobian()) {
		h.jacobian, err = h.source.Jacobian()
		if err != nil {
			return err
		}
	}
	h.direct = o.Steps == Direct || o.Steps == Auto && o.Precond == precond.KindAuto && h.matrix != nil && (m == 0 || h.jacobian != nil)
	h.fallback.Forbidden = o.Steps == Direct
	if h.direct || factorises {
		h.system = stabilised.New(run, n, h.matrix, h.jacobian, nil)
	} else if o.Precond == precond.KindIncompleteCholesky {
		h.system = stabilised.New(run, n, h.matrix, nil, nil)
	}
	if !h.direct {
		h.prepareTruncated()
	}
	return nil
}

// begin starts a solve. The first also settles whether direct steps are affordable.
func (h *hessian) begin() error {
	h.shift, h.definiteFace = convexify.Shift{}, h.definiteFace[:0]
	if h.system != nil {
		h.system.Build(solve.Limits{})
	}
	if h.takesDirectSteps() {
		affordable := stabilised.AffordableFlops(h.system.Matrix().Lower().NNZ())
		err := h.system.AnalyseWithin(h.fallback.MaxFlops(affordable))
		if caught := h.fallback.Catch(err); !caught {
			h.run.SetVariant("direct steps")
			return err
		}
		h.prepareFallback()
	}
	h.beginTruncated()
	return nil
}

func (h *hessian) takesDirectSteps() bool { return h.direct && !h.fallback.Taken() }

// prepareFallback frees the system, since every later solve has the same pattern and would be refused too.
func (h *hessian) prepareFallback() {
	h.system = nil
	h.prepareTruncated()
}

// update moves to the iterate, and reports whether the Hessian is finite there.
func (h *hessian) update() bool {
	h.point, h.sigma, h.weights = h.state.Now, 1, nil
	if h.linearize != nil {
		h.point, h.sigma, h.weights = h.linearize(h.state.Now.X)
	}
	return h.matrix == nil || h.source.UpdateHessian(h.point, h.sigma, h.point.Y)
}

// solve sets the state's direction to the Newton step in the face, and reports whether there is one.
func (h *hessian) solve() (found bool, err error) {
	if h.takesDirectSteps() {
		return h.solveDirect()
	}
	return h.solveTruncated()
}

// load fills the system. With its rows scaled by √W and D = I, its Schur complement is the Hessian.
func (h *hessian) load() {
	for i, w := range h.weights {
		h.roots[i] = math.Sqrt(w)
	}
	h.system.Load(1, h.roots, h.free)
}

// solveDirect shifts the Hessian until it is positive definite and its step passes the angle test.
func (h *hessian) solveDirect() (found bool, err error) {
	d := h.state.Direction
	definite := func(inertia kkt.Inertia) bool { return inertia.Positive == len(d) }
	h.load()
	h.definiteFace = h.definiteFace[:0]
	for delta := 0.0; delta <= convexify.LargestShift; delta = h.shift.After(delta) {
		h.system.SetDiagonal(nil, delta, h.ones)
		copy(d, h.downhill)
		clear(h.rows)
		usable, err := h.system.SolveAccurately(d, h.rows, definite)
		if err != nil {
			return false, err
		}
		if !usable {
			continue
		}
		slope, squares := h.state.Passes.Dots(d, h.downhill, d, d)
		if slope >= leastDirectCosine*h.norm*math.Sqrt(squares) {
			h.shift.Accept(delta)
			h.state.Report.Regularization = delta
			if delta == 0 {
				h.definiteFace = append(h.definiteFace, h.free...)
			}
			return true, nil
		}
	}
	return false, nil
}
