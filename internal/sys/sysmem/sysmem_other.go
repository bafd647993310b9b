//go:build !linux

package sysmem

import "math"

func systemLimit() int64 { return math.MaxInt64 }

func adviseHugePages([]float64) {}
