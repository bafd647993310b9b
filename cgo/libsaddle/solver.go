//go:build cgo

package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/block"
	"github.com/saddleopt/saddle/internal/front/clib"
	"github.com/saddleopt/saddle/internal/front/options"
	"github.com/saddleopt/saddle/internal/front/report"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/relay"
)

// solver is what a C handle stands for.
type solver struct {
	n, m      int
	offers    saddle.Task
	problem   saddle.Problem // without its functions
	hasLimits bool
	fit       fitting
	blocks    blocks
	whole     *solver // that this one is a block of, or nil
	rank      int     // negative until it is set
	config    *options.Config
	logging   bool
	logLine   func(string) // calls the user's logger

	prepared    *saddle.Solver  // nil until a solve, and after a change of structure or options
	rehearsed   bool            // it must be made again, together with the other processes
	adapted     saddle.Problem  // the problem that it was given
	settings    saddle.Settings // of the last preparation
	result      saddle.Result
	hasStart    bool                // the result holds one from saddle_set_start
	upToDate    bool                // the result is of the problem as it stands
	sensitivity *saddle.Sensitivity // of the result, once it is asked for

	// During a job.
	relay     relay.Relay[saddle.Task]
	outcome   outcome
	err       error
	lent      runtime.Pinner
	log       *report.Log
	proceeds  func() bool
	diverged  bool             // the last iterate has passed diverging_iterates_tol
	iteration saddle.Iteration // of a request for taskProgress
	line      string           // of a request for taskLog
	warning   error
}

var errSolving = errors.New("a solve is under way")

func newSolver(n, m int, offers saddle.Task) *solver {
	none := func(count, sign int) []float64 { return slices.Repeat([]float64{math.Inf(sign)}, count) }
	s := &solver{n: n, m: m, offers: offers, rank: -1, config: options.Default(), problem: saddle.Problem{Lower: none(n, -1), Upper: none(n, 1)}}
	if m > 0 || offers&saddle.TaskCons != 0 {
		s.problem.ConsLower, s.problem.ConsUpper = none(m, -1), none(m, 1)
	}
	return s
}

// rows counts the constraints, with the linear ones.
func (s *solver) rows() int { return s.m + len(s.problem.LinearLower) }

// busy reports whether a job of the solver, or of the one that it is a block of, is under way.
func (s *solver) busy() bool { return s.relay.Busy() || s.whole != nil && s.whole.relay.Busy() }

// connected returns the problem with functions that ask for the offered tasks.
func (s *solver) connected() (saddle.Problem, error) { return s.connectedTo(&s.relay) }

func (s *solver) connectedTo(r *relay.Relay[saddle.Task]) (saddle.Problem, error) {
	p, offers := s.problem, s.offers
	if offers&^tasksKnown != 0 {
		return p, errors.New("an unknown task is on offer")
	}
	if s.fit.size > 0 || offers&tasksOfFit != 0 {
		if err := s.checkFitOffers(); err != nil {
			return p, err
		}
	}
	switch {
	case offers&(saddle.TaskFunc|taskResiduals) == 0 && p.Complements == nil:
		return p, errors.New("there is no objective: offer SADDLE_FUNC, or call saddle_set_equations or saddle_add_block")
	case offers&saddle.TaskCons == 0 && s.m > 0:
		return p, fmt.Errorf("there are %d constraints, but SADDLE_CONS is not on offer", s.m)
	}
	if err := s.checkSolves(); err != nil {
		return p, err
	}
	r.Connect((*eval.Problem)(&p), offers)
	return p, nil
}

// plan is a solve that is ready to run.
type plan struct {
	run             func(ctx context.Context) error // sets the result
	header          func()                          // begins the log
	closeCheckpoint func()
	resumes         bool // it looks for a checkpoint to go on from
}

// start begins a solve, and first closes a job that is under way.
func (s *solver) start(x0 []float64) error {
	s.close()
	if s.busy() {
		return errors.New("the solver is a block of a solve that is under way")
	}
	p, err := s.plan(x0)
	if err != nil && !s.isSpread() {
		return err
	}
	s.startJob(func(ctx context.Context) (outcome, error) {
		if err != nil { // the other processes must hear of it
			return outcome{}, s.agree(p, err)
		}
		defer p.closeCheckpoint()
		return s.solve(ctx, p)
	})
	return nil
}

func (s *solver) plan(x0 []float64) (p plan, err error) {
	_, decomposes := s.config.Method().(block.Decomposition)
	switch {
	case s.m > 0 && !s.hasLimits:
		return p, errors.New("the constraints have no limits: call saddle_set_limits")
	case s.hasBlocks():
		return s.planBlocks(x0)
	case decomposes:
		return p, errors.New("the method decomposition needs blocks: call saddle_add_block")
	}
	if x0 != nil || s.n == 0 && !s.hasPoint() {
		s.result, s.hasStart = saddle.Result{X: slices.Clone(x0)}, false
	} else if !s.hasPoint() {
		return p, errors.New("the start is NULL, and there is no result to start from")
	}
	s.forgetSolve()
	last := s.prepared
	p.closeCheckpoint, err = s.prepare()
	p.run, p.header, p.resumes = s.solveAlone, s.logHeader, s.config.Checkpoint != "" && (s.prepared != last || s.rehearsed)
	return p, err
}

// hasPoint reports whether the result holds a point to start from.
func (s *solver) hasPoint() bool { return s.hasStart || s.result.Status != saddle.Unfinished }

// forgetSolve drops what is known of the last solve, apart from its result.
func (s *solver) forgetSolve() {
	s.warning, s.sensitivity, s.fit.result, s.blocks.bound, s.upToDate = nil, nil, nil, nil, false
}

// prepare makes the Go solver, unless the last one still serves.
func (s *solver) prepare() (closeCheckpoint func(), err error) {
	if s.prepared != nil && s.sharesLimits() {
		return func() {}, nil
	}
	s.prepared, s.rehearsed = nil, false
	s.adapted, err = s.adapt(s)
	if err != nil {
		return nil, err
	}
	if s.isSpread() && s.config.DerivativeTest != "none" {
		return nil, errSpreadCheck
	}
	closeCheckpoint, err = s.makeSettings()
	if err != nil {
		return nil, err
	}
	if s.fit.size > 0 { // a fit is prepared for each solve
		return closeCheckpoint, nil
	}
	s.rehearsed = s.relay.Rehearse(func() { err = s.makeSolver() })
	if err != nil && !s.rehearsed {
		closeCheckpoint()
		return nil, err
	}
	return closeCheckpoint, nil
}

func (s *solver) makeSolver() (err error) {
	s.prepared, err = saddle.NewSolver(s.adapted, s.n, &s.settings, s.config.Method())
	return err
}

// makeSettings sets the settings by the options.
func (s *solver) makeSettings() (closeCheckpoint func(), err error) {
	c := *s.config
	c.Settings.Progress = s.progress
	if s.isSpread() {
		closeCheckpoint, err = func() {}, s.spread(&c)
	} else {
		closeCheckpoint, err = c.OpenCheckpoint(func(err error) { s.warning = err })
	}
	s.settings = c.Settings
	return closeCheckpoint, err
}

// adapt returns the problem with the options and the requests of the solver that runs it.
func (s *solver) adapt(runner *solver) (saddle.Problem, error) {
	p, err := s.connectedTo(&runner.relay)
	if err == nil {
		err = runner.config.Adapt(&p)
	}
	if p.ConsScale != nil { // scaling=none gives factors for c alone
		p.ConsScale = slices.Concat(p.ConsScale, slices.Repeat([]float64{1}, s.rows()-len(p.ConsScale)))
	}
	return p, err
}

// sharesLimits reports whether the Go solver sees new bounds and limits. The options on infinite bounds give it copies.
func (s *solver) sharesLimits() bool {
	same := func(a, b []float64) bool { return len(a) == 0 || &a[0] == &b[0] }
	p, q := &s.problem, &s.adapted
	return same(p.Lower, q.Lower) && same(p.Upper, q.Upper) && same(p.ConsLower, q.ConsLower) && same(p.ConsUpper, q.ConsUpper)
}

func (s *solver) solve(ctx context.Context, p plan) (outcome, error) {
	s.proceeds = func() bool { return ctx.Err() == nil }
	closeLog, err := s.openLog()
	if err != nil {
		return outcome{}, s.agree(p, err)
	}
	err = s.agree(p, nil)
	if err == nil {
		err = s.prepareTogether(p)
	}
	if err == nil {
		p.header()
		s.config.LogNotes(s.log)
		err = p.run(ctx)
	}
	if err != nil && !errors.Is(err, context.Canceled) {
		return outcome{}, errors.Join(err, closeLog())
	}
	s.upToDate = true
	s.log.Summary(&s.result, s.config.Ending(&s.result, s.diverged))
	lines := append([]string{s.result.Message}, s.result.Diagnosis...)
	if err := errors.Join(s.warning, closeLog()); err != nil {
		lines = append(lines, err.Error())
	}
	return outcome{int(s.result.Status), strings.Join(lines, "\n")}, nil
}

// solveAlone solves a problem that has no blocks.
func (s *solver) solveAlone(ctx context.Context) error {
	if s.fit.size > 0 {
		return s.solveFit(ctx)
	}
	s.config.TestDerivatives(s.log, s.adapted, s.result.X)
	return s.prepared.Resolve(ctx, &s.result)
}

// openLog opens the log of a solve, for the user's logger and any output_file.
func (s *solver) openLog() (closeLog func() error, err error) {
	c := *s.config
	if !s.logging {
		c.PrintLevel = 0
	}
	s.log, closeLog, err = c.OpenLog((*logWriter)(s))
	return closeLog, err
}

func (s *solver) logHeader() {
	s.log.Header(clib.Title(s.adapted), s.adapted, s.n)
	if s.problem.Linear != nil {
		s.log.Line("linear", fmt.Sprintf("%d more constraints, with %d nonzeros", s.rows()-s.m, s.problem.Linear.NNZ()))
	}
}

func (s *solver) progress(it saddle.Iteration) (proceed bool) {
	s.log.Iteration(it)
	s.diverged = s.offers&saddle.TaskReduce == 0 && s.config.Diverges(it.X) // one process cannot tell for all
	if s.diverged {
		return false
	}
	if s.offers&taskProgress == 0 {
		return true
	}
	s.iteration = it
	s.relay.Ask(request{Task: taskProgress, X: it.X})
	return s.proceeds()
}

// logWriter turns the log, which is written in whole lines, into requests.
type logWriter solver

func (w *logWriter) Write(text []byte) (int, error) {
	for line := range strings.Lines(string(text)) {
		w.line = strings.TrimSuffix(line, "\n")
		w.relay.Ask(request{Task: taskLog})
	}
	return len(text), nil
}

func (s *solver) close() {
	s.lent.Unpin()
	s.relay.Close()
}
