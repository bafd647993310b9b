package checkpoint_test

import (
	"flag"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/lbfgs"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/newton"
	"github.com/saddleopt/saddle/sqp"
)

// released is the folder of the checkpoints that earlier versions wrote.
const released = "../../../nlp/testdata"

var writeFixture = flag.String("fixture", "", "write a checkpoint of the current version to this file")

// The file must resume in every release. If a Persist method changes, raise stateLayout and keep the file.
func TestVersion1Checkpoint(t *testing.T) {
	want, _ := fixture.EveryCheckpoint(t, valley(true), nil)
	data, err := os.ReadFile(released + "/version1.checkpoint")
	if err != nil {
		t.Fatal(err)
	}
	got, err := fixture.Resume(t, valley(true), nil, data)
	if err != nil || got.Status != saddle.Optimal || math.Abs(got.F-want.F) > 1e-5 {
		t.Errorf("got %+v, %v", got, err)
	}
}

// Each file is the last that its solve wrote, so the estimator has a history.
func TestCheckpointsWithEstimates(t *testing.T) {
	want, saved := fixture.EveryCheckpoint(t, valley(true), nil)
	if *writeFixture != "" {
		if err := os.WriteFile(*writeFixture, saved[len(saved)-1], 0o666); err != nil {
			t.Fatal(err)
		}
	}
	for _, layout := range []string{"layout3", "layout4"} {
		t.Run(layout, func(t *testing.T) { resumeValley(t, released+"/version1-"+layout+".checkpoint", want) })
	}
}

func resumeValley(t *testing.T, path string, want *saddle.Result) {
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	p, x0 := fixture.Compile(t, valley(true))
	var numbers []int
	settings := &saddle.Settings{Checkpoint: &saddle.Checkpoint{Resume: file}, Progress: func(it saddle.Iteration) bool {
		numbers = append(numbers, it.Number)
		return true
	}}
	got, err := saddle.Minimize(t.Context(), p, x0, settings, nil)
	if err != nil {
		t.Fatal(err)
	}
	if len(numbers) == 0 || numbers[0] == 0 {
		t.Errorf("it did not go on from the file's iteration: %v", numbers)
	}
	if got.Status != saddle.Optimal || math.Abs(got.F-want.F) > 1e-5 || !(got.ObjectiveError >= 0 && got.ObjectiveError < 1e-5) {
		t.Errorf("got %+v", got)
	}
}

// Version 0.1.0 wrote these files in the middle of its solves, and 0.2.0 that of layout 2. They must resume in every release, with the work that they record.
func TestReleasedCheckpointsOfEachMethod(t *testing.T) {
	for name, c := range map[string]struct {
		build  func(*model.Model)
		method saddle.Method
		status saddle.Status
		first  int // the number of the first iterate after resuming
	}{
		"fallback": {disjoint, nil, saddle.Infeasible, 134},
		"layout2":  {valley(true), auglag.Interior{}, saddle.Optimal, 5},
		"lowrank":  {valley(true), auglag.Interior{Memory: 4}, saddle.Optimal, 5},
		"auglag":   {valley(true), auglag.Classical{}, saddle.Optimal, 1},
		"newton":   {valley(false), newton.ActiveSet{}, saddle.Optimal, 5},
		"lbfgsb":   {valley(false), lbfgs.LBFGSB{}, saddle.Optimal, 5},
	} {
		file, err := os.Open(released + "/version1-" + name + ".checkpoint")
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()
		p, x0 := fixture.Compile(t, c.build)
		first := math.MaxInt
		settings := &saddle.Settings{Checkpoint: &saddle.Checkpoint{Resume: file}, Progress: func(it saddle.Iteration) bool {
			first = min(first, it.Number)
			return true
		}}
		res, err := saddle.Minimize(t.Context(), p, x0, settings, c.method)
		if err != nil || res.Status != c.status || first != c.first {
			t.Errorf("%s: from iteration %d: %+v, %v", name, first, res, err)
		}
	}
}

// Version 0.2.0 wrote these on three processes, up to iteration 3.
func TestReleasedCheckpointOfASpreadSolve(t *testing.T) {
	folder := t.TempDir()
	if err := os.CopyFS(folder, os.DirFS(released)); err != nil {
		t.Fatal(err)
	}
	results, errs, firsts := spreadSolve(t, fixture.MatrixFree[0], filepath.Join(folder, "part1"), 0)
	if errs != [3]error{} || results[0].Status != saddle.Optimal || firsts != [3]int{3, 3, 3} {
		t.Errorf("from the iterations %v: %+v, %v", firsts, results[0], errs)
	}
}

// sizing is the least Σ xⱼ with Σ (1 + j)/xⱼ³ ≤ n, from first derivatives alone.
func sizing(n int) (saddle.Problem, []float64) {
	return saddle.Problem{
		Lower: slices.Repeat([]float64{0.1}, n), Upper: slices.Repeat([]float64{10}, n), ConsUpper: []float64{float64(n)},
		FuncGrad: func(g, x []float64) (f float64) {
			for j, v := range x {
				f, g[j] = f+v, 1
			}
			return f
		},
		Cons: func(c, x []float64) {
			c[0] = 0
			for j, v := range x {
				c[0] += float64(1+j) / (v * v * v)
			}
		},
		Jac: func(values, x []float64) {
			for j, v := range x {
				values[j] = -3 * float64(1+j) / (v * v * v * v)
			}
		},
	}, slices.Repeat([]float64{5}, n)
}

// Version 0.2.0 wrote these with methods whose lists of attempts now have others before the one that wrote them.
func TestReleasedCheckpointsResumeInTheirOwnAttempt(t *testing.T) {
	for name, c := range map[string]struct {
		n      int
		method saddle.Method
		by     string
		first  int
	}{"differenced": {30, nil, "interior", 3}, "gradients": {51, nil, "interior", 3}, "sqp": {8, sqp.SQP{}, "sqp", 0}} {
		n := c.n
		file, err := os.Open(released + "/version1-" + name + ".checkpoint")
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()
		roots := 0.0
		for j := range n {
			roots += math.Pow(float64(1+j), 0.25)
		}
		optimum := roots * math.Cbrt(roots/float64(n))
		var iterations []saddle.Iteration
		settings := &saddle.Settings{Checkpoint: &saddle.Checkpoint{Resume: file}, Progress: func(it saddle.Iteration) bool {
			iterations = append(iterations, it)
			return true
		}}
		p, x0 := sizing(n)
		res, err := saddle.Minimize(t.Context(), p, x0, settings, c.method)
		if err != nil {
			t.Fatal(name, err)
		}
		if first := iterations[0]; res.Status != saddle.Optimal || math.Abs(res.F/optimum-1) > 1e-5 || first.Number != c.first || first.F >= 4*float64(n) || first.Method != c.by {
			t.Errorf("%s: %v with f = %v, from iteration %d of %s", name, res.Status, res.F, first.Number, first.Method)
		}
	}
}
