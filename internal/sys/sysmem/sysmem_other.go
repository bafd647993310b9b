//go:build !linux

package sysmem

import (
	"math"
	"unsafe"
)

func systemLimit() int64 { return math.MaxInt64 }

func adviseHugePages([]float64) {}

func adviseWholeHugePages(unsafe.Pointer, uintptr) {}
