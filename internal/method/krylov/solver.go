// Package krylov is the step solver that needs no factorisation. docs/pde.md describes it for users.
//
// It runs conjugate residuals (gcr.go) on the products of the stabilised matrix (system.go), with one of three preconditioners:
//
//	reduced   from solves with the state Jacobian: the user's, or by multigrid   reduced.go, states.go, split.go
//	given     the user's own, for the whole system                               given.go
//	schur     for any problem                                                    schur.go
//
// There is no inertia, so the curvature is tested along the directions and the step (Chiang and Zavala 2016).
package krylov

import (
	"math"
	"time"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/step"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/stall"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

const (
	// No solution is less accurate than this.
	loosestTolerance = 0.1

	// The residual is judged beside the energy of the solution, but never beside less than this share of the first residual. Both are squares.
	leastEnergy = 1e-8

	// A solve gives up after mostIterations, or after patience that do not take the squared residual to progressShare of itself.
	mostIterations, patience, progressShare = 2000, 150, 0.8

	// Bounds on the states slow the reduced preconditioner ever more. It gives way to matching after so many iterations, if there is a matrix.
	iterationsBeforeMatching = 15

	// A full basis loses much to inexact solves with the state Jacobian. So those are refined after it has filled, and so many iterations more.
	iterationsBeforeRefining = 50

	// It is then still worth trying if the squared residual has fallen to this share.
	usableShare = 0.1

	// After so many failures with one model, a further shift will not help.
	mostFailures = 6

	// An iteration that leaves more than this share of the squared residual has stagnated.
	stagnation = 0.999
)

// preconditioner finds directions for a right-hand side or a residual. Each comes with its image.
type preconditioner interface {
	// prepare follows a change of the system.
	prepare()

	// start sets a part of the solution that needs no search. What remains lies nearly along the constraints.
	start(d direction, rhs []float64)

	// weigh sets the norm of the residuals, in the objective's units, after the first start with a system, whose
	// energy is given. It may use d, and reports whether it has left there what apply would.
	weigh(weight []float64, d direction, residual []float64, energy float64) (applied bool)

	// apply sets a direction that would remove much of the residual.
	apply(d direction, residual []float64)
}

// Solver is the [step.Solver]. It takes no model with a low-rank Hessian.
type Solver struct {
	system
	gcr       gcr
	curvature curvature
	pivots    pivots

	reduced reduced
	given   given
	schur   *schur // nil until it is first needed
	states  states

	preferred preconditioner // nil if only schur is left
	precond   preconditioner // of the prepared system
	weighed   bool
	probed    bool // the last solve was a rough one with this system, and succeeded

	startEnergy float64 // of the last start

	failures int // in a row, since the model was loaded
}

// New returns the solver for a run's problem. It uses the matrices that the problem gives, and forms no others.
func New(run *solve.Run) (*Solver, error) {
	system, err := newSystem(run)
	if err != nil {
		return nil, err
	}
	s := &Solver{system: system}
	s.curvature.allocate(&s.system)
	s.pivots.allocate(&s.curvature)
	s.reduced = reduced{pivots: &s.pivots, cg: s.newCG()}
	s.given.pivots = &s.pivots
	s.states.system = &s.system
	return s, nil
}

// Begin implements [step.Solver].
func (s *Solver) Begin(bounds solve.Limits) error {
	if s.gcr.passes == nil {
		s.gcr.allocate(s.n, s.m, s.run.Largest(float64(s.n+s.m)), s.run.Sum(float64(s.n+s.m)), s.run.Settings.Threads, s.run.Settings.Reducer)
	}
	s.system.begin(bounds)
	s.curvature.begin()
	s.preferred = nil
	if s.run.Problem().KKTPrecond != nil {
		s.preferred = &s.given
	} else if solver := s.states.begin(); solver != nil {
		s.reduced.begin(&s.states.split, solver)
		s.preferred = &s.reduced
	}
	return nil
}

// Load implements [step.Solver].
func (s *Solver) Load(model step.Model) {
	s.system.load(model)
	s.precond, s.failures = nil, 0
}

// SchurDiagonal knows only that the state equations are independent.
func (s *Solver) SchurDiagonal(dst, _ []float64, _ float64) {
	clear(dst)
	for _, i := range s.states.split.equations {
		dst[i] = step.Independent
	}
}

// Prepare finds no fault, since those show only along a step.
func (s *Solver) Prepare(curvature []float64, delta float64, dual []float64) (step.Diagnosis, error) {
	if err := s.interruption(); err != nil {
		return step.Diagnosis{}, err
	}
	defer s.addTime(&s.run.Times.Factorization, time.Now(), s.run.Elapsed)
	s.system.curvature, s.delta, s.dual = curvature, delta, dual
	if precond := s.choose(); precond != s.precond {
		s.precond = precond
		s.measureModel()
	}
	s.curvature.prepare()
	s.precond.prepare()
	s.weighed, s.probed = false, false
	s.gcr.forget()
	return step.Diagnosis{}, nil
}

func (s *Solver) interruption() error {
	if err := s.run.Mistake(); err != nil {
		return err
	}
	return s.run.Poll()
}

// choose leaves the states alone in the feasibility phase, whose state equations are elastic.
func (s *Solver) choose() preconditioner {
	elastic := false
	for _, i := range s.states.split.equations {
		elastic = elastic || s.dual[i] > 0
	}
	elastic = s.run.Anywhere(elastic)
	if s.preferred == &s.given || s.preferred != nil && !elastic {
		return s.preferred
	}
	if s.schur == nil {
		s.schur = newSchur(&s.pivots, &s.states)
	}
	return s.schur
}

func (s *Solver) measureModel() {
	if !s.IsReduced() {
		s.curvature.loadAll()
		return
	}
	s.curvature.loadControls(s.states.split.states)
	s.reduced.solver.load()
}

// Solve implements [step.Solver]. The tolerance is the error of the step in the norm of its energy, as far as the residual shows that.
func (s *Solver) Solve(x, y []float64, tolerance step.Tolerance) step.Report {
	if s.failures >= mostFailures {
		return step.Report{}
	}
	defer s.addTime(&s.run.Times.Solve, time.Now(), s.run.Elapsed)
	g := &s.gcr
	s.setOut(x, y, s.probed && tolerance < step.Rough && s.IsReduced())
	report := s.iterate(min(float64(tolerance), loosestTolerance))
	copy(x, g.solution)
	copy(y, g.solution[s.n:])
	s.probed = tolerance >= step.Rough && report == step.Report{Accuracy: step.Accurate}
	if tolerance >= step.Rough && report.Accuracy == step.Inexact { // an estimate of the error may rest on it
		report.Accuracy = step.Unusable
	}
	s.failures++
	if report.Accuracy != step.Unusable || tolerance >= step.Rough {
		s.failures = 0
	}
	return report
}

// IsReduced reports whether the last system was solved in its controls, by solves with the state Jacobian.
func (s *Solver) IsReduced() bool { return s.precond == &s.reduced }

// setOut takes a right-hand side. A step that follows its probe differs little from that, and so may go on from it.
func (s *Solver) setOut(x, y []float64, fromProbe bool) {
	g, rhs := &s.gcr, s.gcr.rhs
	if fromProbe {
		rhs = g.next.q
	}
	copy(rhs, x)
	copy(rhs[s.n:], y)
	s.confine(rhs)
	if fromProbe {
		g.changeTo(rhs)
		return
	}
	s.precond.start(g.next, rhs)
	g.restart()
	s.startEnergy = math.Abs(s.run.Sum(energyOf(g.next.z, g.next.q, s.n)))
}

// iterate finds the rest of the solution.
func (s *Solver) iterate(tolerance float64) step.Report {
	g := &s.gcr
	applied := !s.weighed && s.weigh()
	now, from := g.begin(), g.residual
	first := now.squares
	isSolved := func() bool {
		return now.squares <= tolerance*tolerance*vec.Clip(math.Abs(now.energy), s.startEnergy+leastEnergy*first, s.startEnergy+first)
	}
	watch, limit := stall.NewWatch(patience, progressShare), s.iterationLimit()
	for k := 0; (applied || !isSolved()) && vec.Finite(now.squares) && k < limit && !watch.Stalled() && !now.interrupted; k++ {
		if !applied {
			s.precond.apply(g.next, from)
		}
		applied = false
		s.run.Counts.KrylovIterations++
		g.interrupts = s.isInterrupted()
		next, outcome := g.extend()
		if outcome == curvesDown {
			g.forget()
			return step.Report{Diagnosis: step.Diagnosis{Curvature: step.Negative}, Accuracy: step.Inexact}
		}
		if outcome == dependent {
			break
		}
		// The same residual would give the same direction again, so go on as Arnoldi's process does (Jiránek and Rozložník 2010).
		from = g.residual
		if next.squares > stagnation*now.squares {
			from = g.latest
		}
		now = next
		watch.Observe(now.squares, false)
	}
	var report step.Report
	switch {
	case !vec.Finite(now.squares + s.startEnergy):
	case isSolved():
		report.Accuracy = step.Accurate
	case now.squares <= usableShare*first:
		report.Accuracy = step.Inexact
	}
	return report
}

// weigh sets the norm of the residuals. That of an inequality must be small beside its slack, however cheap it is to meet.
func (s *Solver) weigh() (applied bool) {
	g := &s.gcr
	applied = s.precond.weigh(g.weight, g.next, g.residual, s.startEnergy)
	for i, d := range s.dual {
		if !s.run.IsEquation(i) {
			g.weight[s.n+i] = max(g.weight[s.n+i], 1/d)
		}
	}
	s.weighed = true
	return applied
}

// iterationLimit is low while Improve has a better way.
func (s *Solver) iterationLimit() int {
	switch {
	case s.mayMatch():
		return iterationsBeforeMatching
	case s.mayRefine():
		return len(s.gcr.basis) + iterationsBeforeRefining
	}
	return mostIterations
}

func (s *Solver) mayRefine() bool { return s.IsReduced() && s.reduced.sweeps < mostSweeps }

func (s *Solver) mayMatch() bool {
	return s.IsReduced() && s.states.coarsened && s.states.split.anyBounded
}

// Improve refines the solves with the state Jacobian. When that is of no use and the preconditioner
// has failed, it gives way to the one that needs nothing of the user.
func (s *Solver) Improve() bool {
	if s.mayRefine() && !s.mayMatch() {
		s.reduced.sweeps *= 2
		s.failures = 0
		return true
	}
	if s.failures == 0 && !s.mayMatch() || s.preferred == nil || s.precond != s.preferred {
		return false
	}
	s.preferred, s.failures = nil, 0
	return true
}

// Persist implements [step.Solver]. The coarse levels of multigrid are left to be made again.
func (s *Solver) Persist(a *snapshot.Archive) {
	preferred := s.preferred != nil
	snapshot.Values(a, &preferred)
	snapshot.Ints(a, &s.reduced.sweeps)
	if !preferred {
		s.preferred = nil
	}
}

// addTime leaves out what has been spent in the problem's functions meanwhile.
func (s *Solver) addTime(total *time.Duration, since time.Time, evaluating time.Duration) {
	*total += time.Since(since) - (s.run.Elapsed - evaluating)
}
