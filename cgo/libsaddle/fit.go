//go:build cgo

package main

// #include "private.h"
import "C"

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"unsafe"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/fit"
	"github.com/saddleopt/saddle/sparse"
)

// This file has the functions for least squares.

// fitting is what a solver holds of a fit.
type fitting struct {
	size    int // 0 unless the problem is a fit
	loss    fit.Loss
	scale   float64
	pattern *sparse.Pattern
	result  *fit.Result // of the last solve
}

var errFit = errors.New("the problem is a fit, which has no sensitivities; see saddle_covariance")

//export libsaddle_set_residuals
func libsaddle_set_residuals(c *C.saddle_solver, count, loss C.int, scale C.double) C.int {
	return changeStructure(c, func(s *solver) error {
		switch {
		case count < 1:
			return fmt.Errorf("the number of residuals is %d", count)
		case loss < C.SADDLE_SQUARES || loss > C.SADDLE_CAUCHY:
			return fmt.Errorf("the loss %d is not SADDLE_SQUARES, SADDLE_HUBER or SADDLE_CAUCHY", loss)
		case !(scale >= 0):
			return fmt.Errorf("the scale of the loss is %v", scale)
		}
		if int(count) != s.fit.size {
			s.fit = fitting{size: int(count)}
		}
		s.fit.loss, s.fit.scale = fit.Loss(loss), float64(scale)
		return nil
	})
}

//export libsaddle_set_residual_pattern
func libsaddle_set_residual_pattern(c *C.saddle_solver, count C.int, rows, cols *C.const_int, base C.int) C.int {
	return changeStructure(c, func(s *solver) error {
		if s.fit.size == 0 {
			return errors.New("there are no residuals: call saddle_set_residuals first")
		}
		p, err := pattern(count, rows, cols, base, s.fit.size, s.n)
		if err == nil {
			s.fit.pattern = p
		}
		return err
	})
}

func (s *solver) checkFitOffers() error {
	const foreign = saddle.TaskFunc | saddle.TaskGrad | saddle.TaskJacProd | saddle.TaskJacTransProd | saddle.TaskHessProd | saddle.TaskPrecond | saddle.TaskReduce
	switch {
	case s.fit.size == 0:
		return errors.New("a task of a fit is on offer, but there are no residuals: call saddle_set_residuals")
	case s.offers&taskResiduals == 0:
		return fmt.Errorf("there are %d residuals, but SADDLE_RES is not on offer", s.fit.size)
	case s.offers&foreign != 0 || s.problem.Complements != nil:
		return errors.New("a fit takes only the tasks of its residuals, SADDLE_CONS, SADDLE_JAC, SADDLE_HESS and SADDLE_PROGRESS, and is no square system")
	}
	return s.refuseSolves("a fit")
}

// withResiduals returns the fit whose bounds and constraints are those of q.
func (s *solver) withResiduals(q saddle.Problem) fit.Problem {
	p := fit.Problem{
		Size: s.fit.size, JacPattern: s.fit.pattern, Loss: s.fit.loss, LossScale: s.fit.scale, Lower: q.Lower, Upper: q.Upper,
		Cons: q.Cons, ConsLower: q.ConsLower, ConsUpper: q.ConsUpper, ConsJacPattern: q.JacPattern, ConsJac: q.Jac, ConsHessPattern: q.HessPattern,
		Linear: q.Linear, LinearLower: q.LinearLower, LinearUpper: q.LinearUpper,
		VarScale: q.VarScale, ConsScale: q.ConsScale, VarNames: q.VarNames, ConsNames: q.ConsNames,
		Noise: q.Noise, ConsNoise: q.ConsNoise, DiffStep: q.DiffStep,
	}
	s.relay.ConnectAtPoint(s.offers, map[saddle.Task]*func(out, x []float64){taskResiduals: &p.Func, taskResidualJac: &p.Jac})
	s.relay.ConnectProducts(s.offers, map[saddle.Task]*func(out, x, v []float64){taskResidualProd: &p.JacProd, taskResidualTransProd: &p.JacTransProd})
	if q.Hess != nil {
		p.ConsHess = func(values, x, y []float64) { q.Hess(values, x, 0, y) }
	}
	return p
}

func (s *solver) solveFit(ctx context.Context) error {
	method := s.config.Method()
	if _, automatic := method.(saddle.Auto); automatic {
		method = nil
	}
	p := s.withResiduals(s.adapted)
	if s.config.DifferenceJacobian {
		p.Jac, p.JacProd, p.JacTransProd = nil, nil, nil
	}
	res, err := fit.Solve(ctx, p, s.result.X, &s.settings, method)
	if res != nil {
		s.result, s.fit.result = res.Result, res
	}
	return err
}

// checkDerivatives checks those of the residuals too, if there are any.
func (s *solver) checkDerivatives(p saddle.Problem, x []float64) ([]saddle.Mismatch, error) {
	if s.fit.size > 0 {
		return fit.CheckDerivatives(s.withResiduals(p), x)
	}
	return saddle.CheckDerivatives(p, x)
}

func (s *solver) finishedFit() (*fit.Result, error) {
	if _, err := s.finished(); err != nil {
		return nil, err
	}
	if s.fit.result == nil {
		return nil, errors.New("the last solve was not of a fit")
	}
	return s.fit.result, nil
}

//export libsaddle_get_fit
func libsaddle_get_fit(c *C.saddle_solver, residuals *C.double, unidentifiable *C.int) C.int {
	return guardCount(c, func(s *solver) (int, error) {
		res, err := s.finishedFit()
		if err != nil {
			return 0, err
		}
		if residuals != nil && res.R == nil {
			return 0, errors.New("the solve was cut short, and the residuals at its best point were not kept")
		}
		copy(array(residuals, s.fit.size), res.R)
		if unidentifiable != nil {
			flags := unsafe.Slice(unidentifiable, s.n)
			clear(flags)
			for _, j := range res.Unidentifiable {
				flags[j] = 1
			}
		}
		return len(res.Unidentifiable), nil
	})
}

//export libsaddle_start_covariance
func libsaddle_start_covariance(c *C.saddle_solver, count C.int, which *C.const_int, base C.int, variance C.double, out *C.double, whole C.int) C.int {
	return guardIdle(c, func(s *solver) error {
		last, err := s.finishedFit()
		if err != nil {
			return err
		}
		parameters, err := s.parameterList(count, which, base)
		switch {
		case err != nil:
			return err
		case out == nil:
			return errors.New("the output is NULL")
		case !(variance >= 0):
			return fmt.Errorf("the variance is %v", variance)
		}
		res := *last
		if variance > 0 {
			res.Variance = float64(variance)
		}
		s.startJob(func(context.Context) (outcome, error) {
			if whole != 0 {
				return outcome{}, copyCovariance(out, &res, parameters)
			}
			deviations, err := res.StandardErrors(parameters...)
			copy(array(out, len(deviations)), deviations)
			return outcome{}, err
		})
		return nil
	})
}

// parameterList is nil for all.
func (s *solver) parameterList(count C.int, which *C.const_int, base C.int) (list []int, err error) {
	switch {
	case which == nil:
		return nil, nil
	case count < 1:
		return nil, fmt.Errorf("the list has %d parameters", count)
	case base != 0 && base != 1:
		return nil, fmt.Errorf("the base of the indices is %d, and must be 0 or 1", base)
	}
	for _, j := range unsafe.Slice(which, count) {
		list = append(list, int(j)-int(base))
	}
	if k := slices.IndexFunc(list, func(j int) bool { return j < 0 || j >= s.n }); k >= 0 {
		return nil, fmt.Errorf("there is no parameter %d among the %d, with base %d", list[k]+int(base), s.n, base)
	}
	return list, nil
}

func copyCovariance(out *C.double, res *fit.Result, parameters []int) error {
	matrix, err := res.Covariance(parameters...)
	if err != nil {
		return err
	}
	n := matrix.SymmetricDim()
	dst := array(out, n*n)
	for k := range dst {
		dst[k] = matrix.At(k/n, k%n)
	}
	return nil
}
