package options

import (
	"cmp"
	"math"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/front/report"
	"github.com/saddleopt/saddle/internal/linalg/compact"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// Ipopt's defaults for acceptable_tol and acceptable_iter.
const ipoptAcceptable, ipoptAcceptableIterations = 1e-6, 15

// limits holds the tolerances and time limits as they were given, so that their order does not matter. Zero means not given.
type limits struct {
	tolerance, dual, complementarity float64
	feasibility, violation           float64
	seconds, cpuSeconds, wallSeconds float64

	near, nearViolation, nearDual, nearComplementarity float64
	nearIterations                                     *int
}

// caps are the names of Ipopt that differ from the option whose alias they are. Most only tighten it: in Ipopt they apply beside it, and are often loose.
func caps() map[string]value {
	return map[string]value{
		"dual_inf_tol":    positive(func(c *Config, v float64) { c.limits.dual = v }),
		"compl_inf_tol":   positive(func(c *Config, v float64) { c.limits.complementarity = v }),
		"constr_viol_tol": positive(func(c *Config, v float64) { c.limits.violation = v }),
		"max_cpu_time":    positive(func(c *Config, v float64) { c.limits.cpuSeconds = v }),
		"max_wall_time":   positive(func(c *Config, v float64) { c.limits.wallSeconds = v }),

		// Ipopt takes any length, and a longer history would gain nothing.
		"limited_memory_max_history": count(func(c *Config, v int) { c.memory = min(v, compact.MaxPairs) }),
	}
}

// setLimits derives the settings from the limits.
func (c *Config) setLimits() {
	l, s := &c.limits, &c.Settings
	tolerance := cmp.Or(l.tolerance, solve.DefaultTolerance)
	s.Tolerance = tightest(tolerance, l.dual, l.complementarity)
	s.FeasibilityTolerance = tightest(cmp.Or(l.feasibility, tolerance), l.violation)
	s.TimeLimit = duration(tightest(l.seconds, l.cpuSeconds, l.wallSeconds))

	s.NearTolerance = tightest(c.nearFor(s.Tolerance), l.nearDual, l.nearComplementarity)
	s.NearFeasibilityTolerance = tightest(c.nearFor(s.FeasibilityTolerance), l.nearViolation)
	if l.nearIterations != nil {
		s.NearIterations = *l.nearIterations
	} else if l.near > 0 {
		s.NearIterations = ipoptAcceptableIterations
	}
}

// nearFor returns the near-optimal counterpart of a tolerance.
func (c *Config) nearFor(tolerance float64) float64 {
	near := min(verdict.NearFactor*tolerance, math.MaxFloat64)
	if c.AsIpopt {
		near = max(near, ipoptAcceptable)
	}
	return cmp.Or(c.limits.near, near)
}

// tightest returns the least of the limits that are not zero, or else zero.
func tightest(limits ...float64) (least float64) {
	for _, limit := range limits {
		if limit > 0 && (least == 0 || limit < least) {
			least = limit
		}
	}
	return least
}

// Diverges reports whether an iterate has passed diverging_iterates_tol.
func (c *Config) Diverges(x []float64) bool { return c.divergence > 0 && vec.MaxAbs(x) > c.divergence }

// Ending returns how Ipopt would class the end of a solve. If that was stopped for diverging, it says so in the result.
// The status stays Stopped, since large iterates prove nothing.
func (c *Config) Ending(res *saddle.Result, diverged bool) report.Ending {
	if diverged && res.Status == saddle.Stopped {
		res.Message = "an iterate has passed diverging_iterates_tol"
		return report.Ending{Status: saddle.Unbounded}
	}
	l := &c.limits
	byWall := l.wallSeconds > 0 && l.wallSeconds == tightest(l.seconds, l.cpuSeconds, l.wallSeconds)
	return report.Ending{Status: res.Status, WallTime: byWall && res.Status == saddle.TimeLimit}
}
