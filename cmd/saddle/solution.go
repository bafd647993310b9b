package main

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/internal/sys/atomicfile"
	"github.com/saddleopt/saddle/nlp"
)

// suffixes returns what a warm start needs beyond the values and the duals. The bound
// multipliers have Ipopt's names and signs, which scripts already ask for.
func suffixes(res *saddle.Result, maximize bool) []ampl.Suffix {
	list := []ampl.Suffix{
		{Name: "ipopt_zL_out"}, {Name: "ipopt_zU_out"},
		{Name: "saddle_barrier", On: ampl.OnProblem}, {Name: "saddle_penalty", On: ampl.OnProblem},
	}
	add := func(s *ampl.Suffix, i int, v float64) {
		if v != 0 {
			s.Indices = append(s.Indices, i)
			s.Values = append(s.Values, v)
		}
	}
	for j, z := range res.BoundMultipliers {
		if z > 0 != maximize {
			add(&list[1], j, -z)
		} else {
			add(&list[0], j, -z)
		}
	}
	add(&list[2], 0, res.Barrier)
	add(&list[3], 0, res.Penalty)
	return list
}

// warmStart takes the file's duals and suffixes into a start.
func warmStart(start *saddle.Result, f *ampl.File) {
	start.ConsMultipliers = f.Multipliers
	for _, s := range f.Suffixes {
		name := strings.ToLower(s.Name)
		for k, v := range s.Values {
			switch {
			case s.On == ampl.OnVariables && (name == "ipopt_zl_in" || name == "ipopt_zu_in"):
				if start.BoundMultipliers == nil {
					start.BoundMultipliers = make([]float64, len(start.X))
				}
				start.BoundMultipliers[s.Indices[k]] -= v
			case s.On == ampl.OnProblem && name == "saddle_barrier":
				start.Barrier = v
			case s.On == ampl.OnProblem && name == "saddle_penalty":
				start.Penalty = v
			}
		}
	}
}

// solution is the .sol for the job's outcome, or for the error that ended it.
func (j *job) solution(failure error) ampl.Solution {
	s := ampl.Solution{Code: ampl.Code(saddle.Stalled)}
	res := j.result
	if res != nil {
		s.X, s.Multipliers = res.X, res.ConsMultipliers
		s.Suffixes = suffixes(res, j.problem.Maximize)
	}
	if failure != nil {
		s.Message = fmt.Sprintf("Saddle %s: %v", version, failure)
		if errors.Is(failure, nlp.ErrCrossedLimits) {
			s.Code = ampl.Code(saddle.Infeasible)
		}
		return s
	}
	s.Code = ampl.Code(res.Status)
	s.Message = fmt.Sprintf("Saddle %s: %s; objective %.12g\n%d iterations; %s", version, res.Status, res.F, res.Counts.Iterations, res.Message)
	s.Message = strings.Join(append([]string{s.Message}, res.Diagnosis...), "\n")
	return s
}

func (j *job) writeSolution(path string, s ampl.Solution) error {
	return atomicfile.Write(path, func(w io.Writer) error { return j.file.WriteSolution(w, s) })
}
