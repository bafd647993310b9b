package solve

import "github.com/saddleopt/saddle/internal/solve/eval"

// Work is counted, not timed, so that what is decided by it is the same in every run. Its unit is
// roughly a nanosecond on one core. Only ratios of work matter, and the size of a budget's floor.
const (
	// A call of the problem's functions costs this much for each variable, constraint and nonzero of a derivative.
	workPerEntry = 4

	// It costs at least this much, because a small problem may have long expressions.
	workPerCall = 5e3

	// A function without derivatives is often a simulation, and is taken to cost this much.
	workPerSimulation = 2e5
)

// work is what is needed to count that of a solve.
type work struct {
	entries int     // the size of the problem
	algebra float64 // of factorisations and solves, so far
}

func newWork(e *eval.Evaluator) work {
	p := e.Problem()
	n, m := e.Dims()
	entries := n + m
	if p.JacPattern != nil {
		entries += p.JacPattern.Len()
	}
	if p.HessPattern != nil {
		entries += p.HessPattern.Len()
	}
	if p.Linear != nil {
		entries += p.Linear.NNZ()
	}
	if e.Coupled() { // budgets must be the same on every process
		entries = int(e.Sum(float64(entries)))
	}
	return work{entries: entries}
}

// Work returns that of the solve so far.
func (r *Run) Work() float64 {
	c := &r.Calls
	calls := c.Func + c.Grad + c.JacProd + c.Hess + c.HessProd
	if r.Problem().Differences() {
		calls += c.Cons
	}
	return r.WorkOfCalls(calls) + r.work.algebra
}

// WorkOfCalls returns that of so many calls of the problem's functions.
func (r *Run) WorkOfCalls(calls int) float64 {
	least := workPerCall
	if r.Problem().Differences() {
		least = workPerSimulation
	}
	return float64(calls) * (least + workPerEntry*float64(r.work.entries))
}

// AddWork counts a factorisation or a solve.
func (r *Run) AddWork(work float64) {
	if r.Nested() {
		r.nesting.outer.AddWork(work)
		return
	}
	r.work.algebra += work
}
