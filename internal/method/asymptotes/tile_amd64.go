//go:build !purego

package asymptotes

import "github.com/saddleopt/saddle/internal/linalg/dense"

// front returns how many of n elements go to the assembly.
func front(n int) int {
	const lanes = 4
	if !dense.Vectorised() {
		return 0
	}
	return n - n%lanes
}

// In each kernel the first slice gives the length, which is a positive multiple of four and at most tileSize.

//go:noescape
func addTermsSIMD(s *tile, grad []float64, signed, weight float64)

//go:noescape
func minimiseSIMD(s *tile, x, span, lower, upper []float64, damping, limit float64)

//go:noescape
func sumObjectiveSIMD(s *tile, grad, span []float64) (reach, value float64)

//go:noescape
func sumRowSIMD(s *tile, rates, grad, span []float64, side, damping float64) (value, linear, terms, bound float64)
