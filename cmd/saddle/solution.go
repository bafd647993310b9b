package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/internal/front/report"
	"github.com/saddleopt/saddle/internal/sys/atomicfile"
	"github.com/saddleopt/saddle/nlp"
)

// suffixes returns what a warm start needs beyond the values and the duals. The bound multipliers have Ipopt's names, signs
// and order, which scripts rely on. Each finite bound has one, since Pyomo does not take a missing entry for zero.
func suffixes(res *saddle.Result, p *saddle.Problem) []ampl.Suffix {
	upper, lower := ampl.Suffix{Name: "ipopt_zU_out"}, ampl.Suffix{Name: "ipopt_zL_out"}
	for j, z := range res.BoundMultipliers {
		ofUpper, ofLower := 0.0, 0-z // not -z, which would write -0
		if z > 0 != p.Maximize {
			ofUpper, ofLower = ofLower, ofUpper
		}
		if !math.IsInf(p.Upper[j], 1) {
			upper.Indices, upper.Values = append(upper.Indices, j), append(upper.Values, ofUpper)
		}
		if !math.IsInf(p.Lower[j], -1) {
			lower.Indices, lower.Values = append(lower.Indices, j), append(lower.Values, ofLower)
		}
	}
	list := []ampl.Suffix{upper, lower}
	addScalar := func(name string, v float64) {
		if v != 0 {
			list = append(list, ampl.Suffix{Name: name, On: ampl.OnProblem, Indices: []int{0}, Values: []float64{v}})
		}
	}
	addScalar("saddle_barrier", res.Barrier)
	addScalar("saddle_penalty", res.Penalty)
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
func (j *job) solution(failure error) (s ampl.Solution) {
	res, status := j.result, saddle.Stalled
	if res != nil {
		s.X, s.Multipliers = res.X, res.ConsMultipliers
		s.Suffixes = append(suffixes(res, &j.problem), j.estimates...)
	}
	var lines []string
	if failure == nil {
		status = res.Status
		lines = append([]string{
			fmt.Sprintf("Saddle %s: %s; objective %.12g", version, status, res.F),
			fmt.Sprintf("%d iterations; %s", res.Counts.Iterations, res.Message),
		}, res.Diagnosis...)
	} else {
		lines = strings.Split(fmt.Sprintf("Saddle %s: %v", version, failure), "\n")
	}
	if errors.Is(failure, nlp.ErrCrossedLimits) {
		status = saddle.Infeasible
	}
	s.Code, s.Message = ampl.Code(status), strings.Join(lines, "\n")
	if j.config.AsIpopt { // APPSI needs two lines, with Ipopt's words in the second
		outcome := report.AsIpopt(j.ending)
		if failure != nil {
			outcome = report.AsIpopt(report.Ending{Status: status})
		}
		if failure != nil && status == saddle.Stalled {
			outcome.Message = "The model could not be solved."
		}
		s.Code, s.Message = outcome.Code, fmt.Sprintf("%s\nAs Ipopt %s: %s", strings.Join(lines, "; "), report.IpoptVersion, outcome.Message)
	}
	return s
}

func (j *job) writeSolution(s ampl.Solution) error {
	return atomicfile.Write(j.solPath, func(w io.Writer) error { return j.file.WriteSolution(w, s) })
}
