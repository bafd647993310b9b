//go:build !linux

package sysmem

import "math"

func systemLimit() int64 { return math.MaxInt64 }
