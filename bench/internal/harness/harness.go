// Package harness has what the benchmarks share: their argument, their tables, their timing and their C programs.
package harness

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"time"
)

// Size reads the one optional argument of a benchmark.
func Size(args []string, fallback int) (int, error) {
	v := float64(fallback)
	if len(args) > 0 {
		if _, err := fmt.Sscan(args[0], &v); err != nil || !(v >= 2 && v <= 1e9) {
			return 0, fmt.Errorf("the size %q is not a number between 2 and 1e9", args[0])
		}
	}
	return int(v), nil
}

// Heading prints the head of a Markdown table.
func Heading(columns ...string) {
	fmt.Printf("| %s |\n|%s\n", strings.Join(columns, " | "), strings.Repeat(" --- |", len(columns)))
}

// Fastest returns the least seconds that each job took, in a few rounds that take them in turn.
func Fastest(rounds int, jobs ...func() error) ([]float64, error) {
	least := slices.Repeat([]float64{math.Inf(1)}, len(jobs))
	for range rounds {
		for i, job := range jobs {
			start := time.Now()
			if err := job(); err != nil {
				return nil, err
			}
			least[i] = min(least[i], time.Since(start).Seconds())
		}
	}
	return least, nil
}

// PeakMegabytes is this process's largest resident set, on Linux. That in its rusage would include its parent's.
func PeakMegabytes() (peak float64, err error) {
	status, err := os.ReadFile("/proc/self/status")
	if err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	_, err = fmt.Sscan(rest, &peak)
	return peak / 1024, err
}
