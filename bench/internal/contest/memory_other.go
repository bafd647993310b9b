//go:build !unix

package contest

import "os"

func peakMegabytes(*os.ProcessState) float64 { return 0 }
