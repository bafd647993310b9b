//go:build peers

package design

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/bench/internal/harness"
	"gonum.org/v1/gonum/stat"
)

// BesideNLopt prints the simulations that Saddle and NLopt's MMA and SLSQP need for the same accuracy.
func BesideNLopt([]string) error {
	fmt.Fprintln(os.Stderr, "NLopt", nloptVersion())
	harness.Heading("Family", "Variables", "Saddle", "Until it stops", "MMA", "MMA, tuned", "SLSQP", "SLSQP, tuned")
	var ratios, withoutMisses [4][]float64
	for _, f := range families {
		for _, n := range sizes {
			p := f.build(n).normalised()
			ours := newTally(p)
			res, err := bySaddle(ours)
			if err != nil {
				return err
			}
			row := []string{f.name, strconv.Itoa(p.n), cell(ours.reached), total(ours, res.Status)}
			for k, method := range []algorithm{nloptMMA, nloptSLSQP} {
				if method == nloptMMA && p.equations > 0 {
					row = append(row, "cannot run", "cannot run")
					continue
				}
				counts, err := plainAndTuned(p, method)
				if err != nil {
					return err
				}
				for i, count := range counts {
					row = append(row, cell(count))
					column, ratio := 2*k+i, charge(ours.reached)/charge(count)
					ratios[column] = append(ratios[column], ratio)
					if count > 0 {
						withoutMisses[column] = append(withoutMisses[column], ratio)
					}
				}
			}
			fmt.Printf("| %s |\n", strings.Join(row, " | "))
		}
	}
	printMeans("Saddle over the peer, geometric mean", ratios)
	printMeans("The same without the peer's misses", withoutMisses)
	return nil
}

func printMeans(label string, ratios [4][]float64) {
	fmt.Printf("| %s | | | |", label)
	for _, column := range ratios {
		fmt.Printf(" %.2f |", stat.GeometricMean(column, nil))
	}
	fmt.Println()
}

func total(t *tally, status saddle.Status) string {
	switch {
	case t.simulations() > budget:
		return fmt.Sprintf("over %d", budget)
	case status != saddle.Optimal:
		return fmt.Sprintf("%d, `%v`", t.simulations(), status)
	}
	return strconv.Itoa(t.simulations())
}

// plainAndTuned returns the count on the problem as posed, and the least with the objective in any of five units.
func plainAndTuned(p problem, method algorithm) (counts [2]int, err error) {
	for power := range 5 {
		t := newTally(p)
		if err := byNLopt(t, method, math.Pow10(power), int(charge(counts[1]))); err != nil {
			return counts, err
		}
		if power == 0 {
			counts[0] = t.reached
		}
		if t.reached > 0 && charge(t.reached) <= charge(counts[1]) {
			counts[1] = t.reached
		}
	}
	return counts, nil
}

// charge counts a miss as the whole budget.
func charge(reached int) float64 { return float64(cmp.Or(reached, budget)) }

func cell(reached int) string {
	if reached == 0 {
		return "miss"
	}
	return strconv.Itoa(reached)
}
