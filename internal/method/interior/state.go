package interior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/sys/pool"
)

// largeMultiplier is the mean size of the multipliers above which the dual
// errors are relative: s_max of Wächter and Biegler (2006), (5).
const largeMultiplier = 100

// state is what the parts of the method share: where it is, and the step that it is trying.
type state struct {
	problem
	now, trial   *iterate
	step, second *direction // the Newton step; a probe or a correction of it
	mu           float64
	blockedGain  float64 // the change in the objective that the bounds kept the last step from making

	errors    kktErrors       // of now
	residuals solve.Residuals // of now, as the driver judges it
	report    solve.Step

	work []float64 // by v
}

// newProblem returns the user's problem, as newState needs it.
func newProblem(run *solve.Run) problem {
	s := problem{run: run, reduced: new(reduced)}
	s.form = &original{run: run, reduced: s.reduced}
	s.n, s.m = run.Dims()
	s.rowMask = make([]float64, s.m)
	return s
}

// newProblemWithMatrices is newProblem for a step solver that factorises.
func newProblemWithMatrices(run *solve.Run, exactHessian bool) (s problem, err error) {
	s = newProblem(run)
	s.jacobian, err = run.Jacobian()
	s.transposeTimes = s.jacobian.ApplyTrans
	if err == nil && exactHessian {
		s.hessian, err = run.Hessian()
	}
	return s, err
}

// newState allocates for a problem that has only its run, its formulation, its matrices and its rowMask.
func newState(p problem) *state {
	s := &state{problem: p}
	s.metric, s.slackSigns = metric{s.run}, s.form.slackSigns()
	size := s.n + len(s.slackSigns)*s.m
	for _, byV := range []*[]float64{&s.lower, &s.upper, &s.gradient, &s.dual, &s.work} {
		*byV = make([]float64, size)
	}
	s.now, s.trial = s.newIterate(), s.newIterate()
	s.step = &direction{v: make([]float64, size), y: make([]float64, s.m)}
	s.second = &direction{v: make([]float64, size), y: make([]float64, s.m)}
	return s
}

// kktErrors measures an iterate in the method's units.
type kktErrors struct {
	primal, dual              float64
	leastProduct, mostProduct float64 // of a gap and its multiplier
	productSum, productScale  float64
}

// at returns the error in the barrier problem with the given μ: E_μ of Wächter and Biegler (2006), (5).
func (e *kktErrors) at(mu float64) float64 {
	return max(e.primal, e.dual, (e.mostProduct-mu)/e.productScale, (mu-e.leastProduct)/e.productScale)
}

// measure linearises at the iterate and sets its errors.
func (s *state) measure() {
	s.linearise(s.now, s.mu)
	byVariable, byRow := s.run.Threads.Reduce(len(s.dual), measuringVariables{s}), s.run.Threads.Reduce(s.m, measuringRows{s})
	e := kktErrors{primal: byRow.Maxima[0], dual: byVariable.Maxima[0], mostProduct: byVariable.Maxima[1], leastProduct: -byVariable.Maxima[2]}
	if s.run.MayBeNoisy() {
		s.discountNoise(&e)
	}
	sums, maxima := s.run.Combined(eval.Maxima{byVariable.Sums[0], byRow.Sums[0], byVariable.Sums[1]}, eval.Maxima{e.primal, e.dual, e.mostProduct, -e.leastProduct})
	sumZ, sumY := sums[0], sums[1]
	e = kktErrors{primal: maxima[0], dual: maxima[1], mostProduct: maxima[2], leastProduct: -maxima[3], productSum: sums[2]}
	meanMultiplier := (sumZ + sumY) / float64(max(1, s.total.rows+s.total.bounds))
	meanZ := sumZ / float64(max(1, s.total.bounds))
	e.dual /= max(1, meanMultiplier/largeMultiplier)
	e.productScale = max(1, meanZ/largeMultiplier)
	s.errors = e
}

// measuringVariables sums z and the products. Its maxima are the dual error, the largest product, and minus the least.
type measuringVariables struct{ *state }

func (l measuringVariables) Over(variables pool.Span) pool.Totals {
	residual, own := l.work, l.boundsOf(variables)
	copy(variables.Of(residual), variables.Of(l.dual))
	z, gaps := own.Of(l.now.z), own.Of(l.now.gap)
	sumZ, sum, most, least := 0.0, 0.0, 0.0, math.Inf(1)
	for k, b := range l.boundsIn(own) {
		residual[b.index] += b.sign() * (l.mu*b.damping() - z[k])
		product := z[k] * gaps[k]
		if product < least {
			least = product
		}
		vec.Raise(&most, product)
		sum += product
		sumZ += z[k]
	}
	dual := l.metric.ownFreeGradientNorm(variables.Of(residual), variables.Of(l.lower), variables.Of(l.upper))
	return pool.Totals{Sums: pool.Sums{sumZ, sum}, Maxima: pool.Maxima{dual, most, -least}}
}

// measuringRows sums the sizes of y, and finds the primal error. The multipliers of ghost constraints count on their owner.
type measuringRows struct{ *state }

func (l measuringRows) Over(rows pool.Span) pool.Totals {
	_, ghosts := l.run.Ghosts()
	y := l.now.y[min(max(ghosts, rows.From), rows.To):rows.To]
	return pool.Totals{Sums: pool.Sums{floats.Norm(y, 1)}, Maxima: pool.Maxima{l.metric.ownResidualNorm(rows.Of(l.now.r))}}
}

// discountNoise takes from the errors what no step could remove, so that μ can go on falling.
func (s *state) discountNoise(e *kktErrors) {
	excess := s.work[:s.m]
	for i, r := range s.now.r {
		excess[i] = max(0, math.Abs(r)-2*s.run.ConstraintNoise(i))
	}
	e.primal, e.dual = s.metric.ownResidualNorm(excess), max(0, e.dual-s.run.Examiner().DualNoise())
}

// isFeasible reports whether the iterate meets the constraints, both scaled and as the user wrote them.
func (s *state) isFeasible() bool {
	return max(s.residuals.Feasibility, s.errors.primal) <= s.run.Settings.FeasibilityTolerance
}

// isOptimal reports whether the iterate is within the user's tolerances.
func (s *state) isOptimal() bool {
	settings := &s.run.Settings
	return s.residuals.Feasibility <= settings.FeasibilityTolerance && s.residuals.Optimality() <= settings.Tolerance
}

// stepIsInconsistent reports whether the linearised constraints have no solution.
// That shows as the term σ dy, and not the change in the variables, meeting most of r.
func (s *state) stepIsInconsistent() bool {
	return s.errors.primal > polishShare*s.run.Settings.FeasibilityTolerance && !s.isFeasible() && s.step.absorbed > s.errors.primal/2
}

// smallestBarrier leaves complementarity well within the tolerance, both scaled and unscaled.
func (s *state) smallestBarrier() float64 {
	smallest := s.run.Settings.Tolerance / barrierTolerance * min(polishShare, s.run.Units.Objective)
	smallest = min(smallest, s.form.allowedSum(s.now)/float64(barrierTolerance*s.total.bounds))
	if s.run.Differenced && s.total.bounds > 0 { // a barrier that is worth less than the noise only jams the steps
		smallest = max(smallest, s.run.LagrangianNoise(s.now.y)/float64(s.total.bounds))
	}
	return smallest
}
