// Command scenarios solves a two-stage stochastic problem, with about 1,000 variables in each scenario.
//
//	go run ./examples/scenarios -scenarios 20
//	go run ./examples/scenarios -scenarios 20 -monolithic
//	go build -tags mpi ./examples/scenarios && mpirun -n 2 ./scenarios -scenarios 1000
//
// Each rank builds only its own scenarios. The last line is the objective.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/block"
	"github.com/saddleopt/saddle/sparse"
)

type options struct {
	scenarios, threads int
	monolithic         bool
	checkpoint         string
	every              time.Duration
}

// process is this one among those that share the work.
type process struct {
	rank, ranks int
	reducer     sparse.Reducer // nil without MPI
}

func main() {
	var o options
	flag.IntVar(&o.scenarios, "scenarios", 10, "the number of scenarios")
	flag.BoolVar(&o.monolithic, "monolithic", false, "solve them as one model, on one process")
	flag.IntVar(&o.threads, "threads", 1, "threads in each process")
	flag.StringVar(&o.checkpoint, "checkpoint", "", "save to files that begin with this path, and resume from them")
	flag.DurationVar(&o.every, "every", time.Minute, "the time between checkpoints")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := asProcess(func(p process) error {
		if p.rank > 0 {
			return run(ctx, io.Discard, o, p)
		}
		return run(ctx, os.Stdout, o, p)
	})
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, out io.Writer, o options, p process) error {
	if o.scenarios < p.ranks || o.scenarios > 1_000_000 {
		return errors.New("-scenarios must be between the number of ranks and a million")
	}
	// The objective is a mean, so each scenario's share of it needs a tight tolerance.
	settings := &saddle.Settings{Threads: o.threads, Tolerance: 1e-8}
	if o.checkpoint != "" {
		settings.Checkpoint = &saddle.Checkpoint{Path: o.checkpoint, Rank: p.rank, Every: o.every}
	}
	solve := solveBlocks
	if o.monolithic {
		solve = solveMonolith
	}
	began := time.Now()
	s, err := solve(ctx, o.scenarios, p, settings)
	if err != nil || p.rank > 0 && o.monolithic {
		return err
	}
	fmt.Fprintf(out, "%v after %d iterations, %.2f seconds and %d collectives\n", s.status, s.iterations, time.Since(began).Seconds(), s.collectives)
	fmt.Fprintf(out, "store %.4f, compressor %.4f, contract %.4f\n", s.design[0], s.design[1], s.design[2])
	fmt.Fprintf(out, "objective %.12g\n", s.objective)
	if s.status != saddle.Optimal {
		return errors.New(s.message)
	}
	return nil
}

type summary struct {
	status                  saddle.Status
	message                 string
	iterations, collectives int
	design                  []float64
	objective               float64
}

func solveBlocks(ctx context.Context, scenarios int, p process, settings *saddle.Settings) (summary, error) {
	counted := &counter{Reducer: p.reducer}
	if p.reducer != nil {
		settings.Reducer = counted
	}
	res, err := block.Solve(ctx, blocks(scenarios, p.rank, p.ranks), settings, nil)
	if err != nil {
		return summary{}, err
	}
	return summary{res.Status, res.Message, res.Counts.Iterations, counted.calls, res.Shared, res.F}, nil
}

// solveMonolith leaves all the work to the first rank.
func solveMonolith(ctx context.Context, scenarios int, p process, settings *saddle.Settings) (summary, error) {
	if p.rank > 0 {
		return summary{}, nil
	}
	m := monolith(scenarios)
	problem, err := m.Problem()
	if err != nil {
		return summary{}, err
	}
	res, err := saddle.Minimize(ctx, problem, m.Start(), settings, nil)
	if err != nil {
		return summary{}, err
	}
	return summary{res.Status, res.Message, res.Counts.Iterations, 0, res.X[:3], res.F}, nil
}

// counter counts the solver's collectives.
type counter struct {
	sparse.Reducer
	calls int
}

func (c *counter) Reduce(sums, maxima []float64) {
	c.calls++
	c.Reducer.Reduce(sums, maxima)
}
