package pool

import "slices"

const (
	// spanSize is fixed, so that sums do not depend on the number of threads. A span takes some microseconds.
	spanSize = 1 << 12

	// A loop over fewer spans keeps to one thread. It takes more to repay starting threads than to wake them.
	leastSpans, leastSpansToStart = 4, 16
)

// Span is the indices from one up to another.
type Span struct{ From, To int }

// Of returns the span's share of x.
func (s Span) Of(x []float64) []float64 { return x[s.From:s.To] }

func spanOf(part, n int) Span { return Span{part * spanSize, min((part+1)*spanSize, n)} }

func spansIn(n int) int { return max(1, (n+spanSize-1)/spanSize) }

// Loop is the body of a loop, as a struct of its arguments. A closure would be allocated at each call.
type Loop interface{ Over(Span) }

// Reduction is a Loop with results.
type Reduction interface{ Over(Span) Totals }

// Totals are the results of a Reduction.
type Totals struct {
	Sums   Sums
	Maxima Maxima
}

// Sums and Maxima have room for any loop's. It leaves the rest zero.
type (
	Sums   [3]float64
	Maxima [5]float64
)

// Sum returns Totals with one sum.
func Sum(v float64) Totals { return Totals{Sums: Sums{v}} }

// Largest returns Totals with one maximum.
func Largest(v float64) Totals { return Totals{Maxima: Maxima{v}} }

func (t *Totals) add(other Totals) {
	for i, v := range other.Sums {
		t.Sums[i] += v
	}
	for i, v := range other.Maxima {
		t.Maxima[i] = max(t.Maxima[i], v)
	}
}

// Shares reports whether a loop over n indices runs on threads.
func (p *Pool) Shares(n int) bool {
	return p.Threads() > 1 && (spansIn(n) >= leastSpansToStart || p.kept && spansIn(n) >= leastSpans)
}

// For runs a loop over the indices below n. On threads it allocates the first time that it meets a type of loop.
func (p *Pool) For[L Loop](n int, loop L) {
	if !p.Shares(n) {
		for part := range spansIn(n) {
			loop.Over(spanOf(part, n))
		}
		return
	}
	task := p.taskOf[loopTask[L]]()
	*task = loopTask[L]{loop, n}
	p.Run(task, spansIn(n))
	*task = loopTask[L]{}
}

// Reduce is For with results, which it combines in the order of the spans.
func (p *Pool) Reduce[R Reduction](n int, reduction R) Totals {
	if !p.Shares(n) {
		totals := reduction.Over(spanOf(0, n))
		for part := 1; part < spansIn(n); part++ {
			totals.add(reduction.Over(spanOf(part, n)))
		}
		return totals
	}
	p.totals = slices.Grow(p.totals[:0], spansIn(n))[:spansIn(n)]
	task := p.taskOf[reductionTask[R]]()
	*task = reductionTask[R]{reduction, n, p.totals}
	p.Run(task, len(p.totals))
	*task = reductionTask[R]{}
	for _, other := range p.totals[1:] {
		p.totals[0].add(other)
	}
	return p.totals[0]
}

// taskOf returns the pool's task of a type, where the threads can read it.
func (p *Pool) taskOf[T any, P interface {
	*T
	Task
}]() P {
	for _, task := range p.loops {
		if own, ok := task.(P); ok {
			return own
		}
	}
	own := P(new(T))
	p.loops = append(p.loops, own)
	return own
}

type loopTask[L Loop] struct {
	loop L
	n    int
}

func (t *loopTask[L]) Do(part, _ int) { t.loop.Over(spanOf(part, t.n)) }

type reductionTask[R Reduction] struct {
	reduction R
	n         int
	totals    []Totals
}

func (t *reductionTask[R]) Do(part, _ int) { t.totals[part] = t.reduction.Over(spanOf(part, t.n)) }
