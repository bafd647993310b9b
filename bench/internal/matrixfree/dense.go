package matrixfree

import (
	"fmt"
	"time"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/bench/internal/harness"
	"github.com/saddleopt/saddle/bench/internal/problems"
	"github.com/saddleopt/saddle/lbfgs"
)

// referencePairs is L-BFGS-B's usual history. It is full after as many iterations.
const referencePairs = 10

// Dense compares the methods for one dense constraint with L-BFGS-B, which has only bounds to keep.
func Dense(args []string) error {
	n, err := harness.Size(args, 10_000_000)
	if err != nil {
		return err
	}
	harness.Heading("Method", "Iterations", "Seconds in one, outside the functions", "Over `lbfgsb`", "Memory, in vectors")
	var reference float64
	for i, c := range []struct {
		name    string
		method  saddle.Method
		problem func(int) (saddle.Problem, []float64)
		untimed int
	}{
		{"`%s`, 10 pairs", lbfgs.LBFGSB{Memory: referencePairs}, problems.Denoise, referencePairs},
		{"The default, `%s`", nil, problems.Shaft, 0},
		{"`%s`, 6 pairs", auglag.Interior{Memory: 6}, problems.Shaft, 0},
	} {
		p, x0 := c.problem(n)
		watch := stopwatch{untimed: c.untimed}
		res, bytes, err := solve(watch.excluding(p), x0, &saddle.Settings{Threads: 1, Progress: watch.lap}, c.method)
		if err != nil {
			return err
		}
		if watch.laps == 0 {
			return fmt.Errorf("%s ended after %d iterations, too few to time", res.Method, res.Counts.Iterations)
		}
		seconds := watch.total.Seconds() / float64(watch.laps)
		if i == 0 {
			reference = seconds
		}
		fmt.Printf("| %s | %d | %.3g | %.1f | %.0f |\n", fmt.Sprintf(c.name, res.Method), res.Counts.Iterations, seconds, seconds/reference, float64(bytes)/float64(8*n))
	}
	return nil
}

// stopwatch adds up the time from one iterate to the next, less that in the problem's functions.
type stopwatch struct {
	untimed int // iterations at the start

	lapStart    time.Time
	inFunctions time.Duration // since lapStart
	total       time.Duration
	laps        int
}

func (s *stopwatch) lap(it saddle.Iteration) (proceed bool) {
	if it.Number > s.untimed {
		s.total += time.Since(s.lapStart) - s.inFunctions
		s.laps++
	}
	s.lapStart, s.inFunctions = time.Now(), 0
	return true
}

func (s *stopwatch) exclude(since time.Time) { s.inFunctions += time.Since(since) }

// excluding returns the problem with functions whose time does not count.
func (s *stopwatch) excluding(p saddle.Problem) saddle.Problem {
	timed := func(f func(dst, x []float64)) func(dst, x []float64) {
		if f == nil {
			return nil
		}
		return func(dst, x []float64) {
			defer s.exclude(time.Now())
			f(dst, x)
		}
	}
	funcGrad := p.FuncGrad
	p.FuncGrad = func(g, x []float64) float64 {
		defer s.exclude(time.Now())
		return funcGrad(g, x)
	}
	p.Cons, p.Jac = timed(p.Cons), timed(p.Jac)
	return p
}
