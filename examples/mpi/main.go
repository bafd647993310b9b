//go:build mpi

// Mpi solves PDE and sizing problems on a grid that is cut into strips, one for each rank:
//
//	go build -tags mpi -o plate ./examples/mpi && mpirun -n 2 ./plate -side 1000 lbfgsb
//
// The methods mma and interior get the sizing problem, which has one dense constraint.
// It prints, for each method, the status, the objective, the iterations, the collectives in one, and the seconds.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"slices"
	"time"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/cgo/mpi"
	"github.com/saddleopt/saddle/lbfgs"
	"github.com/saddleopt/saddle/mma"
	"github.com/saddleopt/saddle/newton"
	"github.com/saddleopt/saddle/spg"
)

var (
	side  = flag.Int("side", 200, "grid points along an edge")
	idle  = flag.Int("idle", 0, "ranks that hold nothing")
	fault = flag.String("fault", "", "what befalls the last rank: nan, cancel or time")
)

func main() {
	flag.Parse()
	if err := mpi.Run(solveAll); err != nil {
		log.Fatal(err)
	}
}

func solveAll(world *mpi.Comm) error {
	ranks := world.Size() - *idle
	if ranks < 1 || *idle < 0 || *side < ranks || *side > 100_000 {
		return errors.New("some ranks must have work, and -side must be between their number and 100000")
	}
	for _, method := range []saddle.Method{
		lbfgs.LBFGSB{}, lbfgs.Projected{Direction: lbfgs.QuasiNewton}, lbfgs.Projected{Direction: lbfgs.PolakRibiere},
		lbfgs.Projected{Direction: lbfgs.SteepestDescent}, spg.SPG{}, newton.ActiveSet{}, auglag.Classical{},
		mma.MMA{}, auglag.Interior{Memory: 6},
	} {
		if flag.NArg() > 0 && !slices.Contains(flag.Args(), method.Name()) {
			continue
		}
		if err := solve(newStrip(world, *side, ranks), method); err != nil {
			return err
		}
	}
	return nil
}

// counter counts the solver's collectives.
type counter struct {
	*mpi.Comm
	calls int
}

func (c *counter) Reduce(sums, maxima []float64) {
	c.calls++
	c.Comm.Reduce(sums, maxima)
}

// injectFault makes this rank fail as -fault says, to show that all ranks still end together.
func injectFault(p *saddle.Problem, settings *saddle.Settings, cancel func()) {
	const soundCalls = 5 // evaluations before the fault
	if *fault == "time" {
		settings.TimeLimit = time.Nanosecond
	}
	funcGrad, calls := p.FuncGrad, 0
	p.FuncGrad = func(g, x []float64) float64 {
		f := funcGrad(g, x)
		calls++
		if calls <= soundCalls {
			return f
		}
		switch *fault {
		case "nan":
			return math.NaN()
		case "cancel":
			cancel()
		}
		return f
	}
}

// problemFor returns a problem of the kind that the method is for.
func (s *strip) problemFor(method saddle.Method) (saddle.Problem, []float64) {
	switch method.(type) {
	case auglag.Classical:
		return s.control()
	case mma.MMA, auglag.Interior:
		return s.sizing()
	}
	return s.obstacle()
}

func solve(s *strip, method saddle.Method) error {
	p, x0 := s.problemFor(method)
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	reducer := &counter{Comm: s.comm}
	settings := &saddle.Settings{Reducer: reducer, Threads: 1}
	if s.comm.Rank() == s.comm.Size()-1 {
		injectFault(&p, settings, cancel)
	}
	res, err := saddle.Minimize(ctx, p, x0, settings, method)
	if res == nil {
		return err
	}
	if c := res.Counts; s.comm.Rank() == 0 {
		iterations := max(1, c.Iterations, c.KrylovIterations)
		if _, passesOfDual := method.(mma.MMA); !passesOfDual {
			iterations = max(iterations, c.InnerIterations)
		}
		fmt.Printf("%-18s %-10s %.12g %d %.1f %.3f\n", method.Name(), res.Status, res.F, iterations, float64(reducer.calls)/float64(iterations), res.Times.Total.Seconds())
	}
	return nil
}
