//go:build petsc

package tao

import (
	"context"
	"fmt"
	"math"
	"os"
	"runtime"
	"syscall"
	"time"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/testbed/pde"
)

const (
	accuracy           = 1e-5 // of the objective, relatively
	referenceTolerance = 1e-8
)

// An outcome has the costs of one solve, in the problem's unit. A cost is +Inf if the solve did not get there.
type outcome struct {
	name             string
	reached, stopped float64
	tolerance        float64 // at which it stopped
	status           string  // of Saddle, unless it is optimal
	note             string
}

// A referee judges every solver by one rule. Its own work is off the clock.
type referee struct {
	outcome
	problem *problem
	count   *int // the calls so far, or nil if the cost is seconds
	start   float64
}

func newReferee(p *problem, name string, instance pde.Instance) *referee {
	r := &referee{name: name, reached: math.Inf(1), stopped: math.Inf(1), problem: p}
	if p.solvesPerUnit > 0 {
		r.count = instance.Solves
	}
	runtime.GC()
	r.start = processorSeconds()
	return r
}

// processorSeconds is the clock, as other processes disturb it less than the wall's. It counts the kernel's time too.
func processorSeconds() float64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		return math.NaN()
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}

func (r *referee) spent() float64 {
	if r.count != nil {
		return float64(*r.count / r.problem.solvesPerUnit)
	}
	return processorSeconds() - r.start
}

// judge reports whether both the solver's objective and the true one are accurate.
// An infeasible point may have the right objective by chance.
func (r *referee) judge(f float64, x func() []float64) bool {
	if !r.problem.isAccurate(f) {
		return false
	}
	pause := processorSeconds()
	truth := r.problem.truth(x())
	r.start += processorSeconds() - pause
	r.problem.least = min(r.problem.least, truth)
	return r.problem.isAccurate(truth)
}

func (r *referee) offer(f float64, x func() []float64) {
	if !math.IsInf(r.reached, 1) {
		return
	}
	good := r.judge(f, x)
	if good {
		r.reached = r.spent()
	}
}

// bySaddle solves by the default method. A tolerance of 0 is the default too.
func bySaddle(p *problem, tolerance float64) (outcome, *saddle.Result, error) {
	instance := p.instance()
	funcGrad := instance.FuncGrad
	r := newReferee(p, "Saddle", instance)
	instance.FuncGrad = func(g, x []float64) float64 {
		f := funcGrad(g, x)
		r.offer(f, func() []float64 { return x })
		return f
	}
	res, err := saddle.Minimize(context.Background(), instance.Problem, instance.Start, &saddle.Settings{Threads: 1, Tolerance: tolerance}, nil)
	if err != nil {
		return outcome{}, nil, err
	}
	total := r.spent()
	good := r.judge(res.F, func() []float64 { return res.X })
	if good {
		r.stopped = total
	}
	r.tolerance = tolerance
	r.note = fmt.Sprintf("%v by %s, %+v", res.Status, res.Method, res.Counts)
	if res.Status != saddle.Optimal {
		r.status = res.Status.String()
	}
	return r.outcome, res, nil
}

// byTAO runs a candidate until it would stop at a good point, or has spent the limit without reaching one.
// TAO stops when its residual is at most -tao_gatol, so one run shows where it would for each power of ten.
func byTAO(p *problem, c candidate, limit float64) (outcome, error) {
	instance := p.instance()
	m, release, err := p.pose(instance, c)
	if err != nil {
		return outcome{}, err
	}
	defer release()
	funcGrad, tolerance := m.funcGrad, math.Inf(1)
	r := newReferee(p, c.name, instance)
	m.funcGrad = func(g, x []float64) float64 {
		f := funcGrad(g, x)
		r.offer(f/m.weight, func() []float64 { return m.variables(x) })
		return f
	}
	iterations := 0
	m.iterate = func(x []float64, f, residual float64) bool {
		iterations++
		point := func() []float64 { return m.variables(x) }
		r.offer(f/m.weight, point) // bqpip calls no function
		if met := math.Pow(10, math.Ceil(math.Log10(residual))); met < tolerance {
			tolerance = met
			good := r.judge(f/m.weight, point)
			if good {
				r.stopped, r.tolerance = r.spent(), tolerance
				return false
			}
		}
		allowed := limit
		if !math.IsInf(r.reached, 1) {
			allowed = max(limit, patience*r.reached)
		}
		return r.spent() < allowed && iterations < maxIterations && !math.IsNaN(f)
	}
	err = minimise(m, c.options)
	r.note = fmt.Sprintf("%d iterates, ended after %.4g", iterations, r.spent())
	if err != nil {
		r.note = err.Error()
	}
	if unused := clearOptions(); len(unused) > 0 {
		fmt.Fprintln(os.Stderr, c.name, "did not read the options", unused)
	}
	return r.outcome, nil
}
