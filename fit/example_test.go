package fit_test

import (
	"context"
	"fmt"
	"log"

	"github.com/saddleopt/saddle/fit"
)

// This fits the Michaelis–Menten law v = vmax s / (k + s) to five measured rates.
func Example() {
	substrate := []float64{0.5, 1, 2, 4, 8}
	rate := []float64{1.02, 1.65, 2.52, 3.31, 4.01}
	p := fit.Problem{Size: len(rate), Func: func(r, x []float64) {
		for i, s := range substrate {
			r[i] = x[0]*s/(x[1]+s) - rate[i]
		}
	}}
	res, err := fit.Solve(context.Background(), p, []float64{1, 1}, nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: vmax = %.1f, k = %.1f\n", res.Status, res.X[0], res.X[1])
	// Output: optimal: vmax = 5.0, k = 2.0
}
