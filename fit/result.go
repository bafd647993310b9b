package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/nlp"
)

// maxCovariance is the most parameters in one covariance matrix, which then takes 2 GB.
const maxCovariance = 1 << 14

// Result is the outcome of a fit. Its F is ½ Σ rᵢ², or the sum of the losses. Its ObjectiveError is that
// of F, and says nothing of the parameters' errors.
// In its Counts, Func is the calls of the problem's Func, with those for differences, and Grad is the Jacobians.
type Result struct {
	nlp.Result

	// R holds the residuals at X. After a limit or a stop it is nil if it would have taken another
	// call, and the fields below are set only if R is and the solve was not cut short.
	R []float64

	// Variance estimates that of the errors in the residuals: Σ rᵢ² over DegreesOfFreedom, or its like for
	// another loss. It is 0 if nothing is left to estimate it from. If you have divided the residuals by
	// known standard deviations, set it to 1 before you ask for standard errors.
	Variance float64

	// DegreesOfFreedom is the residuals less the rank of their Jacobian, within the bounds and constraints that hold.
	DegreesOfFreedom int

	// Unidentifiable lists the parameters that the data do not determine: some change
	// of them together leaves the residuals the same, to first order. The Message names them.
	Unidentifiable []int

	covariance *covariance
	lack       error // why there is none
}

// StandardErrors returns those of the given parameters, or of all if none is given: the roots of the
// diagonal of [Result.Covariance]. It forms no dense matrix.
func (r *Result) StandardErrors(parameters ...int) ([]float64, error) {
	parameters, err := r.chosen(parameters)
	if err != nil {
		return nil, err
	}
	deviations := make([]float64, len(parameters))
	for k, j := range parameters {
		deviations[k], err = r.covariance.deviation(j, r.Variance)
		if err != nil {
			return nil, r.refusal(j, err)
		}
	}
	return deviations, nil
}

// Covariance returns that of the given parameters, or of all if none is given. It is Variance times their part of (JᵀJ)⁻¹,
// with the bounds and constraints that hold at X taken as exact. So a parameter at a bound has variance 0.
// One that is not identifiable has variance +Inf, and NaN for its covariances. It is an error if the Jacobian's
// rounding, or its differences, leave the result in doubt.
//
// If the problem has only products, they are called again. A Result serves one goroutine at a time.
func (r *Result) Covariance(parameters ...int) (*mat.SymDense, error) {
	parameters, err := r.chosen(parameters)
	if err != nil {
		return nil, err
	}
	if len(parameters) > maxCovariance {
		return nil, fmt.Errorf("fit: a covariance of %d parameters is past the limit of %d; name the ones that you need", len(parameters), maxCovariance)
	}
	matrix := mat.NewSymDense(len(parameters), nil)
	for k, j := range parameters {
		column, err := r.covariance.columnOf(j, r.Variance)
		if err != nil {
			return nil, r.refusal(j, err)
		}
		for l, i := range parameters[:k+1] {
			matrix.SetSym(l, k, column[i])
		}
	}
	return matrix, nil
}

func (r *Result) chosen(parameters []int) ([]int, error) {
	switch {
	case r.lack != nil:
		return nil, fmt.Errorf("fit: there is no covariance: %w", r.lack)
	case r.covariance == nil:
		return nil, errors.New("fit: the Result did not come from Solve")
	case r.Variance == 0 && r.covariance.needsVariance:
		return nil, fmt.Errorf("fit: the variance of the residuals cannot be estimated from %d degrees of freedom, or too few lie within LossScale; set Result.Variance", r.DegreesOfFreedom)
	}
	n := len(r.covariance.column)
	if k := slices.IndexFunc(parameters, func(j int) bool { return j < 0 || j >= n }); k >= 0 {
		return nil, fmt.Errorf("fit: there is no parameter %d among the %d", parameters[k], n)
	}
	if len(parameters) == 0 {
		parameters = make([]int, n)
		for j := range parameters {
			parameters[j] = j
		}
	}
	if err := r.covariance.expect(len(parameters)); err != nil {
		return nil, fmt.Errorf("fit: there is no covariance: %w", err)
	}
	return parameters, nil
}

func (r *Result) refusal(j int, cause error) error {
	return fmt.Errorf("fit: there is no covariance for %s: %w", r.covariance.linear.run.VarName(j), cause)
}

// finish adds to the driver's result what belongs to a fit.
func (f *fitting) finish(res *Result) {
	began := time.Now()
	o, run := f.gauge.objective, f.gauge.run
	defer func() {
		o.count()
		res.Counts, res.Times.Total = nlp.Counts(run.Calls), res.Times.Total+time.Since(began)
		res.Times.Analysis, res.Times.Factorization, res.Times.Solve = run.Times.Analysis, run.Times.Factorization, run.Times.Solve
	}()
	if v := &f.gauge.valley; v.reaches((1+levelShare)*res.F) && res.Status != nlp.Optimal {
		res.Message += "; running off along a valley, so try another start or add bounds: " + nameSome(v.runaways, run.VarName)
	}
	cutShort := res.Status == nlp.Stopped || res.Status == nlp.TimeLimit || res.Status == nlp.EvaluationLimit
	l := f.linearAt(res.X, !cutShort)
	if l != nil {
		res.R = cloned(l.point.C)
	} else if last := o.last.point; o.last.hasValues && slices.Equal(last.X, res.X) { // a Jacobian was cut short
		res.R = cloned(last.C)
	}
	if cutShort || l == nil {
		res.lack = fmt.Errorf("the solve ended with the status %v", res.Status)
		return
	}
	c, err := f.covarianceAt(res.X, res.ConsMultipliers, res.BoundMultipliers)
	if err != nil {
		res.lack = err
		return
	}
	res.covariance, res.DegreesOfFreedom, res.Unidentifiable = c, c.freedom, slices.Clone(c.unidentifiable)
	variance := o.loss.variance(res.R, c.freedom)
	c.needsVariance = math.IsNaN(variance)
	if !c.needsVariance {
		res.Variance = variance
	}
	if len(c.unidentifiable) > 0 {
		res.Message += "; not identifiable from these data: " + nameSome(c.unidentifiable, run.VarName)
	}
}

// covarianceAt takes a point with the multipliers of its constraints and its bounds, of either sign.
func (f *fitting) covarianceAt(x, y, z []float64) (c *covariance, err error) {
	if f.known != nil && slices.Equal(f.known.linear.x, x) {
		return f.known, nil
	}
	l := f.linearAt(x, true)
	if l == nil {
		return nil, errors.New("the Jacobian is not finite")
	}
	if err := l.hold(&f.gauge, y, z); err != nil {
		return nil, err
	}
	f.known, err = newCovariance(l)
	return f.known, err
}

// linearAt returns the linear problem at x, or nil if there is none or it needs calls that may not be made.
func (f *fitting) linearAt(x []float64, mayCall bool) *linear {
	o := f.gauge.objective
	if f.final != nil && slices.Equal(f.final.x, x) {
		return f.final
	}
	if !mayCall && !slices.Equal(o.last.x, x) {
		return nil
	}
	at := o.linearise(x)
	if math.IsNaN(at.grad[0]) {
		return nil
	}
	if f.final == nil || f.known != nil {
		f.final = newLinear(f.gauge.run, o.residuals, true)
	}
	f.final.load(at)
	o.lend(f.final)
	return f.final
}

func nameSome(parameters []int, name func(int) string) string {
	const listed = 10
	var names []string
	for _, j := range parameters[:min(len(parameters), listed)] {
		names = append(names, name(j))
	}
	if len(parameters) > listed {
		names = append(names, fmt.Sprintf("and %d more", len(parameters)-listed))
	}
	return strings.Join(names, ", ")
}
