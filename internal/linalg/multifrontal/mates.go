package multifrontal

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/order"
)

// A diagonal is weak, and an entry is strong, beside these shares of the largest other entry in its row.
const weakShare, strongShare = 0.01, 0.5

// mates pairs each row that has a weak diagonal, if it can, with the row of one of its strong entries.
// The two are likely to make a stable pivot.
func mates(start, cols []int, values []float64) []int32 {
	n := len(start) - 1
	offDiagonal := func(visit func(i, j int, size float64)) {
		for i := range n {
			for k := start[i]; k < start[i+1]; k++ {
				if j := cols[k]; j != i {
					visit(i, j, math.Abs(values[k]))
				}
			}
		}
	}
	largest, weak, mate := make([]float64, n), make([]bool, n), order.Empty(n)
	offDiagonal(func(i, j int, size float64) { largest[i], largest[j] = max(largest[i], size), max(largest[j], size) })
	for i := range n {
		last := start[i+1] - 1
		weak[i] = largest[i] > 0 && (last < start[i] || cols[last] != i || math.Abs(values[last]) < weakShare*largest[i])
	}
	for _, share := range []float64{1, strongShare} {
		offDiagonal(func(i, j int, size float64) {
			if mate[i] == order.None && mate[j] == order.None && (weak[i] && size >= share*largest[i] || weak[j] && size >= share*largest[j]) {
				mate[i], mate[j] = int32(j), int32(i)
			}
		})
	}
	return mate
}
