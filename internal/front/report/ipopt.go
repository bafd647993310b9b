package report

import (
	"fmt"
	"io"

	"github.com/saddleopt/saddle"
)

// IpoptVersion is the release of Ipopt whose options and conventions Saddle follows.
const IpoptVersion = "3.14.19"

// Pyomo looks for "running with linear solver" to learn that its choice of one was accepted.
const ipoptBanner = "This is Saddle in place of Ipopt " + IpoptVersion + ", running with linear solver Saddle LDL."

// IpoptOutcome is how Ipopt reports a status. Scripts search for the texts, so they are Ipopt's to the letter.
type IpoptOutcome struct {
	Code    int    // AMPL's solve_result_num
	Message string // in the .sol
	Exit    string // in the log
}

// Ending is how a solve has ended, as far as Ipopt tells endings apart.
type Ending struct {
	Status   saddle.Status
	WallTime bool // the time limit was that of max_wall_time
}

// AsIpopt returns Ipopt's nearest outcome.
func AsIpopt(e Ending) IpoptOutcome {
	if e.WallTime {
		return IpoptOutcome{402, "Maximum Wallclock Time Exceeded.", "Maximum wallclock time exceeded."}
	}
	switch e.Status {
	case saddle.Optimal:
		return IpoptOutcome{0, "Optimal Solution Found", "Optimal Solution Found."}
	case saddle.NearOptimal, saddle.GapClosed:
		return IpoptOutcome{1, "Solved To Acceptable Level.", "Solved To Acceptable Level."}
	case saddle.Infeasible:
		return IpoptOutcome{200, "Converged to a locally infeasible point. Problem may be infeasible.", "Converged to a point of local infeasibility. Problem may be infeasible."}
	case saddle.Unbounded:
		return IpoptOutcome{300, "Iterates diverging; problem might be unbounded.", "Iterates diverging; problem might be unbounded."}
	case saddle.IterationLimit, saddle.EvaluationLimit:
		return IpoptOutcome{400, "Maximum Number of Iterations Exceeded.", "Maximum Number of Iterations Exceeded."}
	case saddle.TimeLimit:
		return IpoptOutcome{401, "Maximum CPU Time Exceeded.", "Maximum CPU time exceeded."}
	case saddle.Stopped:
		return IpoptOutcome{403, "User requested stop.", "Stopping optimization at current point as requested by user."}
	}
	return IpoptOutcome{500, "Search Direction becomes Too Small.", "Search Direction is becoming Too Small."}
}

// printIpoptSummary gives the user's units in both columns. Beside the total time are the two of Ipopt 3.13, which parmest and IDAES read.
func printIpoptSummary(w io.Writer, res *saddle.Result, ending Ending) {
	r, c, t := res.Residuals, res.Counts, res.Times
	measure := func(label string, v float64) { fmt.Fprintf(w, "%s: %24.16e  %24.16e\n", label, v, v) }
	fmt.Fprintf(w, "%43s%27s\n", "(scaled)", "(unscaled)")
	measure("Objective...............", res.F)
	measure("Dual infeasibility......", r.Stationarity)
	measure("Constraint violation....", r.Feasibility)
	measure("Variable bound violation", 0)
	measure("Complementarity.........", r.Complementarity)
	measure("Overall NLP error.......", max(r.Feasibility, r.Optimality()))

	count := func(label string, n int) { fmt.Fprintf(w, "%-53s= %d\n", "Number of "+label+" evaluations", n) }
	fmt.Fprintln(w)
	count("objective function", c.Func)
	count("objective gradient", c.Grad)
	count("equality constraint", c.Cons)
	count("inequality constraint", c.Cons)
	count("equality constraint Jacobian", c.Jac)
	count("inequality constraint Jacobian", c.Jac)
	count("Lagrangian Hessian", c.Hess)

	seconds := func(label string, v float64) { fmt.Fprintf(w, "%-53s= %10.3f\n", "Total "+label, v) }
	seconds("CPU secs in IPOPT (w/o function evaluations)", (t.Total - t.Evaluation).Seconds())
	seconds("CPU secs in NLP function evaluations", t.Evaluation.Seconds())
	seconds("seconds in IPOPT", t.Total.Seconds())
	fmt.Fprintf(w, "\nEXIT: %s\n\n", AsIpopt(ending).Exit)
}
