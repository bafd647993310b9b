// Package fitting measures package fit on NIST's sets and beside Ceres.
package fitting

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"time"

	"github.com/saddleopt/saddle/bench/internal/harness"
	"github.com/saddleopt/saddle/fit"
	"github.com/saddleopt/saddle/nlp"
)

const (
	nistTolerance = 1e-9

	// A run counts with so many digits in every parameter, and its standard errors with so many.
	parameterDigits, deviationDigits = 6, 4

	// The residuals are above rounding if they pass this share of the data: they then have more than four digits themselves.
	aboveRounding = 1e-11
)

func (r *regression) isAboveRounding() bool { return math.Sqrt(r.squares) > aboveRounding*r.responses }

// digits returns the fewest that any value shares with its certified one, of the eleven that NIST gives.
func digits(values, certified []float64) float64 {
	least := 11.0
	for j, v := range values {
		shared := -math.Log10(math.Abs(v/certified[j] - 1))
		if !(shared > 0) {
			return 0
		}
		least = min(least, shared)
	}
	return least
}

// fitter is a solver with its settings, and its tally.
type fitter struct {
	name  string
	solve func(p fit.Problem, x0 []float64) (x []float64, err error)

	right   int
	elapsed time.Duration
}

// run returns the digits that the fitter reaches from one start.
func (f *fitter) run(r *regression, start int) (float64, error) {
	began := time.Now()
	x, err := f.solve(r.problem, r.starts[start])
	f.elapsed += time.Since(began)
	if err != nil {
		return 0, fmt.Errorf("%s from start %d, by %s: %w", r.name, start+1, f.name, err)
	}
	reached := digits(x, r.certified)
	if reached >= parameterDigits {
		f.right++
	}
	return reached, nil
}

// saddleFitter leaves each result in last.
func saddleFitter(name string, tolerance float64, differences bool, last *fit.Result) *fitter {
	return &fitter{name: name, solve: func(p fit.Problem, x0 []float64) ([]float64, error) {
		if differences {
			p.Jac = nil
		}
		res, err := fit.Solve(context.Background(), p, x0, &nlp.Settings{Tolerance: tolerance, Threads: 1}, nil)
		if err != nil {
			return nil, err
		}
		*last = *res
		return res.X, nil
	}}
}

// NIST counts the certified digits on NIST's nonlinear regression sets.
func NIST(args []string) error {
	if len(args) != 1 {
		return errors.New("nist takes the folder of the .dat files")
	}
	paths, _ := filepath.Glob(filepath.Join(args[0], "*.dat"))
	if len(paths) == 0 {
		return fmt.Errorf("there are no .dat files in %s", args[0])
	}
	var tight, usual, differenced fit.Result
	fitters := append([]*fitter{
		saddleFitter(fmt.Sprintf("Saddle, tolerance %g", nistTolerance), nistTolerance, false, &tight),
		saddleFitter("Saddle, defaults", 0, false, &usual),
		saddleFitter("Saddle, defaults, no Jacobian", 0, true, &differenced),
	}, peerFitters()...)
	harness.Heading("Set", "Start", "Status", "Iterations", "Digits", "Digits of the standard errors", "With defaults", "With no Jacobian")
	var agreeing, judged int
	for _, path := range paths {
		r, err := readRegression(path)
		if err != nil {
			return err
		}
		for start := range r.starts {
			reached := make([]float64, len(fitters))
			for k, f := range fitters {
				reached[k], err = f.run(r, start)
				if err != nil {
					return err
				}
			}
			deviations, err := tight.StandardErrors()
			if err != nil {
				return fmt.Errorf("%s: %w", r.name, err)
			}
			shared := digits(deviations, r.deviations)
			if r.isAboveRounding() {
				judged++
				if shared >= deviationDigits {
					agreeing++
				}
			}
			fmt.Printf("| %s | %d | %v | %d | %.1f | %.1f | %v, %.1f | %v, %.1f |\n", r.name, start+1,
				tight.Status, tight.Counts.Iterations, reached[0], shared, usual.Status, reached[1], differenced.Status, reached[2])
		}
	}
	fmt.Println()
	harness.Heading("Solver", fmt.Sprintf("Runs with %d digits", parameterDigits), "Milliseconds")
	for _, f := range fitters {
		fmt.Printf("| %s | %d | %.0f |\n", f.name, f.right, 1e3*f.elapsed.Seconds())
	}
	fmt.Printf("\nThe standard errors have %d digits in %d of the %d runs whose residuals are above rounding.\n", deviationDigits, agreeing, judged)
	fmt.Printf("%d of %d\n", fitters[0].right, 2*len(paths))
	return nil
}
