package classic

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/convexify"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
)

const (
	// equationRegularization keeps dependent equations from making the matrix singular.
	equationRegularization = 1e-14

	// largestDual keeps the diagonal finite for a constraint that is far from its limits, or has none.
	largestDual = 1e100
)

// barrier is f - Σ log(slack) / ρ, on the linear equations.
type barrier struct {
	run        *solve.Run
	system     *stabilised.System
	now, trial *solve.Point
	rho, theta float64
	convex     bool // no Hessian has shown otherwise

	gradient, curvature []float64 // by variable
	y, dual, ones       []float64 // by constraint
	d                   []float64
	slope, length       float64
	trials              int
}

func (b *barrier) allocate(run *solve.Run) error {
	n, m := run.Dims()
	b.run = run
	b.now, b.trial = run.NewPoint(), run.NewPoint()
	b.gradient, b.curvature, b.d = make([]float64, n), make([]float64, n), make([]float64, n)
	b.y, b.dual, b.ones = make([]float64, m), make([]float64, m), make([]float64, m)
	vec.Fill(b.ones, 1)
	jacobian, err := run.Jacobian()
	if err != nil {
		return err
	}
	hessian, err := run.Hessian()
	if err != nil {
		return err
	}
	b.system = stabilised.New(run, n, hessian, jacobian, nil)
	return nil
}

func (b *barrier) begin() error {
	slacks := 0.0
	for _, limits := range [...]solve.Limits{b.run.Bounds, b.run.Limits} {
		for i, lower := range limits.Lower {
			if upper := limits.Upper[i]; lower < upper {
				slacks += vec.Flag(vec.Finite(lower)) + vec.Flag(vec.Finite(upper))
			}
		}
	}
	b.theta = max(slacks, 1)
	b.rho = 1 / max(1, vec.MaxAbs(b.now.Grad))
	b.convex = true
	b.system.Build(b.run.Bounds)
	err := b.system.Analyse()
	b.system.Tightest()
	return err
}

// logs returns the barrier of one value between its limits, and its two derivatives. An equation has none.
func (b *barrier) logs(v float64, limits solve.Limits, i int) (value, first, second float64) {
	if limits.Lower[i] == limits.Upper[i] {
		return 0, 0, 0
	}
	below, above := v-limits.Lower[i], limits.Upper[i]-v
	for _, slack := range [...]float64{below, above} {
		if !math.IsInf(slack, 1) {
			value -= math.Log(max(slack, 0))
		}
	}
	return value / b.rho, (1/above - 1/below) / b.rho, (1/(above*above) + 1/(below*below)) / b.rho
}

func (b *barrier) total(values []float64, limits solve.Limits) (sum float64) {
	for i, v := range values {
		value, _, _ := b.logs(v, limits, i)
		sum += value
	}
	return sum
}

func (b *barrier) value(p *solve.Point) float64 {
	return p.F + b.total(p.X, b.run.Bounds) + b.total(p.C, b.run.Limits)
}

// differentiate sets the gradient and the terms of the Hessian. The equations
// keep their last multipliers, which cancel most of ∇f.
func (b *barrier) differentiate(p *solve.Point) {
	for i, c := range p.C {
		if b.run.Limits.Lower[i] < b.run.Limits.Upper[i] {
			_, first, second := b.logs(c, b.run.Limits, i)
			b.y[i], b.dual[i] = first, min(1/second, largestDual)
		} else {
			b.y[i], b.dual[i] = b.now.Y[i], equationRegularization
		}
	}
	b.run.JacTransProd(b.gradient, p, b.y)
	for j, x := range p.X {
		_, first, second := b.logs(x, b.run.Bounds, j)
		b.gradient[j] = b.gradient[j] + p.Grad[j] + first
		b.curvature[j] = second
	}
}

// newtonStep sets d, and the multipliers that it predicts. It returns the
// Newton decrement of ρ times the function, or NaN.
func (b *barrier) newtonStep() (decrement float64, err error) {
	b.differentiate(b.now)
	finite := b.run.UpdateHessian(b.now, 1, b.y)
	b.system.Load(vec.Flag(finite), b.ones, nil)
	b.slope = 0
	if ok, err := b.factorize(); !ok {
		return math.NaN(), err
	}
	floats.ScaleTo(b.d, -1, b.gradient)
	clear(b.now.Y)
	b.system.Solve(b.d, b.now.Y)
	floats.Add(b.now.Y, b.y)
	b.differentiate(b.now)
	b.slope = floats.Dot(b.gradient, b.d)
	return math.Sqrt(b.rho * math.Abs(b.slope)), nil
}

// factorize shifts the Hessian until the matrix has the inertia of a minimum, and reports whether it could.
func (b *barrier) factorize() (ok bool, err error) {
	var shift convexify.Shift
	for delta := 0.0; ; delta = shift.After(delta) {
		b.system.SetDiagonal(b.curvature, delta, b.dual)
		inertia, err := b.system.Factorize()
		if err != nil || delta > convexify.LargestShift {
			return false, err
		}
		if inertia.Negative > len(b.y) {
			b.convex = false
		} else if inertia.Zero == 0 {
			return true, nil
		}
	}
}

// Value implements linesearch.Line.
func (b *barrier) Value(step float64) (value, predicted float64) {
	b.length = step
	b.trials++
	floats.AddScaledTo(b.trial.X, b.now.X, step, b.d)
	if floats.Equal(b.trial.X, b.now.X) {
		return b.value(b.now), 0
	}
	copy(b.trial.Y, b.now.Y)
	if !vec.Finite(b.total(b.trial.X, b.run.Bounds)) || vec.FirstNonFinite(b.trial.X) >= 0 {
		return math.Inf(1), step * b.slope
	}
	if finite := b.run.Values(b.trial); !finite {
		return math.Inf(1), step * b.slope
	}
	return b.value(b.trial), step * b.slope
}

// Slope implements linesearch.Line.
func (b *barrier) Slope() float64 {
	if finite := b.run.Derivatives(b.trial); !finite {
		return math.NaN()
	}
	b.differentiate(b.trial)
	return floats.Dot(b.gradient, b.d)
}
