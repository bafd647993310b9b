package fit

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sparse"
)

// The Gauss-Newton Hessian is a matrix if its blocks have at most this many products, or are all narrow.
const maxProducts = 1 << 22

// gaussNewton is the Hessian for the general methods: JᵀWJ, and the constraints' own curvature.
type gaussNewton struct {
	objective *objective
	pattern   *sparse.Pattern // nil if there are only products
	byRow     []float64
	byColumn  []float64

	products *condensed

	constraints *eval.Evaluator // nil if there are none, or they are linear
	point       *eval.Point
	evaluated   bool
	curvature   *sparse.Symmetric
}

func newGaussNewton(o *objective, p *Problem) (*gaussNewton, error) {
	n, m := o.residuals.Dims()
	h := &gaussNewton{objective: o, byRow: make([]float64, m), byColumn: make([]float64, n)}
	if p.Cons != nil && !p.hasLinearConstraints() {
		if err := h.addConstraints(p, n); err != nil {
			return nil, err
		}
	}
	jacobian := o.residuals.jacobian
	if jacobian == nil || h.constraints != nil && h.curvature == nil {
		return h, nil
	}
	blocks, products := o.residuals.blocks, 0
	for _, b := range blocks {
		if width := len(b.columns(jacobian)); !b.isNarrow(jacobian) {
			products += width * (width + 1) / 2
		}
	}
	if products > maxProducts {
		return h, nil
	}
	h.products = newCondensed(jacobian, blocks)
	h.pattern = h.products.Lower().Pattern()
	if h.curvature != nil {
		own := h.curvature.Lower().Pattern()
		h.pattern = &sparse.Pattern{Rows: slices.Concat(h.pattern.Rows, own.Rows), Cols: slices.Concat(h.pattern.Cols, own.Cols)}
	}
	return h, nil
}

func (p *Problem) hasLinearConstraints() bool {
	return p.ConsHessPattern != nil && p.ConsHessPattern.Len() == 0
}

// curvedConstraints returns the problem of Cons alone.
func (p *Problem) curvedConstraints() nlp.Problem {
	alone := p.constraints()
	alone.Linear, alone.LinearLower, alone.LinearUpper, alone.ConsScale = nil, nil, nil, nil
	alone.FuncGrad, alone.HessPattern = noObjective, p.ConsHessPattern
	if p.ConsHess != nil {
		alone.Hess = func(values, x []float64, _ float64, y []float64) { p.ConsHess(values, x, y) }
	}
	return alone
}

func (h *gaussNewton) addConstraints(p *Problem, n int) (err error) {
	h.constraints, err = eval.New(eval.Problem(p.curvedConstraints()), n, nil)
	if err != nil {
		return err
	}
	h.constraints.Fields = constraintFields()
	h.point = h.constraints.NewPoint()
	if p.ConsHess != nil || p.ConsHessPattern != nil || n <= smallProblem {
		h.curvature, err = h.constraints.Hessian()
	}
	return err
}

// moveTo takes the constraints through Derivatives at x, unless they were there last.
func (h *gaussNewton) moveTo(x []float64) {
	if !h.evaluated || !slices.Equal(x, h.point.X) {
		copy(h.point.X, x)
		h.evaluated = h.constraints.Evaluate(h.point)
	}
}

// fill is an nlp.Problem's Hess. The driver looks for values that are not finite.
func (h *gaussNewton) fill(values, x []float64, sigma float64, y []float64) {
	l := h.objective.linearise(x)
	h.products.fill(l.residuals.jacobian, l.roots)
	own := h.products.Lower().Values()
	floats.ScaleTo(values[:len(own)], sigma, own)
	if h.curvature != nil {
		h.moveTo(x)
		h.constraints.UpdateHessian(h.point, 0, y)
		copy(values[len(own):], h.curvature.Lower().Values())
		h.objective.run.Adopt(h.constraints)
	}
}

// product is an nlp.Problem's HessProd.
func (h *gaussNewton) product(dst, x []float64, sigma float64, y, v []float64) {
	l := h.objective.linearise(x)
	l.residuals.JacProd(h.byRow, l.point, v)
	for i, root := range l.roots {
		h.byRow[i] *= sigma * root * root
	}
	l.residuals.JacTransProd(dst, l.point, h.byRow)
	if h.constraints != nil && vec.MaxAbs(y) > 0 {
		h.moveTo(x)
		h.constraints.HessProd(h.byColumn, h.point, 0, y, v)
		floats.Add(dst, h.byColumn)
		h.objective.run.Adopt(h.constraints)
	}
}
