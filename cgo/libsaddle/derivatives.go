//go:build cgo

package main

// #include "private.h"
import "C"

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// This file starts the check of the derivatives, and the sensitivities.

var (
	errSpreadCheck = errors.New("derivatives cannot be checked in a problem that is spread over processes")
	errStopped     = errors.New("the callback answered SADDLE_STOP")
	errNotFinite   = errors.New("the sensitivities are not finite; are the inputs finite, and the functions defined near the solution?")
)

//export libsaddle_start_check
func libsaddle_start_check(c *C.saddle_solver, at *C.const_double) C.int {
	return guardIdle(c, func(s *solver) error {
		switch {
		case s.hasBlocks():
			return errors.New("check the derivatives of each block by its own solver, or set derivative_test")
		case at == nil && s.n > 0:
			return errors.New("the point is NULL")
		case s.offers&saddle.TaskReduce != 0:
			return errSpreadCheck
		}
		p, err := s.connected()
		if err != nil {
			return err
		}
		x := slices.Clone(array(at, s.n))
		s.startJob(func(ctx context.Context) (outcome, error) {
			mismatches, err := s.checkDerivatives(p, x)
			if ctx.Err() != nil {
				return outcome{}, errStopped
			}
			if mismatches == nil {
				return outcome{message: "the derivatives agree with differences"}, err
			}
			var lines []string
			for _, m := range mismatches {
				lines = append(lines, m.String())
			}
			return outcome{len(mismatches), strings.Join(lines, "\n")}, err
		})
		return nil
	})
}

//export libsaddle_start_forward
func libsaddle_start_forward(c *C.saddle_solver, parameters, bounds, limits *C.const_double, f, x, y, z *C.double) C.int {
	return guardIdle(c, func(s *solver) error {
		change := saddle.DataChange{Params: array(parameters, len(s.problem.Params)), Bounds: array(bounds, s.n), Limits: array(limits, s.rows())}
		return s.differentiate(func(d *saddle.Sensitivity) error {
			var rate saddle.ResultChange
			if err := d.Forward(&rate, change); err != nil {
				return err
			}
			return deliver([]*C.double{f, x, y, z}, []float64{rate.F}, rate.X, rate.ConsMultipliers, rate.BoundMultipliers)
		})
	})
}

//export libsaddle_start_adjoint
func libsaddle_start_adjoint(c *C.saddle_solver, f C.double, x, y, z *C.const_double, parameters, bounds, limits *C.double) C.int {
	return guardIdle(c, func(s *solver) error {
		weights := saddle.ResultChange{F: float64(f), X: array(x, s.n), ConsMultipliers: array(y, s.rows()), BoundMultipliers: array(z, s.n)}
		return s.differentiate(func(d *saddle.Sensitivity) error {
			var gradient saddle.DataChange
			if err := d.Adjoint(&gradient, weights); err != nil {
				return err
			}
			return deliver([]*C.double{parameters, bounds, limits}, gradient.Params, gradient.Bounds, gradient.Limits)
		})
	})
}

// deliver copies each part to its output, unless any is not finite.
func deliver(outputs []*C.double, parts ...[]float64) error {
	for _, part := range parts {
		if vec.FirstNonFinite(part) >= 0 {
			return errNotFinite
		}
	}
	for k, part := range parts {
		copy(array(outputs[k], len(part)), part)
	}
	return nil
}

// differentiate starts a job that uses the sensitivity of the last solution.
func (s *solver) differentiate(use func(*saddle.Sensitivity) error) error {
	if _, err := s.finished(); err != nil {
		return err
	}
	if s.hasBlocks() || s.blocks.bound != nil {
		return errors.New("a problem of blocks has no sensitivities")
	}
	if !s.upToDate {
		return errors.New("the problem or the options have changed since the last solve; solve again first")
	}
	s.startJob(func(ctx context.Context) (_ outcome, err error) {
		d := s.sensitivity
		s.sensitivity = nil // a failed evaluation may spoil it
		if d == nil {
			d, err = s.prepared.Sensitivity(&s.result)
		}
		if err == nil {
			err = use(d)
		}
		if ctx.Err() != nil {
			return outcome{}, errStopped
		} else if err != nil {
			return outcome{}, err
		}
		s.sensitivity = d
		if d.Degeneracy != "" {
			return outcome{1, d.Degeneracy}, nil
		}
		return outcome{}, nil
	})
	return nil
}
