//go:build peers

package matrixfree

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"time"

	"gonum.org/v1/gonum/optimize"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/bench/internal/harness"
	"github.com/saddleopt/saddle/bench/internal/problems"
	"github.com/saddleopt/saddle/lbfgs"
	"github.com/saddleopt/saddle/nlp"
)

// L-BFGS-B 3.0 stalls on rounding soon after this.
const lbfgsbTolerance = 1e-4

// ownTime measures an iteration outside the problem's functions, from when the history is full.
type ownTime struct {
	iterations  int
	first, last time.Time
	evaluation  time.Duration
}

const (
	lbfgsbPairs      = 10 // in every solver's history
	warmUpIterations = 12 // enough to fill it
)

func (o *ownTime) excluding(funcGrad func(g, x []float64) float64) func(g, x []float64) float64 {
	return func(g, x []float64) float64 {
		defer func(start time.Time) { o.evaluation += time.Since(start) }(time.Now())
		return funcGrad(g, x)
	}
}

func (o *ownTime) iterated() {
	o.iterations++
	o.last = time.Now()
	if o.iterations == warmUpIterations {
		o.first = o.last
		o.evaluation = 0
	}
}

func (o *ownTime) seconds() float64 {
	return (o.last.Sub(o.first) - o.evaluation).Seconds() / float64(o.iterations-warmUpIterations)
}

func (o *ownTime) Init() error { return nil }

func (o *ownTime) Record(_ *optimize.Location, op optimize.Operation, _ *optimize.Stats) error {
	if op == optimize.MajorIteration {
		o.iterated()
	}
	return nil
}

func methodOwnTime(p saddle.Problem, x0 []float64, method saddle.Method) (float64, error) {
	var own ownTime
	p.FuncGrad = own.excluding(p.FuncGrad)
	progress := func(saddle.Iteration) bool {
		own.iterated()
		return true
	}
	_, _, err := solve(p, x0, &saddle.Settings{Threads: 1, Tolerance: lbfgsbTolerance, Progress: progress}, method)
	return own.seconds(), err
}

func gonumOwnTime(p saddle.Problem, x0 []float64) (float64, error) {
	var own ownTime
	grad, funcGrad := make([]float64, len(x0)), own.excluding(p.FuncGrad)
	problem := optimize.Problem{Func: func(x []float64) float64 { return funcGrad(grad, x) }, Grad: func(g, x []float64) { funcGrad(g, x) }}
	res, err := optimize.Minimize(problem, x0, &optimize.Settings{Recorder: &own}, &optimize.LBFGS{Store: lbfgsbPairs, GradStopThreshold: lbfgsbTolerance})
	if err != nil {
		return 0, err
	}
	if r, err := nlp.MeasureAt(p, res.X, nil); err != nil || r.Optimality() > lbfgsbTolerance {
		return 0, fmt.Errorf("gonum's answer has the residuals %+v, error %v", r, err)
	}
	return own.seconds(), nil
}

// LBFGSBSpeed times an iteration beside L-BFGS-B 3.0 and gonum's L-BFGS.
func LBFGSBSpeed(args []string) error {
	n, err := harness.Size(args, 1_000_000)
	if err != nil {
		return err
	}
	bounded, x0 := problems.Denoise(n)
	free := saddle.Problem{FuncGrad: bounded.FuncGrad}
	seconds := slices.Repeat([]float64{math.Inf(1)}, 4)
	for range 2 {
		for i, measure := range []func() (float64, error){
			func() (float64, error) { return methodOwnTime(bounded, x0, lbfgs.LBFGSB{Memory: lbfgsbPairs}) },
			func() (float64, error) { return methodOwnTime(bounded, x0, fortranLBFGSB{}) },
			func() (float64, error) { return methodOwnTime(free, x0, lbfgs.LBFGSB{Memory: lbfgsbPairs}) },
			func() (float64, error) { return gonumOwnTime(free, x0) },
		} {
			s, err := measure()
			if err != nil {
				return err
			}
			seconds[i] = min(seconds[i], s)
		}
	}
	harness.Heading("Peer", "`lbfgsb`, ms an iteration", "The peer", "Ratio")
	for i, name := range []string{"L-BFGS-B 3.0, with bounds", "gonum's L-BFGS, without"} {
		fmt.Printf("| %s | %.1f | %.1f | %.1f |\n", name, 1e3*seconds[2*i], 1e3*seconds[2*i+1], seconds[2*i+1]/seconds[2*i])
	}
	return nil
}

// LBFGSBModels counts evaluations beside L-BFGS-B 3.0.
func LBFGSBModels(paths []string) error {
	const timeLimit = 5 * time.Second
	// A model is named if one solver's evaluations exceed the other's by this factor and this margin.
	const outlierFactor, outlierMargin = 2, 200
	// The Fortran code gets no units and no second start from the driver, so neither does ours.
	methods := [2]saddle.Method{lbfgs.LBFGSB{}, fortranLBFGSB{}}
	settings := saddle.Settings{TimeLimit: timeLimit, Progress: func(it saddle.Iteration) bool { return it.Step.Kind != "anew" }}
	var models, both int
	var solved, evaluations [2]int
	var logRatio float64
	for _, path := range paths {
		f, err := ampl.ReadFile(path, nil)
		if err != nil {
			return err
		}
		p, err := f.Model.Problem()
		if err != nil {
			return err
		}
		if p.Cons != nil {
			continue
		}
		models++
		p.VarScale, p.ObjScale = slices.Repeat([]float64{1}, len(f.Model.Start())), 1
		var used [2]int
		for i, method := range methods {
			res, err := saddle.Minimize(context.Background(), p, f.Model.Start(), &settings, method)
			if err == nil && res.Status == saddle.Optimal {
				solved[i]++
				used[i] = res.Counts.Func
			}
		}
		if min(used[0], used[1]) > 0 {
			both++
			if max(used[0], used[1]) > outlierFactor*min(used[0], used[1])+outlierMargin {
				fmt.Fprintf(os.Stderr, "%s: %d evaluations against %d\n", path, used[0], used[1])
			}
			evaluations[0] += used[0]
			evaluations[1] += used[1]
			logRatio += math.Log(float64(used[0]) / float64(used[1]))
		}
	}
	if both == 0 {
		return errors.New("no model was solved by both")
	}
	harness.Heading("Solver", fmt.Sprintf("Solved, of %d", models), fmt.Sprintf("Evaluations on the %d that both solve", both), "Geometric mean, relative")
	fmt.Printf("| `lbfgsb` | %d | %d | %.2f |\n| L-BFGS-B 3.0 | %d | %d | 1 |\n", solved[0], evaluations[0], math.Exp(logRatio/float64(both)), solved[1], evaluations[1])
	return nil
}
