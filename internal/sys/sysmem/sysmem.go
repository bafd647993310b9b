// Package sysmem tells how much memory this process may use, and gets it in large pages.
package sysmem

import (
	"fmt"
	"runtime/debug"
)

// Limit returns the least of GOMEMLIMIT and, on Linux, the machine's memory,
// the control group's limit and the limit on address space.
func Limit() int64 { return min(debug.SetMemoryLimit(-1), systemLimit()) }

// Format writes a number of bytes for people.
func Format(bytes float64) string {
	const roundsToThousand = 999.5 // in three digits
	unit := 0
	units := [...]string{"B", "kB", "MB", "GB", "TB"}
	for bytes >= roundsToThousand && unit < len(units)-1 {
		bytes /= 1000
		unit++
	}
	return fmt.Sprintf("%.3g %s", bytes, units[unit])
}

// Floats is make for an array that is passed over many times. For a large one it asks
// for huge pages, which save most of the misses in address translation.
func Floats(n int) []float64 {
	const worthAsking = 1 << 19 // elements: 4 MiB, or two huge pages on amd64
	v := make([]float64, n)
	if n >= worthAsking {
		adviseHugePages(v)
	}
	return v
}
