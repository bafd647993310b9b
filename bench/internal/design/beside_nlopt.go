//go:build peers

package design

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/saddleopt/saddle/bench/internal/harness"
	"gonum.org/v1/gonum/stat"
)

// BesideNLopt prints the simulations that Saddle and NLopt's MMA and SLSQP need for the same accuracy.
func BesideNLopt([]string) error {
	fmt.Fprintln(os.Stderr, "NLopt", nloptVersion())
	harness.Heading("Family", "Variables", "Saddle", "Until it stops", "Its method", "MMA", "MMA, tuned", "SLSQP", "SLSQP, tuned")
	var ratios [4][]float64
	for _, f := range families {
		for _, n := range sizes {
			p := f.build(n).normalised()
			ours := newTally(p)
			res, err := bySaddle(ours)
			if err != nil {
				return err
			}
			total := strconv.Itoa(ours.simulations())
			if res.Status.String() != "optimal" {
				total += fmt.Sprintf(", `%v`", res.Status)
			}
			row := []string{f.name, strconv.Itoa(p.n), cell(ours.reached), total, "`" + res.Method + "`"}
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
					ratios[2*k+i] = append(ratios[2*k+i], charge(ours.reached)/charge(count))
				}
			}
			fmt.Printf("| %s |\n", strings.Join(row, " | "))
		}
	}
	fmt.Print("| Saddle's count over the peer's, geometric mean | | | | |")
	for _, column := range ratios {
		fmt.Printf(" %.2f |", stat.GeometricMean(column, nil))
	}
	fmt.Println()
	return nil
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
