package eval

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// Maxima holds the numbers of one collective.
type Maxima [6]float64

// Spread reports whether the problem is spread over processes.
func (e *Evaluator) Spread() bool { return e.reducer != nil }

// Largest returns the maximum of v over the processes.
func (e *Evaluator) Largest(v float64) float64 {
	return e.LargestOf(Maxima{v}, 1)[0]
}

// LargestOf returns the maxima, over the processes, of the first count values.
func (e *Evaluator) LargestOf(values Maxima, count int) Maxima {
	if e.reducer == nil {
		return values
	}
	e.maxima = values
	e.reducer.Reduce(nil, e.maxima[:count])
	return e.maxima
}

// Sum returns the sum of v over the processes.
func (e *Evaluator) Sum(v float64) float64 {
	if e.reducer == nil {
		return v
	}
	e.sums[0] = v
	e.reducer.Reduce(e.sums[:1], nil)
	return e.sums[0]
}

// Combined returns the sums of some numbers over the processes, and the maxima of others, by one collective.
func (e *Evaluator) Combined(sums, maxima Maxima) (_, _ Maxima) {
	if e.reducer == nil {
		return sums, maxima
	}
	e.sums, e.maxima = sums, maxima
	e.reducer.Reduce(e.sums[:], e.maxima[:])
	return e.sums, e.maxima
}

// Reduce is that of the reducer, if there is one.
func (e *Evaluator) Reduce(sums, maxima []float64) {
	if e.reducer != nil {
		e.reducer.Reduce(sums, maxima)
	}
}

// Anywhere reports whether the condition holds on any process.
func (e *Evaluator) Anywhere(condition bool) bool { return e.Largest(vec.Flag(condition)) > 0 }

// agree ends an evaluation, and reports whether no process has a fault. It sums f over the processes if it is not nil.
func (e *Evaluator) agree(f *float64) (finite bool) {
	if e.guard.mistake != nil {
		e.fault = fault{in: objective, value: math.NaN()}
	}
	if e.reducer != nil {
		e.shareFault(f)
	}
	if e.fault.in == nowhere {
		return true
	}
	if !e.Exhausted {
		e.lastFault = e.fault
		e.faults++
	}
	return false
}

func (e *Evaluator) shareFault(f *float64) {
	const faults, share = 0, 1
	e.sums = Maxima{}
	if e.fault.in != nowhere {
		e.sums[faults] = 1
	} else if f != nil {
		e.sums[share] = *f
	}
	e.reducer.Reduce(e.sums[:2], nil)
	if f != nil && !e.WholeObjective {
		*f = e.sums[share]
	}
	if e.sums[faults] > 0 && e.fault.in == nowhere {
		e.fault = fault{in: otherProcess, value: math.NaN()}
	}
}
