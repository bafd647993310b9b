// Package sysmem tells how much memory this process may use.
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
	unit := 0
	units := [...]string{"B", "kB", "MB", "GB", "TB"}
	for ; bytes >= 999.5 && unit < len(units)-1; unit++ {
		bytes /= 1000
	}
	return fmt.Sprintf("%.3g %s", bytes, units[unit])
}
