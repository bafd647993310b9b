//go:build petsc

// Package tao measures Saddle beside PETSc's TAO, on problems with partial differential equations.
// Both run in this process, on one thread, and call the same functions.
package tao

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/saddleopt/saddle/bench/internal/harness"
	"github.com/saddleopt/saddle/internal/testbed/pde"
)

const (
	// A candidate is dropped when it has spent patience times the cost of TAO's best, or firstLimit times Saddle's.
	patience   = 2
	firstLimit = 50

	maxIterations = 10000
)

type options struct {
	all, verbose bool
	match        *regexp.Regexp
	rounds       int
}

// sides is a flag with a list of mesh sizes.
type sides []int

func (s *sides) String() string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(*s), "[]"), " ", ",")
}

func (s *sides) Set(text string) error {
	*s = nil
	for field := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' }) {
		side, err := strconv.Atoi(field)
		if err != nil || side < 2 || side > 500 { // PETSc counts a matrix's entries in 32 bits
			return fmt.Errorf("the side %q is not between 2 and 500", field)
		}
		*s = append(*s, side)
	}
	return nil
}

// Beside prints what Saddle's default method and the best of TAO's need for the same accuracy.
func Beside(args []string) error {
	var o options
	flags := flag.NewFlagSet("tao", flag.ExitOnError)
	var stiffening float64
	var dim int
	cube := func(side int) pde.Mesh { return pde.Mesh{Dim: 3, Side: side} }
	families := []struct {
		flag, help string
		sides      sides
		build      func(side int) (*problem, error)
	}{
		{"obstacle", "the 3-D obstacle problem", sides{40, 100}, func(n int) (*problem, error) { return obstacle(cube(n), 0), nil }},
		{"nonlinear", "its nonlinear variant", sides{40, 100}, func(n int) (*problem, error) { return obstacle(cube(n), stiffening), nil }},
		{"control", "3-D control with matrices", sides{40, 64}, func(n int) (*problem, error) { return control(cube(n)) }},
		{"graded", "reduced control on a graded mesh", sides{32, 128}, func(n int) (*problem, error) { return graded(pde.Mesh{Dim: dim, Side: n}), nil }},
		{"solves", "control by state solves", sides{32, 128}, func(n int) (*problem, error) { return simulation(pde.Mesh{Dim: dim, Side: n}) }},
	}
	for i, family := range families {
		flags.Var(&families[i].sides, family.flag, "the mesh's `sides` for "+family.help+", with commas; empty for none")
	}
	flags.Float64Var(&stiffening, "stiffening", 10, "of the nonlinear obstacle problem")
	flags.IntVar(&dim, "dim", 2, "the dimension for -graded and -solves, 2 or 3")
	flags.BoolVar(&o.all, "all", false, "try all of TAO's candidates, and not only the best few")
	flags.Func("match", "try the candidates whose names match this `regexp`", func(text string) (err error) {
		o.match, err = regexp.Compile(text)
		return err
	})
	flags.IntVar(&o.rounds, "rounds", 1, "take the least time of so many runs")
	flags.BoolVar(&o.verbose, "v", false, "report every solve on standard error")
	flags.Parse(args)
	if flags.NArg() > 0 || dim < 2 || dim > 3 || !(stiffening > 0) || o.rounds < 1 {
		return errors.New("tao takes only flags, with -dim 2 or 3, and positive -stiffening and -rounds")
	}

	runtime.LockOSThread() // for MPI
	runtime.GOMAXPROCS(1)  // or Saddle's garbage would be collected on another core
	if err := startPETSc(); err != nil {
		return err
	}
	fmt.Printf("%s, one thread, PETSc %s. The cost until the objective is within %g of the optimum, relatively. Seconds are processor time.\n\n", harness.Processor(), petscVersion(), accuracy)
	harness.Heading("Problem", "Unit", "Saddle", "TAO", "TAO / Saddle", "Saddle stops, by default", "Saddle stops (tolerance)", "TAO stops (tolerance)", "TAO's best")
	for _, family := range families {
		for _, side := range family.sides {
			p, err := family.build(side)
			if err != nil {
				return err
			}
			if err := o.printRow(p); err != nil {
				return fmt.Errorf("%s: %w", p.name, err)
			}
		}
	}
	return nil
}

func (o options) printRow(p *problem) error {
	p.optimum = math.NaN() // so that no point is judged yet
	_, reference, err := bySaddle(p, referenceTolerance)
	if err != nil {
		return err
	}
	p.optimum = p.truth(reference.X)
	p.least = p.optimum
	ours, err := o.saddleAt(p, 0)
	if err != nil {
		return err
	}
	loose, err := o.loosestSaddle(p)
	if err != nil {
		return err
	}
	theirs, err := o.tryCandidates(p, firstLimit*min(ours.reached, ours.stopped, maxIterations))
	if err != nil {
		return err
	}
	if p.optimum-p.least > accuracy/100*math.Abs(p.optimum) {
		return fmt.Errorf("the reference optimum is %.10g, but a solver found %.10g", p.optimum, p.least)
	}

	first := slices.MinFunc(theirs, func(a, b outcome) int { return cmp.Compare(a.reached, b.reached) })
	firstToStop := slices.MinFunc(theirs, func(a, b outcome) int { return cmp.Compare(a.stopped, b.stopped) })
	ratio, best := "", ""
	if !math.IsInf(first.reached, 1) {
		ratio, best = fmt.Sprintf("%.2f", first.reached/ours.reached), first.name
	}
	if firstToStop.stopped < first.stopped {
		best += ". To stop: " + firstToStop.name
	}
	fmt.Printf("| %s |\n", strings.Join([]string{
		p.name, p.unit, p.cell(ours.reached), p.cell(first.reached), ratio, p.stop(ours), p.stop(loose), p.stop(firstToStop), best,
	}, " | "))
	return nil
}

func (o options) saddleAt(p *problem, tolerance float64) (outcome, error) {
	return o.measure(p, func() (outcome, error) {
		result, _, err := bySaddle(p, tolerance)
		return result, err
	})
}

// loosestSaddle gives Saddle what TAO gets: the largest power of ten as its tolerance that ends at a good point.
// Above 1e-3 it did so on no problem.
func (o options) loosestSaddle(p *problem) (result outcome, err error) {
	for power := -3; power >= -8; power-- {
		result, err = o.saddleAt(p, math.Pow10(power))
		if err != nil || !math.IsInf(result.stopped, 1) {
			break
		}
	}
	return result, err
}

func (o options) tryCandidates(p *problem, limit float64) ([]outcome, error) {
	var results []outcome
	for _, c := range o.choose(p) {
		result, err := o.measure(p, func() (outcome, error) { return byTAO(p, c, limit) })
		if err != nil {
			return nil, err
		}
		results = append(results, result)
		limit = min(limit, patience*result.reached)
	}
	if len(results) == 0 {
		return nil, errors.New("no candidate matches")
	}
	return results, nil
}

// choose puts the shortlist first, so that the other candidates can be dropped early.
func (o options) choose(p *problem) []candidate {
	var best, others []candidate
	for _, c := range p.candidates {
		switch {
		case o.match != nil && !o.match.MatchString(c.name):
		case slices.Contains(p.shortlist, c.name):
			best = append(best, c)
		case o.all || o.match != nil:
			others = append(others, c)
		}
	}
	return append(best, others...)
}

// measure repeats a solve that is timed and reaches a good point.
func (o options) measure(p *problem, solve func() (outcome, error)) (outcome, error) {
	result, err := solve()
	for round := 1; round < o.rounds && err == nil && p.solvesPerUnit == 0 && !math.IsInf(result.reached, 1); round++ {
		var again outcome
		again, err = solve()
		result.reached, result.stopped = min(result.reached, again.reached), min(result.stopped, again.stopped)
	}
	if o.verbose && err == nil {
		fmt.Fprintf(os.Stderr, "%s\t%s\t%s\t%s\t%s\n", p.name, p.cell(result.reached), p.stop(result), result.name, result.note)
	}
	return result, err
}

func (p *problem) cell(cost float64) string {
	switch {
	case math.IsInf(cost, 1):
		return "miss"
	case p.solvesPerUnit > 0:
		return fmt.Sprintf("%.0f", cost)
	}
	return fmt.Sprintf("%.3g", cost)
}

func (p *problem) stop(o outcome) string {
	text := p.cell(o.stopped)
	if o.tolerance > 0 {
		text += fmt.Sprintf(" (%.0e)", o.tolerance)
	}
	if o.status != "" {
		text += ", `" + o.status + "`"
	}
	return text
}
