package main

import (
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/saddleopt/saddle"
)

const rowsPerHeading = 20

func (j *job) printProblem(w io.Writer, n int) {
	p := &j.problem
	fixed, equations := countEqual(p.Lower, p.Upper), countEqual(p.ConsLower, p.ConsUpper)
	sense := "minimise"
	if p.Maximize {
		sense = "maximise"
	}
	if p.Complements != nil {
		sense = "solve the complementarity problem"
	}
	fmt.Fprintf(w, "Saddle %s: %s %s\n", version, sense, j.path)
	fmt.Fprintf(w, "variables    %d (%d fixed)\nconstraints  %d (%d equations)\n", n, fixed, len(p.ConsLower), equations)
	if p.HessPattern != nil {
		jacobian := 0
		if p.JacPattern != nil {
			jacobian = p.JacPattern.Len()
		}
		fmt.Fprintf(w, "nonzeros     %d in the Jacobian, %d in the Hessian\n", jacobian, p.HessPattern.Len())
	}
	if j.file.Relaxed > 0 {
		fmt.Fprintf(w, "note         %d integer variables are treated as continuous\n", j.file.Relaxed)
	}
	if j.config.Ignored != nil {
		fmt.Fprintf(w, "note         options without effect in Saddle: %s\n", strings.Join(j.config.Ignored, ", "))
	}
}

func countEqual(lower, upper []float64) (count int) {
	for i, v := range lower {
		if v == upper[i] {
			count++
		}
	}
	return count
}

// printIteration follows Ipopt's table, which scripts parse, and adds the penalty after it.
func printIteration(w io.Writer, it saddle.Iteration) {
	if it.Number%rowsPerHeading == 0 {
		fmt.Fprintln(w, "\niter      objective   inf_pr   inf_du lg(mu)    ||d|| lg(rg) alpha_du alpha_pr  ls lg(rho)")
	}
	line := fmt.Sprintf("%4d %14.7e %8.2e %8.2e %6s %8.2e %6s %8.2e %8.2e %3d %7s %s", it.Number, it.F, it.Residuals.Feasibility, it.Residuals.Optimality(),
		logarithm(it.Barrier), it.Norm, logarithm(it.Regularization), it.DualLength, it.Length, it.Trials, logarithm(it.Penalty), it.Kind)
	fmt.Fprintln(w, strings.TrimRight(line, " "))
}

func logarithm(v float64) string {
	if v == 0 {
		return "-"
	}
	return fmt.Sprintf("%.1f", math.Log10(v))
}

func printSummaryOf(w io.Writer, res *saddle.Result) {
	r, c, t := res.Residuals, res.Counts, res.Times
	method := res.Method
	if res.Variant != "" {
		method += " (" + res.Variant + ")"
	}
	if c.InnerIterations+c.KrylovIterations > 0 {
		method += fmt.Sprintf(", with %d inner and %d Krylov iterations", c.InnerIterations, c.KrylovIterations)
	}
	fmt.Fprintf(w, `
Number of Iterations....: %d

status       %s (%s)
objective    %.12g
residuals    feasibility %.1e, stationarity %.1e, complementarity %.1e
work         %d evaluations and %d factorisations
method       %s
seconds      %.3f: evaluation %.3f, analysis %.3f, factorisation %.3f, solves %.3f
`, c.Iterations, res.Status, res.Message, res.F, r.Feasibility, r.Stationarity, r.Complementarity, c.Func, c.Factorizations, method,
		t.Total.Seconds(), t.Evaluation.Seconds(), t.Analysis.Seconds(), t.Factorization.Seconds(), t.Solve.Seconds())
	if !math.IsInf(res.Gap, 1) {
		fmt.Fprintf(w, "gap          %.1e, if the problem is convex\n", res.Gap)
	}
	for _, finding := range res.Diagnosis {
		fmt.Fprintln(w, "diagnosis   ", finding)
	}
}
