//go:build peers

package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/internal/sys/sysmem"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/nlp"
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

// peakMegabytes is this process's largest resident set. That in its rusage would include its parent's.
func peakMegabytes() (peak float64, err error) {
	status, err := os.ReadFile("/proc/self/status")
	if err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	_, err = fmt.Sscan(rest, &peak)
	return peak / 1024, err
}

func runTrial(args []string) error {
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

func (t trial) solve() (o outcome, err error) {
	sysmem.OwnProcess() // as the command does
	start := time.Now()
	at := slices.IndexFunc(families(), func(f family) bool { return f.name == t.Problem })
	var m *model.Model
	if at >= 0 {
		m = families()[at].build(t.Variables)
	} else if f, err := ampl.ReadFile(t.Problem, nil); err != nil {
		return o, err
	} else {
		m = f.Model
	}
	p, err := m.Problem()
	if err != nil {
		return o, err
	}
	x := m.Start()
	debug.FreeOSMemory() // the expressions are garbage now
	if at >= 0 {
		start = time.Now()
	}
	var y []float64
	if t.Ipopt != "" {
		y, o.Iterations, err = ipopt(p, x, ipoptSettings()[t.Ipopt], t.MaxIterations)
		if err != nil {
			return o, err
		}
	} else {
		res, err := saddle.Minimize(context.Background(), p, x, &saddle.Settings{Threads: 1, MaxIterations: t.MaxIterations}, nil)
		if err != nil {
			return o, err
		}
		x, y = res.X, res.ConsMultipliers
		o.Iterations = res.Counts.Iterations
	}
	o.Seconds = time.Since(start).Seconds()
	o.Variables = len(x)
	o.Megabytes, err = peakMegabytes()
	if err != nil {
		return o, err
	}
	// Ipopt scales its stopping test differently, so both solvers are judged at ten times the tolerance that they were given.
	const solvedTolerance = 1e-5
	r, err := nlp.MeasureAt(p, x, y)
	o.Solved = err == nil && max(r.Feasibility, r.Optimality()) <= solvedTolerance
	return o, nil
}
