package sysmem

import (
	"fmt"
	"math"
	"os"
	"path"
	"runtime/metrics"
	"strconv"
	"strings"
	"syscall"
)

func systemLimit() int64 {
	limit := uint64(math.MaxInt64)
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) == nil {
		limit = min(limit, uint64(info.Totalram)*uint64(info.Unit))
	}
	var space syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_AS, &space) == nil && space.Cur < math.MaxInt64 {
		limit = min(limit, space.Cur-min(reserved(), space.Cur))
	}
	groups, _ := os.ReadFile("/proc/self/cgroup")
	return int64(min(limit, groupLimit("/sys/fs/cgroup", string(groups))))
}

// reserved returns the address space that can never hold data: the program,
// and several hundred megabytes of the runtime's tables.
func reserved() uint64 {
	var pages uint64
	status, _ := os.ReadFile("/proc/self/statm")
	fmt.Sscan(string(status), &pages)
	heap := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
	metrics.Read(heap)
	all := pages * uint64(os.Getpagesize())
	return all - min(heap[0].Value.Uint64(), all)
}

// groupLimit looks at the enclosing groups too: Slurm limits a job above its tasks.
func groupLimit(root, groups string) uint64 {
	limit := uint64(math.MaxUint64)
	for line := range strings.Lines(groups) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) != 3 || fields[1] != "" && fields[1] != "memory" {
			continue
		}
		file := "memory.max"
		if fields[1] != "" {
			file = "memory.limit_in_bytes" // version 1
		}
		for dir := path.Clean("/" + fields[2]); ; dir = path.Dir(dir) {
			text, _ := os.ReadFile(path.Join(root, fields[1], dir, file))
			if bytes, err := strconv.ParseUint(strings.TrimSpace(string(text)), 10, 64); err == nil {
				limit = min(limit, bytes)
			}
			if dir == "/" {
				break
			}
		}
	}
	return limit
}
