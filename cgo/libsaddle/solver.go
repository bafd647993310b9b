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
	"github.com/saddleopt/saddle/internal/front/options"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/sparse"
)

// solver is what a C handle stands for.
type solver struct {
	n, m    int
	offers  saddle.Task
	problem saddle.Problem
	config  *options.Config

	reverse *saddle.Reverse // nil until a solve, and after a change of structure or options
	result  saddle.Result
	warning error

	// During a solve.
	cancel  context.CancelFunc
	done    func()
	request *saddle.Request
	lent    runtime.Pinner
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

func (s *solver) setLimits(toLower, toUpper, lower, upper []float64) error {
	if s.cancel != nil {
		return errSolving
	}
	vec.Fill(toLower, math.Inf(-1))
	vec.Fill(toUpper, math.Inf(1))
	copy(toLower, lower)
	copy(toUpper, upper)
	return nil
}

func (s *solver) setScaling(objective float64, variables, constraints []float64) error {
	if s.cancel != nil {
		return errSolving
	}
	p := &s.problem
	p.ObjScale, p.VarScale, p.ConsScale = objective, slices.Clone(variables), slices.Clone(constraints)
	s.reverse = nil
	return nil
}

func (s *solver) setPattern(hessian bool, rows, cols []int32, base int) error {
	to, height := &s.problem.JacPattern, s.m
	if hessian {
		to, height = &s.problem.HessPattern, s.n
	}
	if s.cancel != nil {
		return errSolving
	} else if base != 0 && base != 1 {
		return fmt.Errorf("the base of the indices is %d, and must be 0 or 1", base)
	}
	p := new(sparse.Pattern)
	for k := range rows {
		i, j := int(rows[k])-base, int(cols[k])-base
		if i < 0 || i >= height || j < 0 || j >= s.n {
			return fmt.Errorf("entry %d of the pattern is (%d, %d), outside a %d×%d matrix with base %d", k+base, rows[k], cols[k], height, s.n, base)
		}
		p.Add(i, j)
	}
	*to = p
	s.reverse = nil
	return nil
}

func (s *solver) setOption(name, value string) error {
	if s.cancel != nil {
		return errSolving
	}
	changed := *s.config // a bad value leaves the options as they were
	if err := changed.Apply([]string{name + "=" + value}); err != nil {
		return err
	}
	if changed.Trace != "" {
		return errors.New("option trace belongs to the command")
	}
	*s.config = changed
	s.reverse = nil
	return nil
}

func (s *solver) start(x0 []float64) (err error) {
	s.close()
	if x0 != nil || s.n == 0 && s.result.Status == saddle.Unfinished {
		s.result = saddle.Result{X: slices.Clone(x0)}
	} else if s.result.Status == saddle.Unfinished {
		return errors.New("the start is NULL, and there is no result to start from")
	}
	s.done = func() {}
	s.warning = nil
	if s.reverse == nil {
		if err := s.prepare(); err != nil {
			return err
		}
	}
	var ctx context.Context
	ctx, s.cancel = context.WithCancel(context.Background())
	s.reverse.Start(ctx, &s.result)
	return nil
}

func (s *solver) prepare() (err error) {
	c, offers := *s.config, s.offers
	s.done, err = c.OpenCheckpoint(func(err error) { s.warning = err })
	if err != nil {
		return err
	}
	if c.Hessian != "exact" {
		offers &^= saddle.TaskHess | saddle.TaskHessProd
	}
	problem := s.problem
	if err := c.Adapt(&problem); err != nil {
		s.done()
		return err
	}
	s.reverse, err = saddle.NewReverse(problem, offers, s.n, &c.Settings, c.Method())
	if err != nil {
		s.done()
	}
	return err
}

// next takes the answer to a request, and returns the next one or else the error of the solve.
func (s *solver) next(failed, stop bool) (*saddle.Request, error) {
	if s.cancel == nil {
		return nil, errors.New("no solve is under way; call saddle_start")
	}
	s.lent.Unpin()
	if s.request != nil && failed {
		s.request.Fail()
		if stop {
			s.cancel()
		}
	}
	s.request = s.reverse.Next()
	if s.request != nil {
		return s.request, nil
	}
	s.close()
	if err := s.reverse.Err(); !errors.Is(err, context.Canceled) {
		return nil, err
	}
	return nil, nil
}

func (s *solver) close() {
	if s.cancel == nil {
		return
	}
	s.lent.Unpin()
	s.cancel()
	s.cancel, s.request = nil, nil
	s.reverse.Close()
	s.done()
}

func (s *solver) outcome() string {
	lines := append([]string{s.result.Message}, s.result.Diagnosis...)
	if s.warning != nil {
		lines = append(lines, s.warning.Error())
	}
	return strings.Join(lines, "\n")
}

func (s *solver) finished() (*saddle.Result, error) {
	if s.cancel != nil {
		return nil, errSolving
	} else if s.result.Status == saddle.Unfinished {
		return nil, errors.New("there is no result yet")
	}
	return &s.result, nil
}
