package sysmem

import (
	"os"
	"runtime"
	"runtime/debug"
	"sync/atomic"
)

// What this file does affects the whole process, so it is done only for a program that owns the process and says so.
var owned atomic.Bool

// OwnProcess lets MakeRoom and Expect force collections and tune the collector.
func OwnProcess() { owned.Store(true) }

// MakeRoom is called beside an allocation of so many bytes. It collects the garbage, and if they are many, returns that to the system.
// Otherwise the garbage could grow as large as the live data and never be collected, since iterations allocate nothing.
func MakeRoom(bytes int64) {
	const worthCollecting, worthReturning = 4 << 20, 32 << 20
	switch {
	case !owned.Load():
	case bytes >= worthReturning:
		debug.FreeOSMemory()
	case bytes >= worthCollecting:
		runtime.GC()
	}
}

const (
	// Below leastExpected, preparing the heap takes longer than it saves. Past mostExpected, the arrays are large enough to ask for huge pages themselves.
	leastExpected, mostExpected = 2 << 20, 128 << 20

	// A heap that stays under smallHeap is not worth collecting, and idlePercent sees to that.
	smallHeap, idlePercent = 32 << 20, 800

	// The memory limit must be this many times what is prepared.
	limitMargin = 8
)

// Expect prepares the heap for about so many bytes, in huge pages. On a virtual machine, faults
// on small pages would take a quarter of the time of a short solve.
func Expect(bytes int64) {
	if !owned.Load() || bytes < leastExpected || min(bytes, mostExpected) > Limit()/limitMargin {
		return
	}
	percent := debug.SetGCPercent(-1)
	// The array is never touched. Once it is collected, later arrays take its addresses, and with them the advice.
	adviseHugePages(make([]float64, min(bytes, mostExpected)/8))
	runtime.GC()
	if bytes <= smallHeap && os.Getenv("GOGC") == "" {
		percent = idlePercent
	}
	debug.SetGCPercent(percent)
}
