package interior

import (
	"github.com/saddleopt/saddle/internal/linalg/convexify"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/step"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/sys/pool"
)

const (
	// σ = 1/ρ is this multiple of μ, which keeps Newton's rate of convergence.
	// Below smallestSigmaMu it stops following μ, as it would be lost in rounding.
	sigmaPerMu, smallestSigmaMu = 1e-9, 1e-8

	// Dependent constraints can hide so small a σ in rounding. It then rises by
	// sigmaGrowth, from visibleSigma, until it passes largestSigma.
	sigmaGrowth, visibleSigma, largestSigma = 100, 1e-12, 1e-4

	// Ill-conditioned constraints can look inconsistent beside σ. It is then cut by this factor, twice at most.
	sigmaCut = 1e-4

	// The rows of a tall system get this share of their pivots as σ. They are then condensed into the variables, at the
	// cost of seven digits that refinement wins back. The steps still converge fast, since each update of y takes up the last one's error.
	condensingSigma = 1e-7

	// estimateSigma regularises the least-squares estimate of the multipliers.
	estimateSigma = 1e-8
)

// newton finds Newton steps. It shifts the Hessian until the step solver reports that the step descends on the augmented Lagrangian.
type newton struct {
	*state
	system
	quasiNewton *quasiNewton // nil if the Hessian is exact
	shift       convexify.Shift
	sigmaShare  float64 // of its usual value, for ill-conditioned constraints

	// The right-hand side. A step aims at zero for target, and at products for each gap times its multiplier.
	target, products []float64
}

// aim is the barrier rule, as the Newton system sees it.
type aim interface {
	setProducts(k *newton)
	noteNonconvex()
}

// stabilisation is the σ of one step, with what may be done to it.
type stabilisation struct {
	sigma    float64
	perPivot float64 // the least σ of a row, as a share of its pivot
	mayFall  bool
}

// defect is why a system gave no step.
type defect int

const (
	noDefect defect = iota
	sigmaHidden
	sigmaTooLarge
	negativeCurvature
	singular
	inaccurate
)

func (k *newton) reset() {
	k.shift, k.sigmaShare = convexify.Shift{}, 1
	if k.quasiNewton != nil {
		k.quasiNewton.reset()
	}
}

// findStep sets the step, and reports whether there is one.
func (k *newton) findStep(a aim) (found bool, err error) {
	k.solver.setTolerance(k.errors.at(0))
	usual := k.usualStabilisation()
	found, err = k.regularise(a, usual)
	if found && k.step.sigma < usual.sigma && !k.stepIsInconsistent() { // a cut has helped, so it stays
		k.sigmaShare = max(k.sigmaShare*sigmaCut, sigmaCut*sigmaCut)
	}
	return found, err
}

func (k *newton) usualStabilisation() stabilisation {
	s := stabilisation{sigma: k.sigmaShare * sigmaPerMu * vec.Clip(k.mu, smallestSigmaMu, defaultBarrier), mayFall: !k.form.alwaysConsistent()}
	if k.solver.isTall() {
		s.perPivot = k.sigmaShare * condensingSigma
	}
	return s
}

// regularise chooses δ by Algorithm IC of Wächter and Biegler (2006), and has a remedy for each further defect.
func (k *newton) regularise(a aim, s stabilisation) (found bool, err error) {
	k.load()
	delta := 0.0
	if far := k.errors.at(0) >= nearError; far {
		delta = k.shift.First()
	}
	if delta > 0 {
		a.noteNonconvex()
	}
	for delta <= convexify.LargestShift {
		flaw, err := k.try(a, delta, s)
		if err != nil {
			return false, err
		}
		switch flaw {
		case noDefect:
			k.shift.Accept(delta)
			k.solver.holds = &k.system
			k.report.Regularization, k.report.Penalty, k.report.Barrier = delta, 1/s.sigma, k.mu
			return true, nil
		case sigmaHidden:
			s.sigma, s.mayFall = max(sigmaGrowth*s.sigma, visibleSigma), false
		case sigmaTooLarge:
			s = stabilisation{sigma: sigmaCut * s.sigma, perPivot: sigmaCut * s.perPivot}
		case negativeCurvature:
			a.noteNonconvex()
			delta = k.shift.After(delta)
		case singular:
			delta = k.shift.After(delta)
		case inaccurate: // the solver has improved, so the same system gets another try
		}
	}
	return false, nil
}

// try prepares a system and, if the solver finds no fault with it, solves for the step.
func (k *newton) try(a aim, delta float64, s stabilisation) (defect, error) {
	k.spareOutputs(delta)
	diagnosis, err := k.prepare(delta, s)
	if err != nil {
		return noDefect, err
	}
	if flaw := s.defectOf(diagnosis); flaw != noDefect {
		return flaw, nil
	}

	k.run.Threads.Copy(k.target, k.now.r)
	a.setProducts(k)
	k.setResidual(k.mu)
	if k.needsTilt() {
		k.quasiNewton.breakSymmetry(k.residual, k.metric.gradientNorm(k.gradient))
	}
	report := k.solve(k.step, k.solver.tolerance)
	if report.Curvature == step.Positive && report.Accuracy != step.Accurate {
		if improved := k.solver.Improve(); improved {
			return inaccurate, nil
		}
	}
	switch flaw := s.defectOf(report.Diagnosis); {
	case flaw != noDefect:
		return flaw, nil
	case !report.Usable():
		return singular, nil
	case s.mayFall && k.stepIsInconsistent():
		return sigmaTooLarge, nil
	}
	return noDefect, nil
}

// needsTilt reports whether this is the first quasi-Newton step from a user's cold start.
func (k *newton) needsTilt() bool {
	return k.quasiNewton != nil && k.report.Penalty == 0 && !k.run.IsWarm() && !k.run.Nested()
}

// defectOf reads a solver's diagnosis. Dependent rows are tolerated once σ can rise no further.
func (s stabilisation) defectOf(d step.Diagnosis) defect {
	switch {
	case d.Deficient && s.sigma < largestSigma:
		return sigmaHidden
	case d.Curvature == step.Negative:
		return negativeCurvature
	case d.Curvature == step.Singular:
		return singular
	}
	return noDefect
}

// model describes the derivatives at the iterate to the solver.
func (k *newton) model() step.Model {
	model := step.Model{At: k.now.Point, RowScale: k.rowMask, Rows: k.total.rows, Free: k.reduced.free}
	if k.quasiNewton != nil {
		model.LowRank = k.quasiNewton.LowRank
	}
	return model
}

// load puts the iterate's Hessian, Jacobian and barrier terms into the system.
func (k *newton) load() {
	k.run.Threads.Fill(k.curvature, 0)
	objectiveWeight := k.form.curvature(k.curvature, k.mu)
	if k.quasiNewton != nil {
		k.quasiNewton.update(k.system.problem, k.curvature)
	}
	model := k.model()
	model.ObjectiveWeight = objectiveWeight
	k.solver.Load(model)
	k.run.Threads.For(len(k.curvature), addingBarrier{k})
}

type addingBarrier struct{ *newton }

func (l addingBarrier) Over(variables pool.Span) {
	own := l.boundsOf(variables)
	curvature, z, gaps := l.curvature, own.Of(l.now.z), own.Of(l.now.gap)
	for k, b := range l.boundsIn(own) {
		curvature[b.index] += z[k] / gaps[k]
	}
}

// setResidual sets the dual residual of a step that aims at the products, with the damping that goes with mu.
func (k *newton) setResidual(mu float64) { k.run.Threads.For(len(k.residual), aiming{k, mu}) }

type aiming struct {
	*newton
	dampingMu float64
}

func (l aiming) Over(variables pool.Span) {
	residual, own := l.residual, l.boundsOf(variables)
	copy(variables.Of(residual), variables.Of(l.dual))
	products, gaps := own.Of(l.products), own.Of(l.now.gap)
	for k, b := range l.boundsIn(own) {
		residual[b.index] += b.sign() * (l.dampingMu*b.damping() - products[k]/gaps[k])
	}
}

// solve sets a direction for the current right-hand side.
func (k *newton) solve(d *direction, tolerance step.Tolerance) step.Report {
	report := k.system.solve(d, k.target, tolerance)
	if k.quasiNewton != nil && k.jacobian != nil && !k.form.alwaysConsistent() {
		k.mendFarSlacks(d, k.target)
	}
	own := k.run.Threads.Reduce(len(k.bounds), recoveringZ{k, d}).Maxima
	used := k.run.LargestOf(eval.Maxima{own[0], own[1]}, 2)
	d.gapUsed, d.zUsed = used[0], used[1]
	return report
}

// recoveringZ sets the step in z, and finds the largest shares of a gap and of a z that the direction uses.
type recoveringZ struct {
	*newton
	d *direction
}

func (l recoveringZ) Over(own pool.Span) pool.Totals {
	dv, dz := l.d.v, own.Of(l.d.z)
	z, gaps, products := own.Of(l.now.z), own.Of(l.now.gap), own.Of(l.products)
	gapUsed, zUsed := 0.0, 0.0
	for k, b := range l.boundsIn(own) {
		opening := b.sign() * dv[b.index]
		dz[k] = (products[k]-z[k]*opening)/gaps[k] - z[k]
		if -opening > gapUsed*gaps[k] {
			gapUsed = -opening / gaps[k]
		}
		if -dz[k] > zUsed*z[k] {
			zUsed = -dz[k] / z[k]
		}
	}
	return pool.Totals{Maxima: pool.Maxima{gapUsed, zUsed}}
}

// addCurvature adds to the target what the linearised constraints missed at the trial point, which is
// the given length along a step. It returns that error as a violation.
func (k *newton) addCurvature(length float64) float64 {
	missed := k.work[:k.m]
	for i, r := range k.trial.r {
		predicted := k.now.r[i] + length*(k.rowSigma[i]*k.step.y[i]-k.now.r[i])
		missed[i] = r - predicted
		k.target[i] += missed[i] / length
	}
	return k.metric.violation(missed)
}

// estimateMultipliers sets y by least squares on the dual residual, or to zero if that gives values past the limit.
func (k *newton) estimateMultipliers(limit float64) error {
	it := k.now
	clear(it.y)
	if k.total.rows == 0 {
		return nil
	}
	k.linearise(it, k.mu)
	copy(k.residual, k.dual)
	for i, b := range k.bounds {
		k.residual[b.index] -= b.sign() * it.z[i]
	}
	vec.Fill(k.curvature, 1)
	model := k.model()
	model.LeastSquares = true
	k.solver.Load(model)
	if _, err := k.prepare(0, stabilisation{sigma: estimateSigma}); err != nil {
		return err
	}
	clear(k.target)
	report := k.system.solve(k.step, k.target, k.solver.tolerance)
	if largest := k.metric.multiplierNorm(k.step.y); report.Usable() && largest <= limit {
		copy(it.y, k.step.y)
	}
	return nil
}
