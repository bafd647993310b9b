package newton_test

import (
	"context"
	"fmt"
	"math"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/newton"
)

// Truncated Newton steps on Σ exp(xᵢ) - i xᵢ over x ≥ 0, from products with the Hessian.
func ExampleActiveSet() {
	p := saddle.Problem{
		FuncGrad: func(grad, x []float64) (f float64) {
			for i, v := range x {
				f += math.Exp(v) - float64(i)*v
				grad[i] = math.Exp(v) - float64(i)
			}
			return f
		},
		HessProd: func(dst, x []float64, sigma float64, _, v []float64) {
			for i := range x {
				dst[i] = sigma * math.Exp(x[i]) * v[i]
			}
		},
		Lower: make([]float64, 4),
	}
	res, err := saddle.Minimize(context.Background(), p, []float64{1, 1, 1, 1}, nil, newton.ActiveSet{Steps: newton.Truncated})
	fmt.Printf("%v %.4f %v\n", res.Status, res.X, err)
	// Output: optimal [0.0000 0.0000 0.6931 1.0986] <nil>
}
