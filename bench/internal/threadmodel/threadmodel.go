//go:build threadmodel

// Package threadmodel predicts what many threads would gain, on a machine that has few.
//
// A solve is cut into tasks as for that many threads, and their parts are timed one after another. A task then
// counts for as long as its busiest thread would take. That leaves out the limit of memory bandwidth.
package threadmodel

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"
	"time"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/bench/internal/harness"
	"github.com/saddleopt/saddle/bench/internal/problems"
	"github.com/saddleopt/saddle/internal/sys/pool"
	"github.com/saddleopt/saddle/model"
)

type phase int

const (
	reading phase = iota
	compiling
	evaluation
	analysis
	factorisation
	solves
	rest
	phases
)

func (p phase) String() string {
	return [phases]string{"Reading", "Compiling", "Evaluation", "Analysis", "Factorisation", "Solves", "The rest"}[p]
}

type durations [phases]time.Duration

func (d durations) total() (sum time.Duration) {
	for _, part := range d {
		sum += part
	}
	return sum
}

// Command prints the time of each phase on one thread, and what it would be on more.
func Command(args []string) error {
	if len(args) == 0 {
		return errors.New("model needs an .nl file, or a scalable problem and its size")
	}
	n, err := harness.Size(args[1:], 1_000_000)
	if err != nil {
		return err
	}
	var columns []durations
	for _, threads := range []int{1, 8, 32, 64} {
		d, err := predict(args[0], n, threads)
		if err != nil {
			return err
		}
		columns = append(columns, d)
	}
	harness.Heading("Phase", "Seconds on one thread", "On 8, modelled", "On 32, modelled", "On 64, modelled")
	for p := range phases {
		printRow(p.String(), "%.2f", columns, func(d durations) float64 { return d[p].Seconds() })
	}
	printRow("Speed-up", "%.1f", columns, func(d durations) float64 { return columns[0].total().Seconds() / d.total().Seconds() })
	return nil
}

func printRow(name, format string, columns []durations, value func(durations) float64) {
	fmt.Printf("| %s |", name)
	for _, d := range columns {
		fmt.Printf(" "+format+" |", value(d))
	}
	fmt.Println()
}

// predict returns the time of each phase, less what the threads would save in it.
func predict(problem string, n, threads int) (d durations, err error) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
	debug.FreeOSMemory()
	now := reading
	var saved durations
	pool.Record = func(saving time.Duration) {
		began, p := time.Now(), now
		if p == rest {
			p = callersPhase()
		}
		saved[p] += saving + time.Since(began)
	}

	m, err := load(problem, n, &d[reading])
	if err != nil {
		return d, err
	}
	now = compiling
	began := time.Now()
	p, err := m.Problem()
	if err != nil {
		return d, err
	}
	d[compiling] = time.Since(began)

	now = rest
	res, err := saddle.Minimize(context.Background(), p, m.Start(), &saddle.Settings{Threads: threads}, nil)
	if err != nil {
		return d, err
	}
	if res.Status != saddle.Optimal {
		return d, errors.New(res.Message)
	}
	t := res.Times
	d[evaluation], d[analysis], d[factorisation], d[solves] = t.Evaluation, t.Analysis, t.Factorization, t.Solve
	d[rest] = t.Total - t.Evaluation - t.Analysis - t.Factorization - t.Solve
	for p := range phases {
		d[p] -= saved[p]
	}
	return d, nil
}

// load reads a file, or builds a scalable problem. To build one is the user's own work, and is not timed.
func load(problem string, n int, took *time.Duration) (*model.Model, error) {
	for _, f := range problems.Families() {
		if f.Name == problem {
			return f.Build(n), nil
		}
	}
	began := time.Now()
	file, err := ampl.ReadFile(problem, nil)
	*took = time.Since(began)
	if err != nil {
		return nil, err
	}
	return file.Model, nil
}

// callersPhase finds the function on the stack that adds to Result.Times.
func callersPhase() phase {
	var callers [64]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(0, callers[:])])
	for frame, more := frames.Next(); more; frame, more = frames.Next() {
		switch name := frame.Function; {
		case strings.Contains(name, "/internal/expr."):
			return evaluation
		case strings.HasSuffix(name, "(*System).Analyse"), strings.HasSuffix(name, "(*System).Build"):
			return analysis
		case strings.HasSuffix(name, "(*System).Factorize"):
			return factorisation
		case strings.HasSuffix(name, "(*System).Solve"), strings.HasSuffix(name, "(*System).SolveAccurately"):
			return solves
		}
	}
	return rest
}
