package harness

import (
	"os"
	"regexp"
	"runtime"
)

// Processor returns the processor's name, or its architecture if the system does not tell.
func Processor() string {
	text, _ := os.ReadFile("/proc/cpuinfo")
	if found := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(text); found != nil {
		return string(found[1])
	}
	return runtime.GOARCH
}
