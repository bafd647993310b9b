//go:build peers

// Package scaling measures time and memory as problems grow, beside Ipopt.
package scaling

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime/debug"
	"strconv"
	"time"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/bench/internal/harness"
	"github.com/saddleopt/saddle/bench/internal/ipopt"
	"github.com/saddleopt/saddle/bench/internal/judge"
	"github.com/saddleopt/saddle/bench/internal/problems"
	"github.com/saddleopt/saddle/internal/sys/sysmem"
	"github.com/saddleopt/saddle/model"
)

// trial is one solve, made in a process of its own so that its memory can be measured.
type trial struct {
	Problem       string // a family, or an .nl file whose reading is timed too
	Variables     int
	Ipopt         string // its setting, or empty for Saddle
	MaxIterations int
}

type outcome struct {
	Solved                bool
	Variables, Iterations int
	Seconds, Megabytes    float64
}

// run gives up after the limit, with an outcome that is not solved.
func (t trial) run(limit time.Duration) (o outcome, err error) {
	self, err := os.Executable()
	if err != nil {
		return o, err
	}
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	child := exec.CommandContext(ctx, self, "trial", t.Problem, strconv.Itoa(t.Variables), t.Ipopt, strconv.Itoa(t.MaxIterations))
	child.Stderr = os.Stderr
	out, err := child.Output()
	if ctx.Err() != nil {
		return o, nil
	}
	if err != nil {
		return o, fmt.Errorf("%+v: %w", t, err)
	}
	err = json.Unmarshal(out, &o)
	return o, err
}

// Trial makes one solve, as a child of the other benchmarks.
func Trial(args []string) error {
	if len(args) != 4 {
		return errors.New("trial takes four arguments")
	}
	t := trial{Problem: args[0], Ipopt: args[2]}
	if _, err := fmt.Sscan(args[1]+" "+args[3], &t.Variables, &t.MaxIterations); err != nil {
		return err
	}
	o, err := t.solve()
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(o)
}

// load builds or reads the model.
func (t trial) load() (m *model.Model, fromFile bool, err error) {
	for _, f := range problems.Families() {
		if f.Name == t.Problem {
			return f.Build(t.Variables), false, nil
		}
	}
	file, err := ampl.ReadFile(t.Problem, nil)
	if err != nil {
		return nil, true, err
	}
	return file.Model, true, nil
}

func (t trial) solve() (o outcome, err error) {
	sysmem.OwnProcess() // as the command does
	start := time.Now()
	m, fromFile, err := t.load()
	if err != nil {
		return o, err
	}
	p, err := m.Problem()
	if err != nil {
		return o, err
	}
	x := m.Start()
	debug.FreeOSMemory() // the expressions are garbage now
	if !fromFile {
		start = time.Now()
	}
	answer, iterations, err := t.minimize(p, x)
	if err != nil {
		return o, err
	}
	o = outcome{Variables: len(x), Iterations: iterations, Seconds: time.Since(start).Seconds()}
	o.Megabytes, err = harness.PeakMegabytes()
	if err != nil {
		return o, err
	}
	o.Solved, err = t.isSolvedBy(answer)
	return o, err
}

func (t trial) minimize(p saddle.Problem, x []float64) (answer ampl.Solution, iterations int, err error) {
	if t.Ipopt != "" {
		setting, known := ipopt.Settings()[t.Ipopt]
		if !known {
			return answer, 0, fmt.Errorf("%q is not a setting of Ipopt", t.Ipopt)
		}
		answer, iterations = ipopt.Solve(p, x, setting, t.MaxIterations)
		return answer, iterations, nil
	}
	res, err := saddle.Minimize(context.Background(), p, x, &saddle.Settings{Threads: 1, MaxIterations: t.MaxIterations}, nil)
	if err != nil {
		return answer, 0, err
	}
	return ampl.Solution{Code: ampl.Code(res.Status), X: res.X, Multipliers: res.ConsMultipliers}, res.Counts.Iterations, nil
}

// isSolvedBy loads the model again, as keeping it would have added to the peak of memory.
func (t trial) isSolvedBy(answer ampl.Solution) (bool, error) {
	m, _, err := t.load()
	if err != nil {
		return false, err
	}
	verdict, err := judge.Model(m, answer)
	return verdict == judge.Solved, err
}
