package spg

import (
	"cmp"
	"errors"
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sparse"
)

// From Martínez, Pilotta and Raydan (2003), §6.
const (
	firstRho      = 10
	rhoGrowth     = 10  // η
	innerLimit    = 300 // limit
	defaultWindow = 11  // M + 1
)

const (
	outerIterations  = 100
	requiredProgress = 0.25 // τ
	largestRho       = 1e15
	firstTolerance   = 1e-2
	idleIterations   = 6
	shortStep        = 0.1 // shows that the matrix is out of date
)

// SpectralKKT is the spectral method for linear constraints, Algorithms 1 to 4 of Martínez, Pilotta and
// Raydan (2003). Bounds and inequalities go into a modified exponential penalty, and the equations hold
// throughout. One factorisation of the KKT matrix serves many steps, which differ only by a scalar.
//
// Pick it when the constraints are linear and a factorisation costs many solves. They must
// be in Problem.Linear, or the problem must be Affine. Its iterates may leave the bounds; f
// is then continued by its Taylor series from the nearest point within them. An iteration is
// one subproblem, and the default limit is 100.
type SpectralKKT struct {
	// Restart is p: the matrix is renewed after 1, p, p², ... steps of a subproblem.
	// With 1 the method is Newton's. The default is 2.
	Restart int

	// Stationary leaves out the spectral scaling, which gives the stationary Newton method.
	Stationary bool

	// Window is the number of the latest values, of which a step must beat the largest. With 1 the search
	// is monotone. The default is 11, which is the paper's M = 10.
	Window int

	// Model takes the place of f's Hessian in B₀. It may be changed in place between solves.
	// Identity makes the whole of B₀ the identity, and then one factorisation serves the solve.
	Model    *sparse.Symmetric
	Identity bool

	// FixedMultipliers keeps the penalty's weights at 1, as in the paper's experiments, in place of its update (14).
	FixedMultipliers bool
}

// Name returns "spectral-kkt".
func (SpectralKKT) Name() string { return "spectral-kkt" }

// Prepare implements [nlp.Method].
func (o SpectralKKT) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	return builtin.Prepare(run, o.checkOptions(), o.prepare)
}

func (o SpectralKKT) checkOptions() error {
	if o.Restart < 0 || o.Window < 0 {
		return errors.New("its Restart or its Window is negative")
	}
	return nil
}

func (o SpectralKKT) prepare(run *solve.Run) (solve.Workspace, error) {
	n, _ := run.Dims()
	switch {
	case !run.Problem().HasLinearConstraints():
		return nil, errors.New("it needs linear constraints: give them as Linear, or declare Cons to be Affine")
	case o.Model != nil && (o.Identity || o.Model.SymmetricDim() != n):
		return nil, errors.New("its Model must have a row for each variable, and excludes Identity")
	}
	if err := stabilised.Suits(run); err != nil {
		return nil, err
	}
	o.Restart, o.Window = cmp.Or(o.Restart, 2), cmp.Or(o.Window, defaultWindow)
	run.Budget.Iterations = outerIterations
	w := &linear{options: o}
	return w, w.allocate(run)
}

// Iterate is Algorithm 4. It implements [solve.Workspace].
func (w *linear) Iterate(start solve.Start) (solve.Status, error) {
	if err := w.begin(start); err != nil {
		return solve.Unfinished, err
	}
	tolerance, progress, ended, idle := firstTolerance, math.Inf(1), converged, 0
	_, status := w.run.Check(w.unscaled(), solve.Step{Penalty: w.rho}, false)
	for status == solve.Unfinished {
		steps, end, err := w.minimise(tolerance, ended != ranOut)
		if err != nil {
			return solve.Unfinished, err
		}
		if end == stuck && steps == 0 {
			w.returnWithinBounds()
		}
		if idle++; steps > 0 || end == converged {
			idle = 0
		}
		var residuals solve.Residuals
		switch residuals, status = w.run.Check(w.unscaled(), solve.Step{Penalty: w.rho, Trials: steps}, false); {
		case status != solve.Unfinished:
		case vec.MaxAbs(w.y) > largestMu && residuals.Feasibility > 100*w.run.Settings.FeasibilityTolerance:
			status = solve.Infeasible // the multipliers diverge, and the constraints are convex
		case w.rho > largestRho || idle == idleIterations:
			status = solve.Stalled
		}
		before := progress
		if progress, ended = w.updateMultipliers(), end; end != ranOut && (progress > requiredProgress*before || w.options.FixedMultipliers) {
			w.rho *= rhoGrowth
		}
		tolerance = max(min(tolerance/10, progress), w.finalTolerance())
	}
	return status, nil
}

// ending is how a subproblem ended.
type ending int

const (
	converged ending = iota
	ranOut
	stuck
)

func (w *linear) finalTolerance() float64 { return w.run.Settings.Tolerance * w.objectiveScale / 10 }

// minimise is Algorithm 3: spectral steps, with restarts. After a subproblem that ran out of
// steps, the restarts come at equal intervals.
func (w *linear) minimise(tolerance float64, geometric bool) (steps int, end ending, err error) {
	defer func() { w.run.Counts.InnerIterations += steps }()
	p := w.options.Restart
	w.penalise(w.now)
	w.window.Reset(w.options.Window, w.now.value)
	for interval, age, restart := 1, 0, true; steps < innerLimit && w.run.Interrupt() == solve.Unfinished; {
		if restart {
			if ok, err := w.restart(); !ok {
				return steps, stuck, err
			}
			if age = 0; geometric && steps > 0 {
				interval = min(interval*p, innerLimit)
			} else if !geometric {
				interval = p
			}
		}
		descends := w.aim()
		if w.stationarity() <= tolerance || restart && w.negligible() || vec.MaxAbs(w.now.X) >= 1e20 {
			return steps, converged, nil
		}
		if !descends || !w.search() {
			if restart && !w.stiffen() {
				return steps, stuck, nil
			}
			restart = true
			continue
		}
		steps, age = steps+1, age+1
		restart = age >= interval || w.length < shortStep
	}
	return steps, ranOut, nil
}
