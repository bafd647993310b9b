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
	config    *options.Config
	logging   bool
	logLine   func(string) // calls the user's logger

	prepared    *saddle.Solver  // nil until a solve, and after a change of structure or options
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
	iteration saddle.Iteration // of a request for taskProgress
	line      string           // of a request for taskLog
	warning   error
}

var errSolving = errors.New("a solve is under way")

func newSolver(n, m int, offers saddle.Task) *solver {
	none := func(count, sign int) []float64 { return slices.Repeat([]float64{math.Inf(sign)}, count) }
	s := &solver{n: n, m: m, offers: offers, config: options.Default(), problem: saddle.Problem{Lower: none(n, -1), Upper: none(n, 1)}}
	if m > 0 || offers&saddle.TaskCons != 0 {
		s.problem.ConsLower, s.problem.ConsUpper = none(m, -1), none(m, 1)
	}
	return s
}

// rows counts the constraints, with the linear ones.
func (s *solver) rows() int { return s.m + len(s.problem.LinearLower) }

// connected returns the problem with functions that ask for the offered tasks.
func (s *solver) connected() (saddle.Problem, error) {
	p, offers := s.problem, s.offers
	if s.fit.size > 0 || offers < taskLog && offers&tasksOfFit != 0 {
		if err := s.checkFitOffers(); err != nil {
			return p, err
		}
	}
	switch {
	case offers >= taskLog:
		return p, errors.New("an unknown task is on offer")
	case offers&(saddle.TaskFunc|taskResiduals) == 0 && p.Complements == nil:
		return p, errors.New("there is no objective: offer SADDLE_FUNC, or call saddle_set_equations")
	case offers&saddle.TaskCons == 0 && s.m > 0:
		return p, fmt.Errorf("there are %d constraints, but SADDLE_CONS is not on offer", s.m)
	}
	s.relay.Connect((*eval.Problem)(&p), offers)
	return p, nil
}

// start begins a solve, and first closes a job that is under way.
func (s *solver) start(x0 []float64) error {
	s.close()
	if s.m > 0 && !s.hasLimits {
		return errors.New("the constraints have no limits: call saddle_set_limits")
	}
	hasResult := s.hasStart || s.result.Status != saddle.Unfinished
	if x0 != nil || s.n == 0 && !hasResult {
		s.result, s.hasStart = saddle.Result{X: slices.Clone(x0)}, false
	} else if !hasResult {
		return errors.New("the start is NULL, and there is no result to start from")
	}
	s.warning, s.sensitivity, s.fit.result, s.upToDate = nil, nil, nil, false
	closeCheckpoint, err := s.prepare()
	if err != nil {
		return err
	}
	s.startJob(func(ctx context.Context) (outcome, error) {
		defer closeCheckpoint()
		return s.solve(ctx)
	})
	return nil
}

// prepare makes the Go solver, unless the last one still serves.
func (s *solver) prepare() (closeCheckpoint func(), err error) {
	if s.prepared != nil && s.sharesLimits() {
		return func() {}, nil
	}
	s.prepared = nil
	c := *s.config
	s.adapted, err = s.adapt()
	if err != nil {
		return nil, err
	}
	c.Settings.Progress = s.progress
	if s.offers&saddle.TaskReduce != 0 {
		if c.DerivativeTest != "none" {
			return nil, errSpreadCheck
		}
		c.Settings.Reducer = &s.relay
	}
	closeCheckpoint, err = c.OpenCheckpoint(func(err error) { s.warning = err })
	if err != nil {
		return nil, err
	}
	s.settings = c.Settings
	if s.fit.size > 0 { // a fit is prepared for each solve
		return closeCheckpoint, nil
	}
	s.prepared, err = saddle.NewSolver(s.adapted, s.n, &c.Settings, c.Method())
	if err != nil {
		closeCheckpoint()
		return nil, err
	}
	return closeCheckpoint, nil
}

// adapt returns the problem as the options make it.
func (s *solver) adapt() (saddle.Problem, error) {
	p, err := s.connected()
	if err == nil {
		err = s.config.Adapt(&p)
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

func (s *solver) solve(ctx context.Context) (outcome, error) {
	s.proceeds = func() bool { return ctx.Err() == nil }
	closeLog, err := s.openLog()
	if err != nil {
		return outcome{}, err
	}
	if s.fit.size > 0 {
		err = s.solveFit(ctx)
	} else {
		s.config.TestDerivatives(s.log, s.adapted, s.result.X)
		err = s.prepared.Resolve(ctx, &s.result)
	}
	if err != nil && !errors.Is(err, context.Canceled) {
		return outcome{}, errors.Join(err, closeLog())
	}
	s.upToDate = true
	s.log.Summary(&s.result)
	lines := append([]string{s.result.Message}, s.result.Diagnosis...)
	if err := errors.Join(s.warning, closeLog()); err != nil {
		lines = append(lines, err.Error())
	}
	return outcome{int(s.result.Status), strings.Join(lines, "\n")}, nil
}

// openLog begins the log of a solve, for the user's logger and any output_file.
func (s *solver) openLog() (closeLog func() error, err error) {
	c := *s.config
	if !s.logging {
		c.PrintLevel = 0
	}
	s.log, closeLog, err = c.OpenLog((*logWriter)(s))
	if err != nil {
		return nil, err
	}
	s.log.Header(clib.Title(s.adapted), s.adapted, s.n)
	if s.problem.Linear != nil {
		s.log.Line("linear", fmt.Sprintf("%d more constraints, with %d nonzeros", s.rows()-s.m, s.problem.Linear.NNZ()))
	}
	c.LogNotes(s.log)
	return closeLog, nil
}

func (s *solver) progress(it saddle.Iteration) (proceed bool) {
	s.log.Iteration(it)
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
