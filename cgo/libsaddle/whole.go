//go:build cgo

package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/block"
	"github.com/saddleopt/saddle/internal/front/clib"
)

// This file solves a problem of blocks.

const tasksOfBlock = saddle.TaskFunc | saddle.TaskGrad | saddle.TaskCons | saddle.TaskJac |
	saddle.TaskJacProd | saddle.TaskJacTransProd | saddle.TaskHess | saddle.TaskHessProd

// planBlocks starts the shared variables at x0 or at what saddle_set_start has given, and otherwise where the blocks have them.
func (s *solver) planBlocks(x0 []float64) (p plan, err error) {
	if err := s.checkWhole(); err != nil {
		return p, err
	}
	if x0 == nil && s.hasStart {
		x0 = s.result.X
	}
	s.adapted = s.problem
	if err := s.config.Adapt(&s.adapted); err != nil {
		return p, err
	}
	b := &s.blocks
	built := make([]block.Block, len(b.members))
	culprit := -1
	for k, m := range b.members {
		built[k], err = s.describe(m, x0)
		if err != nil {
			return p, fmt.Errorf("block %d: %w", b.first+k, err)
		}
		b.label(&built[k].Problem, b.first+k, &culprit)
	}
	s.forgetSolve()
	p.closeCheckpoint, err = s.makeSettings()
	p.header = s.logBlocks
	p.run = func(ctx context.Context) error { return s.solveBlocks(ctx, built) }
	return p, err
}

// checkWhole refuses what would have no effect on a solver with blocks.
func (s *solver) checkWhole() error {
	if err := s.refuseSolves("a problem of blocks"); err != nil {
		return err
	}
	p := &s.problem
	switch {
	case s.blocks.refusal != nil:
		return fmt.Errorf("saddle_add_block has failed: %w", s.blocks.refusal)
	case s.offers&^(saddle.TaskReduce|taskProgress) != 0:
		return errors.New("a solver with blocks may offer only SADDLE_REDUCE and SADDLE_PROGRESS; each block offers its own tasks")
	case s.fit.size > 0 || p.Complements != nil:
		return errors.New("a problem of blocks is neither a fit nor a square system")
	case p.Linear != nil || p.AffineRows != nil || p.JacPattern != nil || p.HessPattern != nil || p.VarNames != nil || p.ConsNames != nil,
		p.ObjScale != 0 || p.VarScale != nil || p.ConsScale != nil || p.Noise != 0 || p.ConsNoise != nil || p.DiffStep != nil:
		return errors.New("linear constraints, patterns, names, scaling factors and noise belong to the blocks, not to the solver that has them")
	}
	return nil
}

// describe returns a block as it now stands, within the bounds of the shared variables, and with their start unless that is nil.
func (s *solver) describe(m member, x0 []float64) (b block.Block, err error) {
	if err := m.check(); err != nil {
		return b, err
	}
	p, err := m.adapt(s)
	if err != nil {
		return b, err
	}
	p.Lower, p.Upper, p.Params = slices.Clone(p.Lower), slices.Clone(p.Upper), nil
	start := slices.Clone(m.result.X)
	for _, tie := range m.shared {
		p.Lower[tie.Own] = max(p.Lower[tie.Own], s.adapted.Lower[tie.Common])
		p.Upper[tie.Own] = min(p.Upper[tie.Own], s.adapted.Upper[tie.Common])
		if x0 != nil {
			start[tie.Own] = x0[tie.Common]
		}
	}
	return block.Block{Problem: p, Start: start, Shared: m.shared, Links: m.links}, nil
}

func (m member) check() error {
	if err := m.refuseSolves("a block"); err != nil {
		return err
	}
	allLinked := m.m == 0 || len(m.links) >= m.m && m.links[m.m-1].Own == m.m-1 // the ties are in order
	switch {
	case m.relay.Busy():
		return errSolving
	case m.fit.size > 0 || m.problem.Complements != nil:
		return errors.New("a block is neither a fit nor a square system")
	case m.offers&^tasksOfBlock != 0:
		return errors.New("a block may offer only its functions and their derivatives")
	case !m.hasLimits && !allLinked:
		return errors.New("the constraints have no limits: call saddle_set_limits")
	case !m.hasPoint():
		return errors.New("it has no start: call saddle_set_start")
	}
	return nil
}

// label makes a block's functions note its number before they ask. All blocks
// share the relay's watch for an unwritten objective, so culprit keeps the first to trip it.
func (b *blocks) label(p *saddle.Problem, number int, culprit *int) {
	inner := *p
	p.Func = func(x []float64) float64 {
		b.asking = number
		f := inner.Func(x)
		if *culprit < 0 && inner.Explain() != nil {
			*culprit = number
		}
		return f
	}
	p.Explain = func() error {
		if *culprit != number {
			return nil
		}
		return inner.Explain()
	}
	for _, field := range []*func(out, x []float64){&p.Grad, &p.Cons, &p.Jac} {
		if ask := *field; ask != nil {
			*field = func(out, x []float64) {
				b.asking = number
				ask(out, x)
			}
		}
	}
	for _, field := range []*func(out, x, v []float64){&p.JacProd, &p.JacTransProd} {
		if ask := *field; ask != nil {
			*field = func(out, x, v []float64) {
				b.asking = number
				ask(out, x, v)
			}
		}
	}
	if inner.Hess != nil {
		p.Hess = func(out, x []float64, sigma float64, y []float64) {
			b.asking = number
			inner.Hess(out, x, sigma, y)
		}
	}
	if inner.HessProd != nil {
		p.HessProd = func(out, x []float64, sigma float64, y, v []float64) {
			b.asking = number
			inner.HessProd(out, x, sigma, y, v)
		}
	}
}

func (s *solver) logBlocks() {
	b := &s.blocks
	variables, constraints := 0, 0
	for _, m := range b.members {
		variables += m.n - len(m.shared)
		constraints += m.rows() - len(m.links)
	}
	s.log.Header(clib.Title(s.adapted)+" over blocks, which have in common", s.adapted, s.n)
	s.log.Line("blocks", fmt.Sprintf("%d to %d, with %d variables and %d constraints of their own", b.first, b.end()-1, variables, constraints))
}

func (s *solver) solveBlocks(ctx context.Context, built []block.Block) error {
	b := &s.blocks
	if err := s.checkAllShared(); err != nil {
		return err
	}
	if s.config.DerivativeTest != "none" {
		for k, one := range built {
			s.log.Line("derivatives", fmt.Sprintf("of block %d:", b.first+k))
			s.config.TestDerivatives(s.log, one.Problem, one.Start)
		}
	}
	var last saddle.Iteration
	settings := s.settings
	settings.Progress = func(it saddle.Iteration) bool {
		last = it
		return s.progress(it)
	}
	res, err := block.Solve(ctx, block.Problem{
		From: b.first, To: b.end(), LinkLower: s.adapted.ConsLower, LinkUpper: s.adapted.ConsUpper,
		Build: func(i int) (block.Block, error) { return built[i-b.first], nil },
	}, &settings, s.config.Method())
	if res == nil {
		return errors.New(errors.Unwrap(err).Error()) // without the package's name, and as an error even if it is a cancellation
	}
	s.keep(res, last)
	return err
}

// checkAllShared finds shared variables at the end that no block is tied to, which package block cannot know of. It is collective.
func (s *solver) checkAllShared() error {
	tied := []float64{0}
	for _, m := range s.blocks.members {
		for _, tie := range m.shared {
			tied[0] = max(tied[0], float64(tie.Common+1))
		}
	}
	if s.isSpread() {
		s.relay.Reduce(nil, tied)
	}
	if int(tied[0]) < s.n {
		return fmt.Errorf("no block is tied to shared variable %d", int(tied[0]))
	}
	return nil
}

// keep gives the solver what is common to the blocks, and each block its part.
func (s *solver) keep(res *block.Result, last saddle.Iteration) {
	common := saddle.Result{
		Status: res.Status, Message: res.Message, Diagnosis: res.Diagnosis,
		Gap: res.Gap, ObjectiveError: res.ObjectiveError, Residuals: res.Residuals,
		Counts: res.Counts, Times: res.Times, Method: last.Method, Barrier: last.Barrier, Penalty: last.Penalty,
	}
	give := func(to *solver, part block.Solution) {
		to.forgetSolve()
		to.result, to.hasStart, to.blocks.bound = common, false, &res.Bound
		r := &to.result
		r.F, r.X, r.Cons, r.ConsMultipliers, r.BoundMultipliers = part.F, part.X, part.Cons, part.ConsMultipliers, part.BoundMultipliers
	}
	give(s, block.Solution{F: res.F, X: res.Shared, Cons: res.Links, ConsMultipliers: res.LinkMultipliers, BoundMultipliers: res.SharedMultipliers})
	for k, m := range s.blocks.members {
		give(m.solver, res.Blocks[k])
	}
}
