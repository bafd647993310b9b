//go:build cgo

package main

// #include "private.h"
import "C"

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/saddleopt/saddle"
)

// This file has the functions that read a result or an iterate.

func (s *solver) finished() (*saddle.Result, error) {
	if s.busy() {
		return nil, errSolving
	} else if s.result.Status == saddle.Unfinished {
		return nil, errors.New("there is no result yet")
	}
	return &s.result, nil
}

func readResult(c *C.saddle_solver, read func(s *solver, res *saddle.Result) (count int)) C.int {
	return guardCount(c, func(s *solver) (int, error) {
		res, err := s.finished()
		if err != nil {
			return 0, err
		}
		return read(s, res), nil
	})
}

//export libsaddle_get_result
func libsaddle_get_result(c *C.saddle_solver, f, x, cons, y, z *C.double) C.int {
	return readResult(c, func(s *solver, res *saddle.Result) int {
		copy(array(f, 1), []float64{res.F})
		copy(array(x, s.n), res.X)
		copy(array(cons, s.rows()), res.Cons)
		copy(array(y, s.rows()), res.ConsMultipliers)
		copy(array(z, s.n), res.BoundMultipliers)
		return 0
	})
}

//export libsaddle_get_iterations
func libsaddle_get_iterations(c *C.saddle_solver) C.int {
	return readResult(c, func(_ *solver, res *saddle.Result) int { return res.Counts.Iterations })
}

//export libsaddle_get_conflict
func libsaddle_get_conflict(c *C.saddle_solver, boundMoves, limitMoves *C.double) C.int {
	return readResult(c, func(s *solver, res *saddle.Result) int {
		bounds, limits := array(boundMoves, s.n), array(limitMoves, s.rows())
		clear(bounds)
		clear(limits)
		for _, limit := range res.Conflict {
			moves := limits
			if limit.Bound {
				moves = bounds
			}
			if moves != nil {
				moves[limit.Index] = limit.Move
			}
		}
		return len(res.Conflict)
	})
}

//export libsaddle_get_ray
func libsaddle_get_ray(c *C.saddle_solver, rates *C.double) C.int {
	return readResult(c, func(s *solver, res *saddle.Result) int {
		if ray := array(rates, s.n); ray != nil {
			clear(ray)
			for _, component := range res.Ray {
				ray[component.Index] = component.Rate
			}
		}
		return len(res.Ray)
	})
}

//export libsaddle_get_number
func libsaddle_get_number(c *C.saddle_solver, name *C.const_char) C.double {
	value := math.NaN()
	guard(c, func(s *solver) error {
		numbers, owner, err := s.numbers()
		if err != nil {
			return err
		}
		found, known := numbers[C.GoString(name)]
		if !known {
			return fmt.Errorf("%s has no number %q; it has %s", owner, C.GoString(name), strings.Join(slices.Sorted(maps.Keys(numbers)), ", "))
		}
		value = found
		return nil
	})
	return C.double(value)
}

// numbers describes the iterate during a progress request, and otherwise the result.
func (s *solver) numbers() (numbers map[string]float64, owner string, err error) {
	if s.isAsking(taskProgress) {
		return iterateNumbers(&s.iteration), "an iterate", nil
	}
	res, err := s.finished()
	if err != nil {
		return nil, "", err
	}
	numbers = resultNumbers(res)
	if fitted := s.fit.result; fitted != nil {
		numbers["variance"], numbers["degrees_of_freedom"] = fitted.Variance, float64(fitted.DegreesOfFreedom)
	}
	if s.blocks.bound != nil {
		maps.Copy(numbers, map[string]float64{"bound": *s.blocks.bound})
	}
	return numbers, "a result", nil
}

func iterateNumbers(it *saddle.Iteration) map[string]float64 {
	return map[string]float64{
		"iterations": float64(it.Number), "objective": it.F, "seconds": it.Elapsed.Seconds(),
		"feasibility": it.Residuals.Feasibility, "stationarity": it.Residuals.Stationarity, "complementarity": it.Residuals.Complementarity,
		"gap": it.Gap, "barrier": it.Barrier, "penalty": it.Penalty,

		"step_norm": it.Norm, "step_length": it.Length, "dual_step_length": it.DualLength,
		"trials": float64(it.Trials), "regularization": it.Regularization,
	}
}

func resultNumbers(res *saddle.Result) map[string]float64 {
	c, t := res.Counts, res.Times
	return map[string]float64{
		"iterations": float64(c.Iterations), "objective": res.F, "seconds": t.Total.Seconds(),
		"feasibility": res.Residuals.Feasibility, "stationarity": res.Residuals.Stationarity, "complementarity": res.Residuals.Complementarity,
		"objective_error": res.ObjectiveError, "gap": res.Gap, "barrier": res.Barrier, "penalty": res.Penalty,

		"inner_iterations": float64(c.InnerIterations), "krylov_iterations": float64(c.KrylovIterations),
		"func": float64(c.Func), "grad": float64(c.Grad), "cons": float64(c.Cons), "jac": float64(c.Jac),
		"jac_prod": float64(c.JacProd), "hess": float64(c.Hess), "hess_prod": float64(c.HessProd),
		"analyses": float64(c.Analyses), "factorizations": float64(c.Factorizations), "solves": float64(c.Solves),
		"evaluation_seconds": t.Evaluation.Seconds(), "analysis_seconds": t.Analysis.Seconds(),
		"factorization_seconds": t.Factorization.Seconds(), "solve_seconds": t.Solve.Seconds(),
	}
}
