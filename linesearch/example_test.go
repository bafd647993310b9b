package linesearch_test

import (
	"fmt"
	"math"

	"github.com/saddleopt/saddle/linesearch"
)

// ray is exp(t) - 2t, whose slope at 0 is -1.
type ray struct{ step float64 }

func (r *ray) Value(step float64) (value, predicted float64) {
	r.step = step
	return math.Exp(step) - 2*step, -step
}

func (r *ray) Slope() float64 { return math.Exp(r.step) - 2 }

func ExampleRule() {
	for _, rule := range []linesearch.Rule{linesearch.Armijo{}, linesearch.CurveFit{}} {
		p, ok := rule.Search(new(ray), linesearch.Start{Value: 1, Slope: -1})
		fmt.Printf("%.6f %v\n", p.Step, ok)
	}
	// Output:
	// 1.000000 true
	// 0.693147 true
}
