package eval

import (
	"errors"
	"fmt"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/sparse"
)

// Problem has the fields of nlp.Problem, which documents them and converts to it.
type Problem struct {
	Func     func(x []float64) float64
	Grad     func(grad, x []float64)
	FuncGrad func(grad, x []float64) float64

	Maximize bool

	Lower, Upper []float64

	Project func(x []float64)

	Cons                 func(c, x []float64)
	ConsLower, ConsUpper []float64

	Complements []int

	Affine     bool
	AffineRows []bool

	JacPattern *sparse.Pattern
	Jac        func(values, x []float64)

	JacProd      func(dst, x, v []float64)
	JacTransProd func(dst, x, w []float64)

	Linear                   *sparse.CSR
	LinearLower, LinearUpper []float64

	HessPattern *sparse.Pattern
	Hess        func(values, x []float64, sigma float64, y []float64)

	HessProd func(dst, x []float64, sigma float64, y, v []float64)

	Precond func(dst, x, r []float64)

	States, StateEquations      []int
	StateSolve, StateTransSolve func(dst, x, r []float64)

	KKTPrecond func(dx, dy []float64, system *kkt.System)

	VarMetric, ConsMetric *sparse.Metric

	Params []float64

	ParamProd      func(dGrad, dCons, x []float64, sigma float64, y, dp []float64) (dF float64)
	ParamTransProd func(dst, x []float64, sigma float64, y, v, w []float64, tau float64)

	VarScale, ConsScale []float64
	ObjScale            float64

	UseThreads func(threads int)

	Explain func() error

	Noise      float64
	ConsNoise  []float64
	DiffStep   []float64
	Concurrent bool
	Trusted    bool

	VarNames, ConsNames []string
}

// ErrCrossedLimits is wrapped by the error for a lower limit that exceeds its upper limit.
var ErrCrossedLimits = errors.New("no value lies within the limits")

// HasLinearConstraints reports whether every constraint is linear.
func (p *Problem) HasLinearConstraints() bool { return p.Affine || p.Cons == nil }

// IsAffine reports whether constraint i is known to be linear in x, apart from a constant.
func (p *Problem) IsAffine(i int) bool {
	return p.Affine || i >= p.NonlinearRows() || i < len(p.AffineRows) && p.AffineRows[i]
}

// NonlinearRows returns the number of constraints in Cons.
func (p *Problem) NonlinearRows() int { return max(len(p.ConsLower), len(p.ConsUpper)) }

func (p *Problem) linearRows() int {
	if p.Linear == nil {
		return 0
	}
	rows, _ := p.Linear.Dims()
	return rows
}

// check validates the shape of a problem in n variables.
func (p *Problem) check(n int) error {
	m, linear := p.NonlinearRows(), p.linearRows()
	switch {
	case p.Func == nil && p.FuncGrad == nil && p.Complements == nil:
		return errors.New("the problem has neither Func nor FuncGrad")
	case p.Project != nil && (p.Lower != nil || p.Upper != nil):
		return errors.New("the problem has both Project and bounds; put the bounds into the projection")
	case p.Cons == nil && m > 0:
		return errors.New("the problem has ConsLower or ConsUpper but no Cons")
	case p.Cons != nil && p.ConsLower == nil && p.ConsUpper == nil:
		return errors.New("the problem has Cons but neither ConsLower nor ConsUpper")
	case linear > 0 && p.LinearLower == nil && p.LinearUpper == nil:
		return errors.New("the problem has Linear but neither LinearLower nor LinearUpper")
	}
	if p.Linear != nil {
		if _, columns := p.Linear.Dims(); columns != n {
			return fmt.Errorf("the matrix Linear has %d columns, but there are %d variables", columns, n)
		}
	}
	err := errors.Join(
		CheckLen("Lower", p.Lower, n, "variables"), CheckLen("Upper", p.Upper, n, "variables"),
		CheckLen("VarNames", p.VarNames, n, "variables"), CheckLen("ConsNames", p.ConsNames, m, "constraints"),
		CheckLen("ConsLower", p.ConsLower, m, "constraints"), CheckLen("ConsUpper", p.ConsUpper, m, "constraints"),
		p.checkStates(n, m+linear), checkMetric("VarMetric", p.VarMetric, n, "variables"), checkMetric("ConsMetric", p.ConsMetric, m+linear, "constraints"),
		CheckLen("LinearLower", p.LinearLower, linear, "rows in Linear"), CheckLen("LinearUpper", p.LinearUpper, linear, "rows in Linear"))
	if err != nil {
		return err
	}
	if err := p.checkSizes(n, m, linear); err != nil {
		return err
	}
	return p.checkComplements(n)
}

// checkSizes looks at the numbers that may be neither negative nor infinite.
func (p *Problem) checkSizes(n, m, linear int) error {
	invalid := func(size float64) bool { return size < 0 || !vec.Finite(size) }
	for _, field := range []struct {
		name, each string
		values     []float64
		length     int
	}{
		{"VarScale", "variable", p.VarScale, n}, {"ConsScale", "constraint", p.ConsScale, m + linear},
		{"DiffStep", "variable", p.DiffStep, n}, {"ConsNoise", "constraint", p.ConsNoise, m},
	} {
		if err := CheckLen(field.name, field.values, field.length, field.each+"s"); err != nil {
			return err
		}
		if k := slices.IndexFunc(field.values, invalid); k >= 0 {
			return fmt.Errorf("%s is %v for %s %d; it must be finite and not negative", field.name, field.values[k], field.each, k)
		}
	}
	if invalid(p.ObjScale) {
		return fmt.Errorf("ObjScale is %v; it must be finite and not negative", p.ObjScale)
	}
	if invalid(p.Noise) {
		return fmt.Errorf("the Noise is %v; it must be finite and not negative", p.Noise)
	}
	return nil
}

// CheckLen refuses a slice that is neither nil nor of the right length.
func CheckLen[T any](field string, s []T, want int, things string) error {
	if s != nil && len(s) != want {
		return fmt.Errorf("%s has length %d, but there are %d %s", field, len(s), want, things)
	}
	return nil
}
