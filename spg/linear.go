package spg

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/convexify"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/descent"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/stall"
	"github.com/saddleopt/saddle/linesearch"
)

const (
	smallestAlpha, largestAlpha = 1e-3, 1e3 // Martínez, Pilotta and Raydan (2003), §6
	angle                       = 1e-20     // θ of their (44)

	// dualRegularisation keeps the matrix regular when rows are dependent.
	// The error that it leaves in the equations is removed by the next step.
	dualRegularisation = 1e-12

	leastCurvature = 1e-10 // the least diagonal of B₀, over the size of the variable
	warmRho        = 1e3   // the largest ρ that a warm start keeps

	negligibleShare = 10 * vec.Epsilon // of the largest variable, below which a direction is lost in rounding
	noiseShare      = 1e-11            // of the subproblem's value, below which a change in it may be rounding
)

// linear is the workspace of SpectralKKT, and takes the steps of its Algorithms 1 and 2.
type linear struct {
	options SpectralKKT
	penalty
	system     *stabilised.System
	shift      convexify.Shift
	damping    float64 // the last stationarity, up to 1
	factorised bool

	now, trial *point
	y, r       []float64 // the multipliers of the equations, and their residuals
	d, dy      []float64
	curvature  []float64 // of B₀ without f, by v
	inverse    []float64 // of that for the slacks; 0 for an equation
	dual       []float64
	aty        []float64 // Aᵀy = (Jᵀy, -y), the equations' term in the Lagrangian's gradient

	window               descent.Window
	alpha, slope, length float64

	tolerance float64 // of the subproblem
	progress  float64 // the last subproblem's measure of feasibility and complementarity
	cutShort  bool    // the last subproblem ended at a limit
	watch     stall.Watch
}

func (w *linear) allocate(run *solve.Run) (err error) {
	w.run = run
	w.n, w.m = run.Dims()
	w.jacobian, err = run.Jacobian()
	if err != nil {
		return err
	}
	hessian := w.options.Model
	if hessian == nil && !w.options.Identity {
		hessian, err = run.Hessian()
		if err != nil {
			return err
		}
	}
	w.system = stabilised.New(run, w.n, hessian, w.jacobian, nil)
	size := w.n + w.m
	for _, at := range []**point{&w.now, &w.trial} {
		*at = &point{Point: run.NewPoint(), v: make([]float64, size), df: make([]float64, w.n), gradient: make([]float64, size)}
	}
	for _, v := range []*[]float64{&w.lower, &w.upper, &w.muLower, &w.muUpper, &w.d, &w.curvature, &w.aty} {
		*v = make([]float64, size)
	}
	for _, v := range []*[]float64{&w.rowScale, &w.zeroY, &w.y, &w.r, &w.dy, &w.inverse, &w.dual} {
		*v = make([]float64, w.m)
	}
	w.outside, w.spare = make([]float64, w.n), make([]float64, w.n)
	return nil
}

// begin scales the problem, and moves the start to the nearest point that meets the equations.
func (w *linear) begin(start solve.Start) error {
	run, at := w.run, w.now
	copy(at.X, start.X)
	if err := run.Begin(at.Point); err != nil {
		return err
	}
	w.system.Build(run.Bounds)
	if err := w.system.Analyse(); err != nil {
		return err
	}
	w.objectiveScale = stabilised.PenaltyWeights(run, at.Point, w.rowScale)
	copy(w.lower, run.Bounds.Lower)
	copy(w.upper, run.Bounds.Upper)
	copy(at.v, at.X)
	for i, scale := range w.rowScale {
		k := w.n + i
		w.lower[k], w.upper[k] = scale*run.Limits.Lower[i], scale*run.Limits.Upper[i]
		at.v[k] = vec.Clip(scale*at.C[i], w.lower[k], w.upper[k])
	}
	w.reset()
	w.warmStart(start)
	return w.meetEquations()
}

// reset forgets the last solve.
func (w *linear) reset() {
	w.rho = firstRho
	w.damping = 0
	w.shift = convexify.Shift{}
	w.factorised = false
	w.tolerance = firstTolerance
	w.progress = math.Inf(1)
	w.cutShort = false
	w.watch = stall.NewWatch(patience, 1)
}

// meetEquations moves to the nearest point that meets the equations, by a step with B₀ = I and no gradient.
func (w *linear) meetEquations() error {
	at := w.now
	w.evaluate(at)
	w.measureEquations()
	vec.Fill(w.curvature, 1)
	w.system.Load(0, w.rowScale, nil)
	if _, err := w.factorize(0); err != nil {
		return err
	}
	w.factorised = w.options.Identity
	clear(at.gradient)
	clear(w.aty)
	w.solve(1)
	floats.AddTo(w.trial.v, at.v, w.d)
	finite := w.evaluate(w.trial) && w.differentiate(w.trial)
	if !finite {
		return fmt.Errorf("at the nearest point to the start that meets the equations, %w", w.run.Fault())
	}
	w.now, w.trial = w.trial, w.now
	return nil
}

func (w *linear) warmStart(start solve.Start) {
	vec.Fill(w.muLower, 1)
	vec.Fill(w.muUpper, 1)
	clear(w.y)
	for i, y := range start.Y {
		w.y[i] = y * w.objectiveScale / w.rowScale[i]
	}
	if start.Z == nil || w.options.FixedMultipliers {
		return
	}
	w.rho = vec.Clip(cmp.Or(start.Penalty, warmRho), firstRho, warmRho)
	for k := range w.muLower {
		var multiplier float64
		if k < w.n {
			multiplier = w.objectiveScale * start.Z[k]
		} else {
			multiplier = w.y[k-w.n]
		}
		w.muLower[k], w.muUpper[k] = max(-multiplier, smallestMu), max(multiplier, smallestMu)
	}
}

// returnWithinBounds gives up a point at which the continuation of f may be far from true.
func (w *linear) returnWithinBounds() {
	if at := w.now; !at.inside {
		copy(at.v, at.X)
		w.evaluate(at)
		w.differentiate(at)
	}
}

// unscaled returns the iterate's nearest point within the bounds, with the user's multipliers.
func (w *linear) unscaled() *solve.Point {
	for i, y := range w.y {
		w.now.Y[i] = y * w.rowScale[i] / w.objectiveScale
	}
	return w.now.Point
}

// measureEquations sets r, from the values at the nearest point within the bounds.
func (w *linear) measureEquations() {
	at := w.now
	floats.SubTo(w.outside, at.v[:w.n], at.X)
	w.jacobian.Apply(w.r, w.outside)
	for i, scale := range w.rowScale {
		w.r[i] = scale*(w.r[i]+at.C[i]) - at.v[w.n+i]
	}
}

func (w *linear) updateATY() {
	floats.MulTo(w.dual, w.y, w.rowScale)
	w.jacobian.ApplyTrans(w.aty[:w.n], w.dual)
	floats.ScaleTo(w.aty[w.n:], -1, w.y)
}

// restart sets B₀ to the Hessian of the subproblem, their (45), shifted
// until it is positive definite on the null space.
func (w *linear) restart() (ok bool, err error) {
	w.alpha = 1
	if w.factorised {
		return true, nil
	}
	for k, v := range w.now.v {
		_, _, curvature := w.terms(k, v)
		w.curvature[k] = curvature + leastCurvature/max(1, math.Abs(v))
		if !w.fixed(k) {
			// The exponential dies away within a few 1/ρ, and a step would not see the bound coming.
			// This term, which vanishes with the gradient, keeps steps to about the size of the gaps.
			// A gap counts from outside too, or a variable that has overrun its bound would return only by steps of 1/ρ.
			below, above := math.Abs(v-w.lower[k]), math.Abs(w.upper[k]-v)
			w.curvature[k] += w.damping * (1/max(below, 1/w.rho) + 1/max(above, 1/w.rho))
		}
	}
	weight := w.objectiveScale
	if w.options.Model == nil {
		if finite := w.run.UpdateHessian(w.now.Point, 1, w.zeroY); !finite {
			weight = 0
		}
	}
	w.system.Load(weight, w.rowScale, nil)
	for delta := 0.0; delta <= convexify.LargestShift; delta = w.shift.After(delta) {
		if convex, err := w.factorize(delta); convex || err != nil {
			w.shift.Accept(delta)
			return convex, err
		}
	}
	return false, nil
}

func (w *linear) factorize(delta float64) (convex bool, err error) {
	for i := range w.m {
		if w.fixed(w.n + i) {
			w.inverse[i] = 0
		} else {
			w.inverse[i] = 1 / (w.curvature[w.n+i] + delta)
		}
		w.dual[i] = dualRegularisation + w.inverse[i]
	}
	w.system.SetDiagonal(w.curvature, delta, w.dual)
	inertia, err := w.system.Factorize()
	return err == nil && inertia.Negative <= w.m && inertia.Zero == 0, err
}

// solve is their (10), with the slacks eliminated.
func (w *linear) solve(alpha float64) (usable bool) {
	for k, g := range w.now.gradient {
		w.d[k] = -(g + w.aty[k]) / alpha
	}
	for i, r := range w.r {
		w.dy[i] = w.inverse[i]*w.d[w.n+i] - r
	}
	usable = w.system.Solve(w.d[:w.n], w.dy)
	for i, dy := range w.dy {
		w.d[w.n+i] = w.inverse[i] * (w.d[w.n+i] + dy)
	}
	return usable
}

// aim sets the direction and the multipliers, and reports whether it passes the angle test.
func (w *linear) aim() bool {
	w.measureEquations()
	w.updateATY()
	if usable := w.solve(w.alpha); !usable {
		return false
	}
	floats.AddScaled(w.y, w.alpha, w.dy)
	w.updateATY()
	w.slope = floats.Dot(w.now.gradient, w.d) + floats.Dot(w.aty, w.d)
	return w.slope < 0 && w.slope <= -angle*floats.Dot(w.d, w.d)
}

// stationarity returns the largest element of the Lagrangian's gradient.
func (w *linear) stationarity() (largest float64) {
	for k, g := range w.now.gradient {
		if !w.fixed(k) {
			vec.Raise(&largest, math.Abs(g+w.aty[k]))
		}
	}
	return largest
}

// negligible reports whether the direction is lost in rounding, their (43).
func (w *linear) negligible() bool {
	return vec.MaxAbs(w.d) <= negligibleShare*vec.MaxAbs(w.now.v)
}

// Value implements linesearch.Line, for the Lagrangian, so that the part of a step that restores the equations is not penalised.
func (w *linear) Value(length float64) (value, predicted float64) {
	w.length = length
	floats.AddScaledTo(w.trial.v, w.now.v, length, w.d)
	if floats.Equal(w.trial.v, w.now.v) {
		return w.now.value, 0
	}
	if finite := w.evaluate(w.trial); !finite {
		return math.Inf(1), length * w.slope
	}
	w.penalise(w.trial)
	return w.trial.value + length*floats.Dot(w.aty, w.d), length * w.slope
}

// Slope implements linesearch.Line.
func (w *linear) Slope() float64 {
	if at := w.trial; !at.hasDF {
		if finite := w.differentiate(at); !finite {
			return math.NaN()
		}
		floats.Add(at.gradient[:w.n], at.df)
	}
	return floats.Dot(w.trial.gradient, w.d) + floats.Dot(w.aty, w.d)
}

// search is Algorithm 2, followed by the new α of Algorithm 1.
func (w *linear) search() bool {
	slack := w.window.Push(w.now.value)
	start := linesearch.Start{Value: w.now.value, Slope: w.slope, Slack: slack, Noise: noiseShare * math.Abs(w.now.value)}
	for {
		found, ok := linesearch.Armijo{}.Search(w, start)
		if !ok {
			return false
		}
		if slope := w.Slope(); vec.Finite(slope) {
			if !w.options.Stationary {
				w.alpha = vec.Clip(w.alpha*(w.slope-slope)/(found.Step*w.slope), smallestAlpha, largestAlpha)
			}
			w.now, w.trial = w.trial, w.now
			return true
		}
		start.First = found.Step / 2
	}
}
