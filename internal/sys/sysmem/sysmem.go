// Package sysmem tells how much memory this process may use, and gets it in large pages.
package sysmem

import (
	"fmt"
	"runtime/debug"
	"sync/atomic"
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

var mayCollect atomic.Bool

// AllowCollection lets MakeRoom force collections. Those pause the whole process, so only a program that owns it may ask.
func AllowCollection() { mayCollect.Store(true) }

// MakeRoom is called beside an allocation of so many bytes. If that is large and it is allowed to, it returns the garbage to the system.
// Otherwise the garbage could grow as large as the live data and never be collected, since iterations allocate nothing.
func MakeRoom(bytes int64) {
	const worthCollecting = 128 << 20
	if bytes >= worthCollecting && mayCollect.Load() {
		debug.FreeOSMemory()
	}
}
