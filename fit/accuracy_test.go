package fit_test

import (
	"math"
	"testing"

	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/fit"
	"github.com/saddleopt/saddle/nlp"
)

func TestObjectiveErrorIsThatOfTheSumOfSquares(t *testing.T) {
	// The best exp(x) is the mean of the data, so F exceeds its least value by (exp(x) - 2000)².
	p := fit.Problem{Size: 2, Func: func(r, x []float64) { r[0], r[1] = math.Exp(x[0])-1000, math.Exp(x[0])-3000 }}
	for _, method := range []nlp.Method{nil, auglag.Interior{}} {
		res, err := fit.Solve(t.Context(), p, []float64{7}, &nlp.Settings{Tolerance: 1e-2}, method)
		if err != nil {
			t.Fatal(err)
		}
		estimate, actual := res.ObjectiveError, math.Pow(math.Exp(res.X[0])-2000, 2)
		if !(actual <= 3*estimate+1e-9 && estimate <= 30*actual+1e-9) {
			t.Errorf("%T: %v with the error %v, estimated as %v", method, res.Status, actual, estimate)
		}
	}
}
