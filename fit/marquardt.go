package fit

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/qr"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/units"
)

const (
	defaultIterations = 3000
	directVariant     = "augmented system"

	// firstDamping is beside columns of unit norm, so the first step is nearly Gauss-Newton's.
	firstDamping = 1e-4

	// A parameter is damped by the largest norm that its column has had (Moré 1978), which fades by this factor an iteration.
	metricMemory = 0.5

	// The method has stalled after so many steps in a row that lowered neither the objective visibly nor the gradient.
	maxIdleSteps = 3

	// After so many iterates that only the Gauss-Newton step keeps from being optimal, that step may be inaccurate.
	maxCreepingSteps = 3

	// The method ignores general constraints, and gives way once so many iterates in a row have violated them.
	maxInfeasibleSteps = 3

	// An optimal point is polished until no parameter would change by this share of the tolerance, but for at most so many steps.
	settledShare, maxPolishingSteps = 0.1, 30

	// A parameter near zero has settled when its change is this share of the tolerance, beside the residuals that it is in.
	negligibleShare = 0.01
)

// marquardt is the Levenberg-Marquardt method, with bounds. It is the same in any units, so it asks for no others.
type marquardt struct {
	gauge  *gauge
	krylov bool // no factorisation, even if there is a matrix

	// relative damps each parameter's relative change, and not its effect on the residuals. That is
	// slower as a rule, but keeps a parameter that has little effect at the start from running off.
	relative bool

	final   **linear   // is set to the linear problem, for the covariance
	reached *[]float64 // is set to the last iterate, if there are general constraints
}

func (marquardt) Name() string { return "levenberg-marquardt" }

// Prepare implements [solve.Method].
func (o marquardt) Prepare(run *solve.Run) (solve.Plan, error) {
	n, _ := run.Dims()
	vector := func() []float64 { return make([]float64, n) }
	objective := o.gauge.objective
	w := &workspace{
		marquardt: o, run: run, objective: objective, linear: newLinear(run, objective.residuals, !o.krylov),
		now: run.NewPoint(), trial: run.NewPoint(),
		metric: vector(), step: vector(), correction: vector(), straight: vector(),
	}
	needs := solve.Needs{Iterations: defaultIterations, Scaling: units.Policy{Off: true}, Variant: "conjugate gradients"}
	if w.linear.direct {
		needs.Variant = directVariant
	}
	if o.relative {
		needs.Variant += ", relative damping"
	}
	return solve.Plan{Workspace: w, Needs: needs}, nil
}

type workspace struct {
	marquardt
	run       *solve.Run
	objective *objective
	linear    *linear

	now, trial *solve.Point
	report     solve.Step

	damping float64   // λ
	metric  []float64 // D, for the penalty λ‖D Δx‖²
	blur    float64   // the rounding error of the objective

	step, correction []float64 // in the units of linear
	straight         []float64 // the trial point before a correction
	undamped         bool      // step is the Gauss-Newton step from now
	illConditioned   bool      // such steps come from a QR factorisation
	predicted        float64   // the fall of the objective along step

	leastSlope      float64 // since the objective last fell visibly
	idle, polishing int
	creeping        int // iterates whose cosines are small, and whose Gauss-Newton steps are not
	infeasible      int // iterates in a row
}

// Iterate implements [solve.Workspace].
func (w *workspace) Iterate(start solve.Start) (solve.Status, error) {
	if err := w.begin(start.X); err != nil {
		return solve.Unfinished, err
	}
	defer w.end()
	for {
		status, err := w.check()
		if status != solve.Unfinished || err != nil {
			return status, err
		}
		if w.infeasible >= maxInfeasibleSteps {
			return solve.Stalled, nil
		}
		moved := false
		if w.idle < maxIdleSteps {
			moved, err = w.advance()
		}
		if err != nil {
			return solve.Unfinished, err
		}
		if moved {
			w.preferMatrix()
			continue
		}
		resumed, err := w.resume()
		if err != nil {
			return solve.Unfinished, err
		}
		if !resumed {
			return w.conclude(), nil
		}
	}
}

// resume is called at a stall. It looks for a cause that can be mended, and reports whether the method should go on.
func (w *workspace) resume() (resumed bool, err error) {
	if w.undamped && w.gauge.offset > 0 {
		resumed, err = w.lookForLostDirections()
	}
	if !resumed && err == nil && !w.run.HasOptimum() {
		resumed = w.confirmSteps() || w.lookForNoise()
	}
	if resumed {
		w.damping, w.leastSlope, w.idle = firstDamping, math.Inf(1), 0
	}
	return resumed, err
}

// lookForNoise reports whether it has found noise that was not known, and now allows for it.
func (w *workspace) lookForNoise() (found bool) {
	if w.objective.residuals.knowsNoise() || w.run.Interrupt() != solve.Unfinished {
		return false
	}
	if finite := w.run.Evaluate(w.now); !finite {
		return false
	}
	w.objective.surveyNoise()
	if w.objective.last.noise == 0 {
		return false
	}
	w.linearise()
	return true
}

func (w *workspace) begin(x []float64) error {
	copy(w.now.X, x)
	if err := w.run.Begin(w.now); err != nil {
		return err
	}
	w.report, w.damping, w.leastSlope, w.idle, w.polishing = solve.Step{}, firstDamping, math.Inf(1), 0, 0
	w.infeasible, w.creeping, w.illConditioned = 0, 0, false
	clear(w.metric)
	w.linearise()
	return nil
}

// end keeps the last linear problem for the covariance, unless that needs constraints too, or a failed evaluation has taken its storage.
func (w *workspace) end() {
	w.gauge.offset, *w.final = 0, nil
	if len(w.now.C) > 0 {
		*w.reached = slices.Clone(w.now.X)
	}
	if last := w.objective.last; len(w.now.C) == 0 && slices.Equal(last.x, w.now.X) && vec.Finite(last.grad[0]) {
		w.objective.lend(w.linear)
		*w.final = w.linear
	}
}

// linearise sets up the linear problem at the iterate.
func (w *workspace) linearise() {
	l := w.objective.linearise(w.now.X)
	w.linear.load(l)
	for j, column := range l.columns {
		if w.relative {
			w.metric[j] = l.terms / max(math.Abs(l.x[j]), relativeFloor*l.residuals.sizes[j])
		} else {
			w.metric[j] = max(metricMemory*w.metric[j], column)
		}
	}
	summation := vec.Epsilon * math.Sqrt(float64(len(l.roots)))
	w.blur = l.norm*l.rounding() + summation*w.now.F + 2*l.objectiveNoise
}

// relativeFloor is the share of its first size below which a parameter is damped no harder, so that it can change sign.
const relativeFloor = 1e-3

// check offers the iterate to the driver. In a narrow valley the cosines are small long before
// the end, so a point that passes their test must also have a short Gauss-Newton step.
func (w *workspace) check() (status solve.Status, err error) {
	tolerance := w.run.Settings.Tolerance
	w.gauge.offset = 0
	w.undamped = w.cosine() <= tolerance
	if w.undamped {
		changed := w.confirmSteps() || w.leavePlateau()
		w.undamped = !changed || w.cosine() <= tolerance
	}
	polish := false
	if w.undamped {
		polish, err = w.proposeUndamped()
	}
	ends := w.undamped && w.gauge.offset <= tolerance && !polish
	if w.undamped && w.gauge.offset > tolerance {
		w.creeping++
	}
	if (ends || w.creeping == maxCreepingSteps) && err == nil {
		var changed bool
		changed, err = w.lookForLostDirections()
		if changed {
			polish, err = w.proposeUndamped()
		}
	}
	switch {
	case err != nil:
		w.gauge.offset = 1
	case w.undamped && w.gauge.offset <= tolerance:
		w.polishing++
	}
	residuals, status := w.run.Check(w.now, w.report, polish)
	w.infeasible++
	if residuals.Feasibility <= w.run.Settings.FeasibilityTolerance {
		w.infeasible = 0
	}
	w.report = solve.Step{}
	if status != solve.Unfinished && w.run.Interrupt() != solve.Unfinished {
		return status, nil
	}
	return status, err
}

// confirmSteps differences the Jacobian again if its steps were chosen far from the iterate, and reports whether it has.
func (w *workspace) confirmSteps() (changed bool) {
	o := w.objective
	if stale := o.residuals.Sharpen(o.last.point); !stale {
		return false
	}
	w.differentiateAgain()
	return true
}

// preferMatrix forms the Jacobian from now on, if conjugate gradients have proved dearer.
func (w *workspace) preferMatrix() {
	if w.krylov || w.linear.longestSolve <= len(w.step) {
		return
	}
	if formed := w.objective.residuals.formJacobian(); formed {
		w.linear.direct = true
		w.run.SetVariant(directVariant)
		w.differentiateAgain()
	}
}

func (w *workspace) differentiateAgain() {
	last := w.objective.last
	last.x = last.x[:0]
	w.run.Evaluate(w.now)
	w.linearise()
}

// proposeUndamped sets the Gauss-Newton step and the offset, and reports whether the step is worth taking from an optimal point.
func (w *workspace) proposeUndamped() (polish bool, err error) {
	l := w.objective.linearise(w.now.X)
	w.linear.byQR = w.illConditioned
	vec.Fill(w.linear.damping, leastDamping*vec.Flag(!w.illConditioned))
	fall, err := w.propose()
	w.linear.byQR = false
	w.gauge.offset = math.Sqrt(2*max(fall, 0)) / cmp.Or(w.gauge.size(l), 1)
	return w.polishing < maxPolishingSteps && !w.hasSettled(l), err
}

// lookForLostDirections is called before the end, and when that is slow to come. If JᵀJ is too near to singular to show the
// Gauss-Newton step, those steps come from a QR factorisation from then on. It reports that change.
func (w *workspace) lookForLostDirections() (changed bool, err error) {
	if w.illConditioned {
		return false, nil
	}
	w.release()
	eigenvalue, err := w.linear.leastEigenvalue()
	if err != nil || eigenvalue >= wellConditioned {
		return false, err
	}
	_, err = w.linear.orthogonalise()
	if errors.Is(err, qr.ErrTooLarge) {
		return false, nil
	}
	w.illConditioned = err == nil
	return w.illConditioned, err
}

func (w *workspace) cosine() float64 {
	stationarity, complementarity := w.gauge.Optimality(&w.run.Region, w.now, w.now.Grad)
	return max(stationarity, complementarity)
}

// hasSettled reports whether the step is negligible in every parameter, or comes from the rounding errors of the gradient.
func (w *workspace) hasSettled(l *linearisation) bool {
	short, rounded := true, true
	tolerance, pull, blur := w.run.Settings.Tolerance, w.correction, w.straight
	l.magnitudes(pull, blur)
	for j, p := range w.step {
		scale := w.linear.scale[j]
		short = short && math.Abs(p) <= tolerance*max(settledShare*scale*math.Abs(l.x[j]), negligibleShare*pull[j]/scale)+blur[j]/scale
		rounded = rounded && (!w.linear.free[j] || math.Abs(l.grad[j]) <= roundingShare*pull[j])
	}
	return short || rounded
}

// conclude ends a method that can find no better point. That settles the question of the
// Gauss-Newton step, so the cosines alone now decide.
func (w *workspace) conclude() solve.Status {
	if status := w.run.Interrupt(); status != solve.Unfinished || w.run.HasOptimum() {
		return cmp.Or(status, solve.Optimal)
	}
	if w.gauge.offset == 0 {
		return solve.Stalled
	}
	w.gauge.offset = 0
	_, status := w.run.Check(w.now, solve.Step{}, false)
	return cmp.Or(status, solve.Stalled)
}

// slope returns the norm of the gradient in the free parameters.
func (w *workspace) slope() float64 {
	w.release()
	copy(w.correction, w.linear.grad)
	vec.Confine(w.correction, w.linear.free)
	return floats.Norm(w.correction, 2)
}
