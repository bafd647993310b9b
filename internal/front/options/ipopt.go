package options

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/saddleopt/saddle/internal/sys/textio"
)

// IpoptFile is the file of options that Ipopt reads if no other is named.
const IpoptFile = "ipopt.opt"

// IpoptDefaults is Default for a Saddle that stands in for Ipopt. Call ApplyIpoptFile after the other options.
func IpoptDefaults() *Config {
	c := Default()
	c.AsIpopt, c.IgnoreDuals, c.ipoptFile = true, true, IpoptFile
	c.Read.Relax = true
	c.setLimits()
	return c
}

// ApplyIpoptFile reads ipopt.opt, or the file that option_file_name has named. As in Ipopt, it need not exist.
func (c *Config) ApplyIpoptFile() error {
	path := c.ipoptFile
	_, err := os.Stat(path)
	switch {
	case !errors.Is(err, fs.ErrNotExist):
		return c.applyFile(path, 1)
	case path != IpoptFile && path != "":
		c.notes = append(c.notes, fmt.Sprintf("the option file %s does not exist", path))
	}
	return nil
}

// ipoptOptions are those of Ipopt's that have a meaning here, and no name of Saddle's own.
func ipoptOptions() []option {
	return []option{
		{"acceptable_tol", nil, "100 tol", "most residuals of a near-optimal point",
			positive(func(c *Config, v float64) { c.limits.near = v })},
		{"acceptable_constr_viol_tol", nil, "none", "tightens acceptable_tol for the constraint violation",
			positive(func(c *Config, v float64) { c.limits.nearViolation = v })},
		{"acceptable_dual_inf_tol", nil, "none", "tightens acceptable_tol for stationarity and complementarity",
			positive(func(c *Config, v float64) { c.limits.nearDual = v })},
		{"acceptable_compl_inf_tol", nil, "none", "the same",
			positive(func(c *Config, v float64) { c.limits.nearComplementarity = v })},
		{"acceptable_iter", nil, "15 with acceptable_tol", "stop after so many near-optimal iterates in a row; 0 for never",
			count(func(c *Config, v int) { c.limits.nearIterations = &v })},
		{"bound_push", nil, "0.01", "how far interior moves the start inside a bound, relative to that bound",
			positive(func(c *Config, v float64) { c.auto.Interior.BoundPush = min(v, largestPush) })},
		{"bound_frac", nil, "0.01", "the most of that move, as a share of the distance between two bounds",
			share(func(c *Config, v float64) { c.auto.Interior.BoundFraction = v })},
		{"warm_start_bound_push", nil, "1e-14", "bound_push for a warm start",
			positive(func(c *Config, v float64) { c.auto.Interior.WarmBoundPush = min(v, largestPush) })},
		{"warm_start_mult_bound_push", nil, "none", "the least multiplier of a bound in a warm start",
			positive(func(c *Config, v float64) { c.auto.Interior.WarmMultiplierPush = min(v, largestPush) })},
		{"warm_start_target_mu", nil, "0", "mu_init, unless it is 0",
			number(func(c *Config, v float64) {
				if v > 0 {
					c.auto.Interior.InitialBarrier = v
				}
			})},
		{"nlp_lower_bound_inf", nil, "-1e19", "a lower bound or limit at or below this is absent",
			number(func(c *Config, v float64) { c.lowerInfinity = v })},
		{"nlp_upper_bound_inf", nil, "1e19", "an upper bound or limit at or above this is absent",
			number(func(c *Config, v float64) { c.upperInfinity = v })},
		{"gradient_approximation", nil, "exact", "source of the gradient",
			choice(func(c *Config, v string) { c.DifferenceGradient = v != "exact" }, "exact", "finite-difference-values")},
		{"jacobian_approximation", nil, "exact", "source of the Jacobian",
			choice(func(c *Config, v string) { c.DifferenceJacobian = v != "exact" }, "exact", "finite-difference-values")},
		{"jac_c_constant", nil, "no", "a hint that all equations are linear, so that they can be presolved",
			yesNo(func(c *Config, v bool) { c.linearEquations = v })},
		{"jac_d_constant", nil, "no", "the same for all inequalities",
			yesNo(func(c *Config, v bool) { c.linearInequalities = v })},
		{"derivative_test", nil, "none", "compare the derivatives with differences at the start",
			choice(func(c *Config, v string) { c.DerivativeTest = v }, "none", "first-order", "second-order", "only-second-order")},
		{"output_file", nil, "none", "also write the log to this file, with Ipopt's summary",
			file(func(c *Config, v string) { c.OutputFile = v })},
		{"file_print_level", nil, "5", "print_level for output_file",
			count(func(c *Config, v int) { c.FilePrintLevel = v })},
		{"file_append", nil, "no", "add to output_file instead of replacing it",
			yesNo(func(c *Config, v bool) { c.appendOutput = v })},
		{"suppress_all_output", nil, "no", "print nothing, not even to output_file",
			yesNo(func(c *Config, v bool) { c.silent = v })},
		{"diverging_iterates_tol", nil, "none", "stop when a variable passes this size",
			positive(func(c *Config, v float64) { c.divergence = v })},
		{"run_sens", nil, "no", "also estimate the solution at other parameters, by sIPOPT's suffixes",
			yesNo(func(c *Config, v bool) { c.Sensitivity.Wanted = v })},
		{"n_sens_steps", nil, "1", "how many sets of those parameters there are",
			count(func(c *Config, v int) { c.Sensitivity.Steps = v })},
		{"wantsol", nil, "0", "without -AMPL, the sum of 1 to write the .sol, 2 to print the values, 4 the duals, and 8 to print no message",
			count(func(c *Config, v int) { c.WantSol = v })},
	}
}

// Sensitivity holds the options of sIPOPT.
type Sensitivity struct {
	Wanted bool
	Steps  int
}

// largestPush keeps a pushed start finite.
const largestPush = 1e18

// refusedOptions are those of Ipopt and sIPOPT that ask for something else than a solution, each with what it asks for.
// They are accepted only with the value 0 or no.
func refusedOptions() map[string]string {
	return map[string]string{
		"mu_target":           "the solution of a barrier problem",
		"sens_boundcheck":     "sensitivities that follow a change of the active set",
		"compute_dsdp":        "sensitivities, which only the libraries give",
		"compute_red_hessian": "the reduced Hessian",
	}
}

func isOff(text string) bool {
	v, numeric := textio.ParseFloat([]byte(text))
	return text == "no" || numeric && v == 0
}
