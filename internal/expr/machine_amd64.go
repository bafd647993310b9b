//go:build !purego

package expr

import "github.com/saddleopt/saddle/internal/linalg/dense"

// vectorised is set once, from the processor's features.
var vectorised = dense.Vectorised()

func arithmetic(code []instruction, r []register, n int) int {
	if !vectorised {
		return portableArithmetic(code, r, n)
	}
	return arithmeticAVX(code, r, n)
}

// arithmeticAVX is portableArithmetic, with the same bits. It may run on more lanes than n.
//
//go:noescape
func arithmeticAVX(code []instruction, r []register, n int) int
