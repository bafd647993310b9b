package main

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/internal/front/report"
)

// This file speaks the suffixes of sIPOPT (Pirnay, López-Negrete and Biegler 2012). A parameter is a variable, marked
// by sens_state_K, that an equation marked by sens_init_constr holds at its value. Step K moves it to sens_state_value_K.

// estimateSteps returns the first-order estimates of the solution at each step's parameters, as suffixes.
func (j *job) estimateSteps(solver *saddle.Solver, log *report.Log) (estimates []ampl.Suffix, err error) {
	d, err := solver.Sensitivity(j.result)
	if err != nil {
		return nil, err
	}
	if d.Degeneracy != "" {
		log.Line("note", d.Degeneracy)
	}
	for step := 1; step <= j.config.Sensitivity.Steps; step++ {
		limits, err := j.limitChanges(step)
		if err != nil {
			return nil, err
		}
		var change saddle.ResultChange
		if err := d.Forward(&change, saddle.DataChange{Limits: limits}); err != nil {
			return nil, err
		}
		estimates = append(estimates, j.estimate(step, change)...)
	}
	return estimates, nil
}

// suffixValues returns a suffix with zeros for what it leaves out, or nil if the file lacks it.
func (j *job) suffixValues(name string, on ampl.Entity, count int) (values []float64) {
	at := slices.IndexFunc(j.file.Suffixes, func(s ampl.Suffix) bool { return s.Name == name && s.On == on })
	if at < 0 {
		return nil
	}
	values = make([]float64, count)
	for k, i := range j.file.Suffixes[at].Indices {
		values[i] = j.file.Suffixes[at].Values[k]
	}
	return values
}

// limitChanges returns the moves of the marked equations that take the parameters to a step's values.
func (j *job) limitChanges(step int) ([]float64, error) {
	p, x := &j.problem, j.result.X
	marked := j.suffixValues(fmt.Sprint("sens_state_", step), ampl.OnVariables, len(x))
	holds := j.suffixValues("sens_init_constr", ampl.OnConstraints, len(p.ConsLower))
	if marked == nil || holds == nil {
		return nil, fmt.Errorf("the model needs the suffixes sens_state_%d and sens_init_constr", step)
	}
	target := make([]float64, len(x)) // a writer may leave out a suffix that is all zeros
	copy(target, j.suffixValues(fmt.Sprint("sens_state_value_", step), ampl.OnVariables, len(x)))

	jacobian, changes := make([]float64, p.JacPattern.Len()), make([]float64, len(holds))
	p.Jac(jacobian, x)
	for k, slope := range jacobian {
		if row, column := p.JacPattern.Rows[k], p.JacPattern.Cols[k]; holds[row] != 0 && marked[column] != 0 {
			changes[row] += slope * (target[column] - x[column])
		}
	}
	return changes, nil
}

// estimate has the multipliers with the signs of Ipopt's own, not of AMPL's duals.
func (j *job) estimate(step int, change saddle.ResultChange) []ampl.Suffix {
	res, p, name := j.result, &j.problem, fmt.Sprint("sens_sol_state_", step)
	floats.Add(change.X, res.X)
	floats.Add(change.ConsMultipliers, res.ConsMultipliers)
	floats.Add(change.BoundMultipliers, res.BoundMultipliers)
	if p.Maximize {
		floats.Scale(-1, change.ConsMultipliers)
		floats.Scale(-1, change.BoundMultipliers)
	}
	lower, upper := make([]float64, len(res.X)), make([]float64, len(res.X))
	for k, z := range change.BoundMultipliers {
		if math.Abs(res.X[k]-p.Lower[k]) <= math.Abs(res.X[k]-p.Upper[k]) {
			lower[k] = 0 - z // not -z, which would write -0
		} else {
			upper[k] = z
		}
	}
	return []ampl.Suffix{
		denseSuffix(name, ampl.OnVariables, change.X), denseSuffix(name, ampl.OnConstraints, change.ConsMultipliers),
		denseSuffix(name+"_z_L", ampl.OnVariables, lower), denseSuffix(name+"_z_U", ampl.OnVariables, upper),
	}
}

func denseSuffix(name string, on ampl.Entity, values []float64) ampl.Suffix {
	s := ampl.Suffix{Name: name, On: on, Values: values}
	for i := range values {
		s.Indices = append(s.Indices, i)
	}
	return s
}
