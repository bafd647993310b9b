package main

import (
	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/ampl"
)

// suffixes returns what a warm start needs beyond the values and the duals. The bound
// multipliers have Ipopt's names and signs, which scripts already ask for.
func suffixes(res *saddle.Result, maximize bool) []ampl.Suffix {
	list := []ampl.Suffix{{Name: "ipopt_zL_out"}, {Name: "ipopt_zU_out"}, {Name: "saddle_barrier", On: ampl.Problem}, {Name: "saddle_penalty", On: ampl.Problem}}
	add := func(s *ampl.Suffix, i int, v float64) {
		if v != 0 {
			s.Indices, s.Values = append(s.Indices, i), append(s.Values, v)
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
		for k, v := range s.Values {
			switch {
			case s.On == ampl.Variables && (s.Name == "ipopt_zL_in" || s.Name == "ipopt_zU_in"):
				if start.BoundMultipliers == nil {
					start.BoundMultipliers = make([]float64, len(start.X))
				}
				start.BoundMultipliers[s.Indices[k]] -= v
			case s.On == ampl.Problem && s.Name == "saddle_barrier":
				start.Barrier = v
			case s.On == ampl.Problem && s.Name == "saddle_penalty":
				start.Penalty = v
			}
		}
	}
}
