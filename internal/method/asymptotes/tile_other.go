//go:build !amd64 || purego

package asymptotes

// front leaves all elements to the loops in Go.
func front(int) int { return 0 }

const noKernel = "no vector instructions"

func addTermsSIMD(_ *tile, _ []float64, _, _ float64) { panic(noKernel) }

func minimiseSIMD(_ *tile, _, _, _, _ []float64, _, _ float64) { panic(noKernel) }

func sumObjectiveSIMD(_ *tile, _, _ []float64) (_, _ float64) { panic(noKernel) }

func sumRowSIMD(_ *tile, _, _, _ []float64, _, _ float64) (_, _, _, _ float64) { panic(noKernel) }
