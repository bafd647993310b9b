//go:build peers

package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"time"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/lbfgs"
)

func peerBenchmarks() []benchmark {
	return []benchmark{
		{"lbfgsb-models", "FILE.nl ...  lbfgsb beside L-BFGS-B 3.0 on the models without general constraints", lbfgsbModels},
	}
}

func lbfgsbModels(paths []string) error {
	methods := [2]saddle.Method{lbfgs.LBFGSB{}, fortranLBFGSB{}}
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
		var used [2]int
		for i, method := range methods {
			res, err := saddle.Minimize(context.Background(), p, f.Model.Start(), &saddle.Settings{TimeLimit: 30 * time.Second}, method)
			if err == nil && res.Status == saddle.Optimal {
				solved[i]++
				used[i] = res.Counts.Func
			}
		}
		if min(used[0], used[1]) > 0 {
			both++
			if max(used[0], used[1]) > 2*min(used[0], used[1])+200 {
				fmt.Fprintf(os.Stderr, "%s: %d evaluations against %d\n", path, used[0], used[1])
			}
			evaluations[0], evaluations[1] = evaluations[0]+used[0], evaluations[1]+used[1]
			logRatio += math.Log(float64(used[0]) / float64(used[1]))
		}
	}
	if both == 0 {
		return errors.New("no model was solved by both")
	}
	heading("Solver", fmt.Sprintf("Solved, of %d", models), fmt.Sprintf("Evaluations on the %d that both solve", both), "Geometric mean, relative")
	fmt.Printf("| `lbfgsb` | %d | %d | %.2f |\n| L-BFGS-B 3.0 | %d | %d | 1 |\n", solved[0], evaluations[0], math.Exp(logRatio/float64(both)), solved[1], evaluations[1])
	return nil
}
