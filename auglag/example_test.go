package auglag_test

import (
	"context"
	"fmt"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/lbfgs"
)

// The point of the unit circle that is nearest to (3, 4).
func circle() saddle.Problem {
	return saddle.Problem{
		FuncGrad: func(grad, x []float64) float64 {
			grad[0], grad[1] = x[0]-3, x[1]-4
			return (grad[0]*grad[0] + grad[1]*grad[1]) / 2
		},
		Cons:         func(c, x []float64) { c[0] = x[0]*x[0] + x[1]*x[1] },
		JacTransProd: func(dst, x, w []float64) { dst[0], dst[1] = 2*x[0]*w[0], 2*x[1]*w[0] },
		ConsLower:    []float64{1}, ConsUpper: []float64{1},
	}
}

func ExampleInterior() {
	res, err := saddle.Minimize(context.Background(), circle(), []float64{1, 1}, nil, auglag.Interior{Memory: 6})
	fmt.Printf("%v %.4f %.4f %v\n", res.Status, res.X, res.ConsMultipliers, err)
	// Output: optimal [0.6000 0.8000] [2.0000] <nil>
}

// No matrix is formed: the method needs only products with the Jacobian's transpose.
func ExampleClassical() {
	res, err := saddle.Minimize(context.Background(), circle(), []float64{1, 1}, nil, auglag.Classical{Inner: lbfgs.LBFGSB{}})
	fmt.Printf("%v %.4f %d %v\n", res.Status, res.X, res.Counts.Factorizations, err)
	// Output: optimal [0.6000 0.8000] 0 <nil>
}
