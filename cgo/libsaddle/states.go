//go:build cgo

package main

// #include "private.h"
import "C"

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/relay"
	"github.com/saddleopt/saddle/sparse"
)

// This file has the functions for states, inner products and the preconditioner of the whole system.

const tasksOfStates = saddle.TaskStateSolve | saddle.TaskStateTransSolve

//export libsaddle_set_states
func libsaddle_set_states(c *C.saddle_solver, count C.int, states, equations *C.const_int, base C.int) C.int {
	return changeStructure(c, func(s *solver) error {
		switch {
		case count < 0 || count > 0 && states == nil:
			return errors.New("the states need a count that is not negative, and their list")
		case base != 0 && base != 1:
			return fmt.Errorf("the base of the indices is %d, and must be 0 or 1", base)
		}
		variables, err := distinct(integers(states, int(count)), int(base), s.n, "states", "variable")
		if err != nil {
			return err
		}
		constraints, err := distinct(integers(equations, int(count)), int(base), s.rows(), "state equations", "constraint")
		if err != nil {
			return err
		}
		s.problem.States, s.problem.StateEquations = variables, constraints
		return nil
	})
}

// distinct converts a list of indices of so many things, none of which may come twice. It is nil for nil.
func distinct(list []int32, base, count int, name, thing string) ([]int, error) {
	if list == nil {
		return nil, nil
	}
	indices, seen := make([]int, len(list)), make([]bool, count)
	for k, entry := range list {
		index := int(entry) - base
		switch {
		case index < 0 || index >= count:
			return nil, fmt.Errorf("entry %d of the %s is %s %d, but there are %d, with base %d", k+base, name, thing, entry, count, base)
		case seen[index]:
			return nil, fmt.Errorf("entry %d of the %s repeats %s %d", k+base, name, thing, entry)
		}
		indices[k], seen[index] = index, true
	}
	return indices, nil
}

//export libsaddle_set_var_metric
func libsaddle_set_var_metric(c *C.saddle_solver, count C.int, rows, cols *C.const_int, values *C.const_double, base C.int) C.int {
	return changeStructure(c, func(s *solver) error {
		m, err := newMetric(count, rows, cols, values, base, s.n)
		if err != nil {
			return fmt.Errorf("in the metric of the variables, %w", err)
		}
		s.problem.VarMetric = m
		return nil
	})
}

//export libsaddle_set_cons_metric
func libsaddle_set_cons_metric(c *C.saddle_solver, count C.int, rows, cols *C.const_int, values *C.const_double, base C.int) C.int {
	return changeStructure(c, func(s *solver) error {
		m, err := newMetric(count, rows, cols, values, base, s.rows())
		if err != nil {
			return fmt.Errorf("in the metric of the constraints, %w", err)
		}
		s.problem.ConsMetric = m
		return nil
	})
}

// newMetric is nil for no values, and a diagonal for no pattern.
func newMetric(count C.int, rows, cols *C.const_int, values *C.const_double, base C.int, order int) (*sparse.Metric, error) {
	switch {
	case count < 0 || count > 0 && values == nil:
		return nil, errors.New("the values need a count that is not negative, and their array")
	case base != 0 && base != 1:
		return nil, fmt.Errorf("the base of the indices is %d, and must be 0 or 1", base)
	case values == nil:
		return nil, nil
	}
	entries := array(values, int(count))
	if k := vec.FirstNonFinite(entries); k >= 0 {
		return nil, fmt.Errorf("entry %d is %v", k+int(base), entries[k])
	}
	if rows == nil && cols == nil {
		return diagonalMetric(entries, int(base), order)
	}
	p, err := pattern(count, rows, cols, base, order, order)
	if err != nil {
		return nil, err
	}
	matrix, position, err := sparse.AssembleSymmetric(order, p)
	if err != nil {
		return nil, err
	}
	sums := matrix.Lower().Values()
	for k, at := range position {
		sums[at] += entries[k]
	}
	return &sparse.Metric{Matrix: matrix}, nil
}

func diagonalMetric(entries []float64, base, order int) (*sparse.Metric, error) {
	if len(entries) != order {
		return nil, fmt.Errorf("the diagonal has %d entries, and must have %d", len(entries), order)
	}
	if k := slices.IndexFunc(entries, func(d float64) bool { return d <= 0 }); k >= 0 {
		return nil, fmt.Errorf("entry %d is %v, so the diagonal is not positive definite", k+base, entries[k])
	}
	return &sparse.Metric{Diagonal: slices.Clone(entries)}, nil
}

//export libsaddle_get_system
func libsaddle_get_system(c *C.saddle_solver, curvature, delta, dual *C.double) C.int {
	return guardCount(c, func(s *solver) (changed int, err error) {
		system := s.relay.System()
		if system == nil {
			return 0, errors.New("no request for SADDLE_KKT_PRECOND is waiting")
		}
		copy(array(curvature, s.n), system.Curvature)
		copy(array(delta, 1), []float64{system.Delta})
		copy(array(dual, s.rows()), system.Dual)
		return int(vec.Flag(system.Changed)), nil
	})
}

// refuseSolves is for a kind of problem that has no use for anything in this file.
func (s *solver) refuseSolves(kind string) error {
	p := &s.problem
	if s.offers&relay.Solves != 0 || p.States != nil || p.VarMetric != nil || p.ConsMetric != nil {
		return fmt.Errorf("%s takes no states, state solves, metrics or SADDLE_KKT_PRECOND", kind)
	}
	return nil
}

// checkSolves compares the offers with what has been set, so that the error has the names of C.
func (s *solver) checkSolves() error {
	switch offered := s.offers & tasksOfStates; {
	case offered != 0 && offered != tasksOfStates:
		return errors.New("offer both SADDLE_STATE_SOLVE and SADDLE_STATE_TRANS_SOLVE; if the state Jacobian is symmetric, answer them alike")
	case offered != 0 && s.problem.States == nil:
		return errors.New("SADDLE_STATE_SOLVE is on offer, but there are no states: call saddle_set_states")
	}
	return cmp.Or(
		checkMetricOffers(s.problem.VarMetric, s.offers&saddle.TaskVarMetricProd != 0, s.offers&saddle.TaskVarMetricSolve != 0, "SADDLE_VAR_METRIC"),
		checkMetricOffers(s.problem.ConsMetric, s.offers&saddle.TaskConsMetricProd != 0, s.offers&saddle.TaskConsMetricSolve != 0, "SADDLE_CONS_METRIC"),
	)
}

func checkMetricOffers(set *sparse.Metric, product, solve bool, prefix string) error {
	switch {
	case product && set != nil:
		return fmt.Errorf("%s_PROD is on offer, but that metric has been set too; give it in one way", prefix)
	case product && !solve:
		return fmt.Errorf("%[1]s_PROD is on offer without %[1]s_SOLVE", prefix)
	case solve && !product && (set == nil || set.Matrix == nil):
		return fmt.Errorf("%[1]s_SOLVE needs %[1]s_PROD, or that metric as a sparse matrix", prefix)
	}
	return nil
}

// formOf numbers the ways in which a metric may have been set.
func formOf(m *sparse.Metric) float64 {
	return vec.Flag(m != nil) + vec.Flag(m != nil && m.Matrix != nil)
}
