//go:build peers

package scaling

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/saddleopt/saddle/bench/internal/harness"
	"github.com/saddleopt/saddle/bench/internal/ipopt"
	"github.com/saddleopt/saddle/bench/internal/problems"
)

const trialLimit, trialIterations = 10 * time.Minute, 3000

// comparison is the outcomes of Saddle and of Ipopt on one problem.
type comparison struct {
	family   string
	outcomes [2]outcome
}

// compare solves a problem by Saddle and by each setting of Ipopt, of which it keeps the fastest.
func compare(name string, variables int) (comparison, error) {
	t := trial{Problem: name, Variables: variables, MaxIterations: trialIterations}
	ours, err := t.run(trialLimit)
	if err != nil {
		return comparison{}, err
	}
	var best outcome
	limit := trialLimit
	for _, setting := range slices.Sorted(maps.Keys(ipopt.Settings())) {
		t.Ipopt = setting
		began := time.Now()
		o, err := t.run(limit)
		if err != nil {
			return comparison{}, err
		}
		if o.Solved && (!best.Solved || o.Seconds < best.Seconds) {
			best = o
			limit = time.Since(began) // a slower setting need not finish
		}
	}
	return comparison{name, [2]outcome{ours, best}}, nil
}

func (o outcome) String() string {
	if !o.Solved {
		return "not solved"
	}
	return fmt.Sprintf("%.2f s, %d iterations, %.0f MB", o.Seconds, o.Iterations, o.Megabytes)
}

// BesideIpopt times the scalable problems at three sizes.
func BesideIpopt(args []string) error {
	var comparisons []comparison
	harness.Heading("Problem", "Variables", "Saddle", "Ipopt", "Ratio")
	for _, f := range problems.Families() {
		sizes := []int{1000, 10_000, 100_000}
		if f.Name == "control-3d" {
			sizes = []int{1000, 4000, 16_000}
		}
		for _, n := range sizes {
			c, err := compare(f.Name, n)
			if err != nil {
				return err
			}
			comparisons = append(comparisons, c)
		}
		largest := comparisons[len(comparisons)-1]
		ours, theirs := largest.outcomes[0], largest.outcomes[1]
		fmt.Printf("| %s | %d | %v | %v | %.1f |\n", f.Name, ours.Variables, ours, theirs, theirs.time()/ours.time())
	}
	if len(args) == 0 {
		return nil
	}
	return drawComparisons(filepath.Join(args[0], "speed.png"), comparisons)
}

func (o outcome) time() float64 {
	if !o.Solved {
		return math.Inf(1)
	}
	return o.Seconds
}

// Million measures the memory for one large problem.
func Million(args []string) error {
	n, err := harness.Size(args, 1_000_000)
	if err != nil {
		return err
	}
	ours, err := trial{Problem: "control-2d", Variables: n, MaxIterations: trialIterations}.run(time.Hour)
	if err != nil {
		return err
	}
	theirs, err := trial{Problem: "control-2d", Variables: n, Ipopt: "monotone", MaxIterations: 1}.run(time.Hour)
	if err != nil {
		return err
	}
	harness.Heading("Variables", "Saddle", "Ipopt, stopped after one iteration")
	fmt.Printf("| %d | %v | %.0f s, %.0f MB |\n", ours.Variables, ours, theirs.Seconds, theirs.Megabytes)
	return nil
}

// Growth measures two chains at two sizes.
func Growth(args []string) error {
	n, err := harness.Size(args, 50_000)
	if err != nil {
		return err
	}
	folder, err := os.MkdirTemp("", "bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	harness.Heading("Problem", fmt.Sprint(n, " variables"), "Ten times as many", "Time per iteration", "Memory")
	for _, f := range problems.Families() {
		if f.Name != "horizon" && f.Name != "placement" {
			continue
		}
		var o [2]outcome
		for i, variables := range [2]int{n, 10 * n} {
			t := trial{Problem: filepath.Join(folder, "chain.nl"), MaxIterations: trialIterations}
			if err := f.Write(t.Problem, variables); err != nil {
				return err
			}
			o[i], err = t.run(trialLimit)
			if err != nil || !o[i].Solved {
				return errors.Join(err, fmt.Errorf("%s with %d variables was not solved", f.Name, variables))
			}
		}
		perIteration := o[1].Seconds / float64(o[1].Iterations) / (o[0].Seconds / float64(o[0].Iterations))
		fmt.Printf("| %s | %v | %v | %.1f× | %.1f× |\n", f.Name, o[0], o[1], perIteration, o[1].Megabytes/o[0].Megabytes)
	}
	return nil
}
