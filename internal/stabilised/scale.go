package stabilised

import (
	"errors"
	"math"

	"github.com/saddleopt/saddle/nlp"
)

const smallestScale = 1e-8

// Suits refuses a run that no factorising method can take.
func Suits(run *nlp.Run) error {
	switch {
	case run.Problem().Project != nil:
		return errors.New("it needs bounds and cannot use Project")
	case run.Settings.Reducer != nil:
		return errors.New("it factorises a matrix and cannot be spread over processes")
	}
	return nil
}

// ScaleFor returns the factor that brings a gradient of the given size down to the limit.
func ScaleFor(size, limit float64) float64 { return max(limit/max(size, limit), smallestScale) }

// Scales returns the factor for the objective, and sets those for the rows, that bring their gradients
// at p down to the limit (Wächter and Biegler 2006, §3.8). The run must have a Jacobian matrix.
func Scales(run *nlp.Run, p *nlp.Point, rows []float64, limit float64) (objective float64) {
	size := func(largest float64, j int, v float64) float64 {
		if run.Bounds.Lower[j] == run.Bounds.Upper[j] {
			return largest
		}
		return max(largest, math.Abs(v))
	}
	jacobian, _ := run.Jacobian()
	for i := range rows {
		cols, values := jacobian.Row(i)
		largest := 0.0
		for k, j := range cols {
			largest = size(largest, j, values[k])
		}
		rows[i] = ScaleFor(largest, limit)
	}
	for j, g := range p.Grad {
		objective = size(objective, j, g)
	}
	return ScaleFor(objective, limit)
}
