package asymptotes

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// boxQP finds the projected Newton step of the dual.
type boxQP struct {
	free           []int
	target, slope  []float64
	matrix, newton []float64 // in the free multipliers
}

func newBoxQP(m int) *boxQP {
	return &boxQP{free: make([]int, m), target: make([]float64, m), slope: make([]float64, m), matrix: make([]float64, m*m), newton: make([]float64, m)}
}

// solve raises the dual's quadratic model from y, between 0 and upper. It follows the
// Newton step to the first limit, holds that multiplier there, and goes on with the others.
func (q *boxQP) solve(c change, shift float64, y, gradient, upper []float64) (target []float64) {
	copy(q.target, y)
	copy(q.slope, gradient)
	q.free = q.free[:0]
	for i, g := range gradient {
		switch {
		case y[i] == 0 && g <= 0, y[i] == upper[i] && g >= 0:
		case c.bound[i] > 0:
			q.free = append(q.free, i)
		default: // no variable moves this row, so the dual is linear in it
			q.target[i] = vec.BySign(g, 0, upper[i])
		}
	}
	for len(q.free) > 0 {
		if definite := q.findNewtonStep(c, shift); !definite {
			break
		}
		if blocked := q.advance(upper); !blocked {
			break
		}
	}
	return q.target
}

func (q *boxQP) findNewtonStep(c change, shift float64) (definite bool) {
	n := len(q.free)
	for r, i := range q.free {
		for s, k := range q.free[:r+1] {
			q.matrix[r*n+s] = c.curvature[i*(i+1)/2+k]
		}
		q.matrix[r*n+r] += shift * c.bound[i]
		q.newton[r] = q.slope[i]
	}
	var lapack gonum.Implementation
	definite = lapack.Dpotf2(blas.Lower, n, q.matrix, n)
	if definite {
		lapack.Dpotrs(blas.Lower, n, 1, q.matrix, n, q.newton, 1)
	}
	return definite
}

// advance takes as much of the Newton step as the limits allow.
func (q *boxQP) advance(upper []float64) (blocked bool) {
	length, blocker := 1.0, -1
	for r, i := range q.free {
		room := vec.BySign(q.newton[r], 0, upper[i]) - q.target[i]
		if q.newton[r] != 0 && room/q.newton[r] < length {
			length, blocker = room/q.newton[r], r
		}
	}
	for r, i := range q.free {
		q.target[i] = vec.Clip(q.target[i]+length*q.newton[r], 0, upper[i])
		q.slope[i] *= 1 - length
	}
	if blocker < 0 {
		return false
	}
	i := q.free[blocker]
	q.target[i] = vec.BySign(q.newton[blocker], 0, upper[i])
	q.free = append(q.free[:blocker], q.free[blocker+1:]...)
	return true
}
