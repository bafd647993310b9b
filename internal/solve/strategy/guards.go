package strategy

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/eval"
)

// A violated row is moved to within its limit by guardMargin of its violation, in so many sweeps over all rows.
const guardMargin, guardSweeps = 0.1, 20

// withinGuards returns a point near x that meets the constraints that are defined there, to first order. Those often
// guard the domain of the others. It also returns the bounds, tightened by the constraints of one variable.
func withinGuards(run *solve.Run, p *solve.Point, x []float64) (inside []float64, bounds eval.Limits, found bool) {
	if !run.HasJacobian() || run.Spread() || run.Projected() {
		return nil, bounds, false
	}
	copy(p.X, x)
	run.Values(p)
	run.Derivatives(p)
	jacobian, _ := run.Jacobian()
	bounds = eval.Limits{Lower: slices.Clone(run.Bounds.Lower), Upper: slices.Clone(run.Bounds.Upper)}
	var wider []int
	for i, c := range p.C {
		cols, row := jacobian.Row(i)
		only := slices.IndexFunc(row, isNotZero)
		switch {
		case !vec.Finite(c) || vec.FirstNonFinite(row) >= 0 || only < 0:
		case slices.ContainsFunc(row[only+1:], isNotZero):
			wider = append(wider, i)
		default:
			j := cols[only]
			a, b := x[j]+(run.Limits.Lower[i]-c)/row[only], x[j]+(run.Limits.Upper[i]-c)/row[only]
			lower, upper := bounds.Lower[j], bounds.Upper[j]
			bounds.Lower[j], bounds.Upper[j] = vec.Clip(min(a, b), lower, upper), vec.Clip(max(a, b), lower, upper)
		}
	}

	inside = make([]float64, len(x))
	for j := range inside {
		inside[j] = vec.Clip(x[j], bounds.Lower[j], bounds.Upper[j])
	}
	for range guardSweeps { // the relaxation method of Motzkin and Schoenberg (1954)
		for _, i := range wider {
			cols, row := jacobian.Row(i)
			c := p.C[i]
			for k, j := range cols {
				c += row[k] * (inside[j] - x[j])
			}
			lower, upper := run.Limits.Lower[i], run.Limits.Upper[i]
			change := vec.Clip(c, lower, upper) - c
			change += math.Copysign(min(guardMargin*math.Abs(change), (upper-lower)/2), change)
			change /= floats.Dot(row, row)
			for k, j := range cols {
				inside[j] = vec.Clip(inside[j]+change*row[k], bounds.Lower[j], bounds.Upper[j])
			}
		}
	}
	return inside, bounds, vec.FirstNonFinite(inside) < 0 && !slices.Equal(inside, x)
}

func isNotZero(v float64) bool { return v != 0 }
