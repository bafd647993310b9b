package fit

import (
	"math"

	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/units"
	"github.com/saddleopt/saddle/sparse"
)

// A Jacobian that comes as products is formed up to this many parameters, as that takes no more of them than one Krylov solve.
const smallProblem = 50

// residuals calls the user's functions through an evaluator whose constraints they are.
type residuals struct {
	*eval.Evaluator
	point    *eval.Point
	jacobian *sparse.CSR // in the user's units; nil if products serve

	// The evaluator differences in units that bring the parameters near 1.
	units  *units.Map
	scales units.Scales
	sizes  []float64 // of the parameters, as far as the start shows them

	explain func() error // the user's
	faulty  bool         // the last evaluation was not finite
}

// residuals returns the problem whose constraints are the residuals.
func (p *Problem) residuals() eval.Problem {
	return eval.Problem{
		FuncGrad: noObjective, Cons: p.Func, ConsLower: make([]float64, p.Size),
		JacPattern: p.JacPattern, Jac: p.Jac, JacProd: p.JacProd, JacTransProd: p.JacTransProd,
		Lower: p.Lower, Upper: p.Upper, VarScale: p.VarScale, VarNames: p.VarNames, Explain: p.Explain,
	}
}

func newResiduals(p *Problem, x0 []float64) (*residuals, error) {
	n := len(x0)
	r := &residuals{explain: p.Explain}
	r.units = units.NewMap(p.residuals(), n)
	var err error
	r.Evaluator, err = eval.New(r.units.Problem(), n, nil)
	if err != nil {
		return nil, err
	}
	r.AreResiduals = true
	r.point = r.NewPoint()
	if r.HasJacobian() || p.JacPattern != nil || n <= smallProblem {
		r.jacobian, err = r.Jacobian()
	}
	if err != nil && p.JacPattern != nil { // without a pattern it was too large, and the products serve
		return nil, err
	}
	r.sizes = make([]float64, n)
	for j, x := range x0 {
		r.sizes[j] = r.sizeOf(j, x)
	}
	r.units.SetOnes(p.Size)
	if p.Jac != nil || p.JacProd != nil || p.JacTransProd != nil {
		return r, nil
	}
	r.scales.SetOnes(p.Size)
	for _, size := range r.sizes {
		r.scales.Var = append(r.scales.Var, math.Ldexp(1, math.Ilogb(size)))
	}
	return r, r.units.Apply(r.Evaluator, &r.scales)
}

func noObjective(grad, _ []float64) float64 {
	clear(grad)
	return 0
}

// sizeOf returns that of parameter j, which starts at x.
func (r *residuals) sizeOf(j int, x float64) float64 {
	lower, upper := r.Bounds.Lower[j], r.Bounds.Upper[j]
	size := math.Abs(min(max(x, lower), upper))
	switch scales := r.Problem().VarScale; {
	case scales != nil && scales[j] > 0:
		return 1 / scales[j]
	case size > 0 && size < math.Inf(1):
		return size
	case lower < upper:
		return min(1, upper-lower)
	}
	return 1
}

func (r *residuals) values() []float64 { return r.point.C }

func (r *residuals) evaluate(x []float64) (finite bool) {
	r.units.OverUnit(r.point.X, x, 1)
	finite = r.Values(r.point)
	r.faulty = !finite
	return finite
}

// differentiate works at the point of the last evaluate.
func (r *residuals) differentiate() (finite bool) {
	finite = r.Derivatives(r.point)
	r.faulty = !finite
	if r.units.Active {
		_, cols, values := r.jacobian.Raw()
		for k, j := range cols {
			values[k] /= r.units.Var[j]
		}
	}
	return finite
}

// cause is the driver's Explain.
func (r *residuals) cause() error {
	switch {
	case r.faulty:
		return lastFault{r.Evaluator}
	case r.explain != nil:
		return r.explain()
	}
	return nil
}

// lastFault is put into words only when it is read, so that stepping back allocates nothing.
type lastFault struct{ e *eval.Evaluator }

func (f lastFault) Error() string { return f.cause().Error() }
func (f lastFault) Unwrap() error { return f.cause() }

func (f lastFault) cause() error {
	_, last := f.e.Faults()
	return last
}
