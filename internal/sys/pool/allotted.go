package pool

import (
	"os"
	"runtime"
	"strconv"
)

// allotted returns the processors that this process may use. GOMAXPROCS follows its affinity and its
// control group. But Slurm enforces neither unless it is configured to, and then only says what it has granted.
func allotted() int {
	granted, err := strconv.Atoi(os.Getenv("SLURM_CPUS_PER_TASK"))
	if err != nil || granted < 1 || os.Getenv("GOMAXPROCS") != "" {
		return runtime.GOMAXPROCS(0)
	}
	return granted
}
