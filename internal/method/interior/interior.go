// Package interior is the primal-dual interior method behind auglag.Interior. docs/interior.md has its mathematics.
//
// The method is a loop over four parts, each with its own state:
//
//	barrier rule       chooses μ                          barrier.go, predictor.go
//	Newton system      finds a step that descends         newton.go, system.go, quasinewton.go, and a [step.Solver]
//	step acceptance    finds how much of it to take       search.go, filter.go, slacks.go
//	feasibility phase  takes over when those steps fail   restoration.go
//
// They share the iterate, in state.go and iterate.go. The first three make a barrierSolver, and each phase runs one on its own
// formulation of the problem: formulation.go, elastic.go. Norms and inner products are in metric.go.
//
// A pass over the variables, the rows or the bounds is a type with a method Over, which threads call on their shares.
package interior

import (
	"github.com/saddleopt/saddle/internal/linalg/bordered"
	"github.com/saddleopt/saddle/internal/method/krylov"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/method/step"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/strategy"
	"github.com/saddleopt/saddle/kkt"
)

// Options has the fields of auglag.Interior, which documents them and converts to it.
type Options struct {
	InitialBarrier float64
	Memory         int
	NoScaling      bool
	MaxFlops       float64
	NewKKT         func() kkt.Solver
	Krylov         bool

	BoundPush, BoundFraction          float64
	WarmBoundPush, WarmMultiplierPush float64
}

// Method is the interior method with its memory for one problem structure.
type Method struct {
	options Options
	optimality
	restoration *restoration // nil until it is first needed, which in most solves is never
	phase       phase

	failedSteps int
	cycles      cycleWatch
	retreat     retreat
	after       strategy.Cause // of the restart that is under way
}

// phase is a way to iterate: towards a solution, or towards the constraints.
type phase interface {
	// check offers the iterate to the driver.
	check() solve.Status

	// update adapts μ to a new iterate.
	update() (event, error)

	// takeStep moves to the next iterate, if it can.
	takeStep() (moved bool, err error)

	// recover changes the subproblem after a step has failed.
	recover() event
}

// event is what a part tells the main loop.
type event int

const (
	proceed event = iota
	needsFeasibility
	needsRoom // the same, because the bounds block the steps
	feasibleEnough

	// The rest end the iteration.
	stalled
	locallyInfeasible
)

func (e event) ends() bool { return e >= stalled }

// maxFailedSteps bounds the work of a solve in which recovery keeps leading to further failures.
const maxFailedSteps = 200

// New returns the method for a run's problem.
func New(run *solve.Run, options Options) (*Method, error) {
	if options.Krylov {
		solver, err := krylov.New(run)
		return newMethod(newProblem(run), solver, options), err
	}
	if run.LacksMatrices() {
		return newSliced(run, options)
	}
	p, err := newProblemWithMatrices(run, options.Memory == 0)
	if err != nil {
		return nil, err
	}
	if options.Memory > 0 && options.NewKKT == nil && bordered.Suits(p.jacobian, 2*options.Memory) {
		pivoting := func() step.Solver {
			_, solver := newDirect(&p, options)
			return solver
		}
		return newMethod(p, step.NewFewRows(run, p.jacobian, options.Memory, pivoting), options), nil
	}
	system, solver := newDirect(&p, options)
	m := newMethod(p, solver, options)
	m.newton.solver.direct = system
	return m, nil
}

// newSliced returns the method for a limited-memory Hessian and a few constraints, across processes.
func newSliced(run *solve.Run, options Options) (*Method, error) {
	solver, err := step.NewSliced(run, options.Memory)
	if err != nil {
		return nil, err
	}
	p := newProblem(run)
	p.transposeTimes = solver.ApplyTrans
	return newMethod(p, solver, options), nil
}

// newDirect returns the solver that factorises the sparse matrix, and its system.
func newDirect(p *problem, options Options) (*stabilised.System, step.Solver) {
	system := stabilised.New(p.run, p.n, p.hessian, p.jacobian, options.NewKKT)
	system.Abandonable = true
	direct := step.NewDirect(p.run, system, options.MaxFlops)
	if options.Memory > 0 {
		return system, step.NewWoodbury(direct, p.n, p.m, options.Memory)
	}
	return system, direct
}

// newMethod returns the method that takes its steps from the given solver.
func newMethod(p problem, solver step.Solver, options Options) *Method {
	m := &Method{options: options}
	inexact, _ := solver.(*krylov.Solver)
	m.connect(newState(p), &stepSolver{Solver: solver, krylov: inexact}, options.Memory)
	return m
}

// System returns the direct solver's system, whose analysis can serve sensitivities too. It is nil for the other solvers.
func (m *Method) System() *stabilised.System { return m.newton.solver.direct }

// Iterate implements [strategy.Restartable].
func (m *Method) Iterate(start solve.Start, restart strategy.Restart) (strategy.Outcome, error) {
	m.after = restart.Cause
	suits, err := m.begin(start, restart)
	if err != nil || !suits {
		return strategy.Outcome{Cause: strategy.PoorWarmStart, After: m.after}, err
	}
	m.run.Track(m)
	if err := m.run.Restore(m); err != nil {
		return strategy.Outcome{}, err
	}
	for {
		if status := m.phase.check(); status != solve.Unfinished {
			return m.outcome(status), nil
		}
		e, err := m.advance()
		if m.run.MustSaveAfter(err) { // the iterate is unchanged, and is offered again
			continue
		}
		if err != nil || e.ends() {
			return m.outcomeOf(e), err
		}
	}
}

// advance is one iteration. It tries steps until one is accepted.
func (m *Method) advance() (event, error) {
	if err := m.retreatIfLost(); err != nil {
		return proceed, err
	}
	e, err := m.phase.update()
	for err == nil && !e.ends() {
		m.changePhase(e)
		moved, err := m.phase.takeStep()
		if moved || err != nil {
			return proceed, err
		}
		e = m.recover()
	}
	return e, err
}

// retreatIfLost goes back to the iterate of least violation, to settle from there whether the constraints can be met.
func (m *Method) retreatIfLost() error {
	if m.total.rows == 0 || m.run.HasFeasiblePoint() {
		return nil
	}
	m.retreat.observe(m.now)
	if !m.retreat.isDue() {
		return nil
	}
	m.retreat.take(m.now)
	if err := m.run.Begin(m.now.Point); err != nil {
		return err
	}
	m.summarise(m.now)
	m.phase = m.restorationPhase()
	m.restoration.beginAfterRetreat()
	return nil
}

func (m *Method) changePhase(e event) {
	switch e {
	case needsFeasibility, needsRoom:
		m.phase = m.restorationPhase()
		m.restoration.begin(e == needsRoom)
	case feasibleEnough:
		m.restoration.end()
		m.phase = &m.optimality
	}
}

func (m *Method) restorationPhase() *restoration {
	if m.restoration == nil {
		m.restoration = newRestoration(&m.barrierSolver, m.options.Memory)
	}
	return m.restoration
}

func (m *Method) recover() event {
	m.failedSteps++
	if m.failedSteps > maxFailedSteps {
		return stalled
	}
	e := m.phase.recover()
	if e == needsFeasibility || e == needsRoom {
		m.cycles.observe(m.now)
		if m.cycles.watch.Stalled() {
			return stalled
		}
	}
	return e
}
