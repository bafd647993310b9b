// Package noisy counts the calls of noisy functions, beside SciPy.
package noisy

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"slices"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/bench/internal/harness"
	"github.com/saddleopt/saddle/internal/testbed"
)

// callsPerVariable is the budget of each run, and cobylaLimit the most variables for which COBYLA is run.
const callsPerVariable, cobylaLimit = 500, 20

// scipyDriver reads a task, asks for the values at each point by a line of JSON, and ends with its answer.
const scipyDriver = `
import json, sys, warnings, numpy, scipy.optimize
warnings.simplefilter("ignore")
task, seen = json.loads(input()), {}
def say(x, last):
    print(json.dumps({"X": x.tolist(), "Last": last}), flush=True)
def values(x):
    if x.tobytes() not in seen:
        if len(seen) == task["Budget"]:
            say(iterate, True)
            sys.exit()
        say(x, False)
        seen[x.tobytes()] = json.loads(input())
    return seen[x.tobytes()]
def keep(x):
    global iterate
    iterate = numpy.array(x)
keep(task["Start"])
rows, cobyla = [], task["Method"] == "COBYLA"
for i, (lower, upper) in enumerate(zip(task["ConsLower"], task["ConsUpper"])):
    equation = lower == upper and not cobyla
    if lower > -1e19:
        rows.append({"type": "eq" if equation else "ineq", "fun": lambda x, i=i, b=lower: values(x)[1 + i] - b})
    if upper < 1e19 and not equation:
        rows.append({"type": "ineq", "fun": lambda x, i=i, b=upper: b - values(x)[1 + i]})
extra, bounded = {}, task["Upper"][0] < 1e19
if bounded and cobyla:
    rows.append({"type": "ineq", "fun": lambda x: numpy.append(x - task["Lower"], task["Upper"] - x)})
elif bounded:
    extra["bounds"] = list(zip(task["Lower"], task["Upper"]))
found = scipy.optimize.minimize(lambda x: values(x)[0], iterate, method=task["Method"], constraints=rows, callback=keep,
                                tol=task["Tolerance"], options={"maxiter": task["Budget"]}, **extra)
say(found.x, True)
`

// Calls counts the points at which each solver evaluates noisy problems that have no derivatives.
func Calls(args []string) error {
	python := "python3"
	if len(args) > 0 {
		python = args[0]
	}
	harness.Heading("Variables", "Noise", "Saddle: solved of 3", "Its calls over n", "SLSQP", "Its calls", "COBYLA", "Its calls")
	for _, n := range []int{20, 200} {
		for _, noise := range []float64{0, 1e-12, 1e-10, 1e-8, 1e-6, 1e-5} {
			fmt.Printf("| %d | %g |", n, noise)
			for _, method := range []string{"Saddle", "SLSQP", "COBYLA"} {
				if method == "COBYLA" && n > cobylaLimit {
					fmt.Print(" | |")
					continue
				}
				solved, counts, err := countCalls(python, method, n, noise)
				if err != nil {
					return err
				}
				fmt.Printf(" %d | %d to %d |", solved, slices.Min(counts)/n, slices.Max(counts)/n)
			}
			fmt.Println()
		}
	}
	return nil
}

func countCalls(python, method string, n int, noise float64) (solved int, counts []int, err error) {
	ctx, allowed := context.Background(), max(1e-6, 1000*noise)
	for _, sim := range testbed.Simulations(n) {
		best, err := saddle.Minimize(ctx, sim.Exact, sim.Start, &saddle.Settings{Tolerance: 1e-9}, nil)
		if err != nil {
			return 0, nil, err
		}
		var res *saddle.Result
		if method == "Saddle" {
			res, err = saddle.Minimize(ctx, sim.WithNoise(noise), sim.Start, &saddle.Settings{MaxEvaluations: callsPerVariable * n}, nil)
		} else {
			res, err = byScipy(python, method, sim.WithNoise(noise), sim.Start, allowed/100)
		}
		if err != nil {
			return 0, nil, err
		}
		if miss, violation := sim.Errors(res.X, best.F); max(miss, violation) <= allowed {
			solved++
		}
		counts = append(counts, max(res.Counts.Func, res.Counts.Cons))
	}
	return solved, counts, nil
}

// byScipy returns only the point and the count of calls. SciPy's calls at one point count once.
func byScipy(python, method string, p saddle.Problem, start []float64, tolerance float64) (*saddle.Result, error) {
	cmd := exec.Command(python, "-c", scipyDriver)
	cmd.Stderr = os.Stderr
	in, _ := cmd.StdinPipe()
	out, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	defer cmd.Wait()
	defer in.Close()
	finite := func(limits []float64) (list []float64) {
		for _, limit := range limits {
			list = append(list, math.Copysign(min(math.Abs(limit), 1e20), limit))
		}
		return list
	}
	send, receive := json.NewEncoder(in), json.NewDecoder(bufio.NewReader(out))
	err := send.Encode(struct {
		Method                                    string
		Start, Lower, Upper, ConsLower, ConsUpper []float64
		Tolerance                                 float64
		Budget                                    int
	}{method, start, finite(p.Lower), finite(p.Upper), finite(p.ConsLower), finite(p.ConsUpper), tolerance, callsPerVariable * len(start)})
	res, values := new(saddle.Result), make([]float64, 1+len(p.ConsLower))
	for err == nil {
		var point struct {
			X    []float64
			Last bool
		}
		err = receive.Decode(&point)
		if err != nil {
			break
		}
		res.X = point.X
		if point.Last {
			return res, nil
		}
		res.Counts.Func++
		values[0] = p.Func(point.X)
		p.Cons(values[1:], point.X)
		err = send.Encode(values)
	}
	return nil, fmt.Errorf("%s by %s: %w", method, python, err)
}
