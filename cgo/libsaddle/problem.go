//go:build cgo

package main

// #include "private.h"
import "C"

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"unsafe"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/equations"
	"github.com/saddleopt/saddle/internal/front/clib"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/sparse"
)

// This file has the functions that describe the problem and the options.

// changeData makes a change that keeps the analysis of the matrices.
func changeData(c *C.saddle_solver, change func(s *solver) error) C.int {
	return guardIdle(c, func(s *solver) error {
		err := change(s)
		if err == nil {
			s.upToDate = false
		}
		return err
	})
}

// changeStructure makes a change after which the solver is prepared anew.
func changeStructure(c *C.saddle_solver, change func(s *solver) error) C.int {
	return changeData(c, func(s *solver) error {
		err := change(s)
		if err == nil {
			s.prepared = nil
		}
		return err
	})
}

// setLimits copies limits, where NULL is none.
func setLimits(toLower, toUpper []float64, lower, upper *C.const_double) {
	vec.Fill(toLower, math.Inf(-1))
	vec.Fill(toUpper, math.Inf(1))
	copy(toLower, array(lower, len(toLower)))
	copy(toUpper, array(upper, len(toUpper)))
}

//export libsaddle_set_bounds
func libsaddle_set_bounds(c *C.saddle_solver, lower, upper *C.const_double) C.int {
	return changeData(c, func(s *solver) error {
		setLimits(s.problem.Lower, s.problem.Upper, lower, upper)
		return nil
	})
}

//export libsaddle_set_limits
func libsaddle_set_limits(c *C.saddle_solver, lower, upper *C.const_double) C.int {
	return changeData(c, func(s *solver) error {
		setLimits(s.problem.ConsLower, s.problem.ConsUpper, lower, upper)
		s.hasLimits = true
		return nil
	})
}

//export libsaddle_set_linear
func libsaddle_set_linear(c *C.saddle_solver, height, count C.int, rows, cols *C.const_int, values *C.const_double, base C.int, lower, upper *C.const_double) C.int {
	return changeData(c, func(s *solver) error {
		switch {
		case height < 0:
			return fmt.Errorf("the number of linear constraints is %d", height)
		case height > 0 && lower == nil && upper == nil:
			return errors.New("the linear constraints have no limits: lower and upper are both NULL")
		case count > 0 && values == nil:
			return errors.New("the values of the linear constraints are NULL")
		}
		p, err := pattern(count, rows, cols, base, int(height), s.n)
		if err != nil {
			return err
		}
		a, err := sparse.FromTriplets(int(height), s.n, p, array(values, int(count)))
		if err != nil {
			return err
		}
		s.setLinear(a)
		setLimits(s.problem.LinearLower, s.problem.LinearUpper, lower, upper)
		return nil
	})
}

// setLinear takes the matrix of the linear constraints, and makes room for their limits.
func (s *solver) setLinear(a *sparse.CSR) {
	p := &s.problem
	if p.Linear != nil && samePattern(p.Linear, a) {
		copy(p.Linear.Values(), a.Values())
		return
	}
	height, _ := a.Dims()
	if height != len(p.LinearLower) {
		s.resizeRows(s.m + height)
	}
	p.Linear, p.LinearLower, p.LinearUpper = nil, nil, nil
	if height > 0 {
		p.Linear, p.LinearLower, p.LinearUpper = a, make([]float64, height), make([]float64, height)
	}
	s.prepared = nil
}

// resizeRows keeps the entries of c in the arrays that the linear constraints share, and makes the rest zero.
func (s *solver) resizeRows(rows int) {
	for _, v := range []*[]float64{&s.problem.ConsScale, &s.result.Cons, &s.result.ConsMultipliers} {
		if *v != nil {
			*v = slices.Concat((*v)[:s.m], make([]float64, rows-s.m))
		}
	}
	s.result.Conflict = nil
}

func samePattern(a, b *sparse.CSR) bool {
	aStart, aCols, _ := a.Raw()
	bStart, bCols, _ := b.Raw()
	return slices.Equal(aStart, bStart) && slices.Equal(aCols, bCols)
}

//export libsaddle_set_affine
func libsaddle_set_affine(c *C.saddle_solver, flags *C.const_int) C.int {
	return changeStructure(c, func(s *solver) error {
		s.problem.AffineRows = nil
		for _, flag := range integers(flags, s.m) {
			s.problem.AffineRows = append(s.problem.AffineRows, flag != 0)
		}
		return nil
	})
}

//export libsaddle_set_equations
func libsaddle_set_equations(c *C.saddle_solver, complementarity C.int) C.int {
	return changeStructure(c, func(s *solver) error {
		switch {
		case s.m != s.n:
			return fmt.Errorf("a system of equations must be square, but has %d equations in %d variables", s.m, s.n)
		case s.offers&(saddle.TaskFunc|saddle.TaskGrad) != 0:
			return errors.New("a system of equations has no objective, so do not offer SADDLE_FUNC or SADDLE_GRAD")
		}
		system := equations.System{Complementarity: complementarity != 0}.Problem(s.n)
		s.problem.Complements = system.Complements
		vec.Fill(s.problem.ConsUpper, math.Inf(1))
		copy(s.problem.ConsLower, system.ConsLower)
		copy(s.problem.ConsUpper, system.ConsUpper)
		s.hasLimits = true
		return nil
	})
}

//export libsaddle_set_names
func libsaddle_set_names(c *C.saddle_solver, variables, constraints *C.const_string) C.int {
	return changeStructure(c, func(s *solver) error {
		varNames, err := names(variables, s.n, "variables")
		if err != nil {
			return err
		}
		consNames, err := names(constraints, s.m, "constraints")
		if err != nil {
			return err
		}
		s.problem.VarNames, s.problem.ConsNames = varNames, consNames
		return nil
	})
}

// names is nil for NULL. It reads no further than a NULL entry.
func names(list *C.const_string, count int, things string) (found []string, err error) {
	if list == nil {
		return nil, nil
	}
	for k, name := range unsafe.Slice(list, count) {
		if name == nil {
			return nil, fmt.Errorf("there are %d %s, but the list of their names ends after %d", count, things, k)
		}
		found = append(found, C.GoString(name))
	}
	return found, nil
}

//export libsaddle_set_parameters
func libsaddle_set_parameters(c *C.saddle_solver, count C.int, parameters *C.double) C.int {
	return changeStructure(c, func(s *solver) error {
		if count < 0 || count > 0 && parameters == nil {
			return errors.New("the parameters need a count that is not negative, and their array")
		}
		s.problem.Params = array(parameters, int(count))
		return nil
	})
}

//export libsaddle_set_scaling
func libsaddle_set_scaling(c *C.saddle_solver, objective C.double, variables, constraints *C.const_double) C.int {
	return changeStructure(c, func(s *solver) error {
		s.problem.ObjScale = float64(objective)
		s.problem.VarScale = slices.Clone(array(variables, s.n))
		s.problem.ConsScale = slices.Clone(array(constraints, s.rows()))
		return nil
	})
}

//export libsaddle_set_noise
func libsaddle_set_noise(c *C.saddle_solver, objective C.double, constraints, steps *C.const_double) C.int {
	return changeStructure(c, func(s *solver) error {
		s.problem.Noise = float64(objective)
		s.problem.ConsNoise = slices.Clone(array(constraints, s.m))
		s.problem.DiffStep = slices.Clone(array(steps, s.n))
		return nil
	})
}

func pattern(count C.int, rows, cols *C.const_int, base C.int, height, width int) (*sparse.Pattern, error) {
	if count < 0 || count > 0 && (rows == nil || cols == nil) {
		return nil, errors.New("a pattern needs a count that is not negative, and its rows and columns")
	}
	return clib.Pattern(integers(rows, int(count)), integers(cols, int(count)), int(base), height, width)
}

//export libsaddle_set_jacobian_pattern
func libsaddle_set_jacobian_pattern(c *C.saddle_solver, count C.int, rows, cols *C.const_int, base C.int) C.int {
	return changeStructure(c, func(s *solver) error {
		p, err := pattern(count, rows, cols, base, s.m, s.n)
		if err == nil {
			s.problem.JacPattern = p
		}
		return err
	})
}

//export libsaddle_set_hessian_pattern
func libsaddle_set_hessian_pattern(c *C.saddle_solver, count C.int, rows, cols *C.const_int, base C.int) C.int {
	return changeStructure(c, func(s *solver) error {
		p, err := pattern(count, rows, cols, base, s.n, s.n)
		if err == nil {
			s.problem.HessPattern = p
		}
		return err
	})
}

//export libsaddle_set_option
func libsaddle_set_option(c *C.saddle_solver, name, value *C.const_char) C.int {
	return changeStructure(c, func(s *solver) error { return clib.SetOption(s.config, C.GoString(name), C.GoString(value)) })
}

//export libsaddle_set_logging
func libsaddle_set_logging(c *C.saddle_solver, on C.int) C.int {
	return guardIdle(c, func(s *solver) error {
		s.logging = on != 0
		return nil
	})
}

//export libsaddle_set_start
func libsaddle_set_start(c *C.saddle_solver, x, y, z *C.const_double) C.int {
	return changeData(c, func(s *solver) error {
		if x == nil && s.n > 0 {
			return errors.New("the start is NULL")
		}
		s.result = saddle.Result{
			X:                slices.Clone(array(x, s.n)),
			ConsMultipliers:  slices.Clone(array(y, s.rows())),
			BoundMultipliers: slices.Clone(array(z, s.n)),
		}
		s.hasStart = true
		return nil
	})
}
