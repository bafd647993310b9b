package sparse_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/sparse"
)

func TestSymmetryUpToRounding(t *testing.T) {
	for _, c := range []struct {
		data     [4]float64
		accepted bool
	}{
		{[4]float64{0, 0.3, math.Nextafter(0.3, 1), 0}, true},
		{[4]float64{1, 1e-17, -2e-17, 1}, true}, // terms have cancelled
		{[4]float64{1e300, 1e283, -1e283, 1e300}, true},
		{[4]float64{1, 0.3, 0.3 + 1e-9, 1}, false},
		{[4]float64{1e-20, 1e-21, 2e-21, 1e-20}, false},
		{[4]float64{1e20, 1, 2, 1e-20}, false},
		{[4]float64{1, math.Inf(1), 2, 1}, false},
		{[4]float64{math.Inf(1), 1, 2, 1}, false},
		{[4]float64{1, math.NaN(), 2, 1}, false},
	} {
		a, _ := sparse.From(mat.NewDense(2, 2, c.data[:]))
		s, err := sparse.NewSymmetric(a)
		if (err == nil) != c.accepted || err == nil && s.At(0, 1) != c.data[2] {
			t.Errorf("%v: got %v, error %v", c.data, s, err)
		}
	}
}
