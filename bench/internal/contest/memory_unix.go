//go:build unix

package contest

import (
	"os"
	"syscall"
)

// peakMegabytes is right on Linux, where it is never below this process's own memory when the child began.
func peakMegabytes(child *os.ProcessState) float64 {
	return float64(child.SysUsage().(*syscall.Rusage).Maxrss) / 1024
}
