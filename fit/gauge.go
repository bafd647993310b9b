package fit

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// gauge measures a point for the verdict. Element j of the gradient is over ‖Jⱼ‖ ‖r‖, which makes it the cosine
// between the residuals and a column of their Jacobian (Moré 1978). No unit of a parameter or of the data changes that.
type gauge struct {
	objective *objective
	run       *solve.Run

	// offset is what a method knows beyond the cosines: the share of the residuals that a Gauss-Newton step would remove.
	offset float64

	valley valley

	gradientError []float64 // storage for Noise
}

// size returns the norm of the residuals, and enough more that their errors alone pass the tolerance.
func (g *gauge) size(l *linearisation) float64 {
	tolerance := g.run.Settings.Tolerance
	return l.norm + max(l.rounding()/tolerance, min(l.noise/tolerance, excusedNoise*l.terms))
}

// Optimality implements [examine.Gauge].
func (g *gauge) Optimality(region *eval.Region, p *solve.Point, gradient []float64) (stationarity, complementarity float64) {
	l := g.objective.linearise(p.X)
	size := g.size(l)
	for j, slope := range gradient {
		if slope == 0 {
			continue
		}
		cosine := math.Abs(slope) / g.column(l, j) / size
		if distance := g.distanceToBound(region, l, j, slope, size); distance < cosine {
			vec.Raise(&complementarity, distance)
		} else {
			vec.Raise(&stationarity, cosine)
		}
	}
	for i, y := range p.Y {
		slack := vec.BySign(y, p.C[i]-region.Limits.Lower[i], region.Limits.Upper[i]-p.C[i])
		if y != 0 && slack > 0 && region.Limits.Lower[i] != region.Limits.Upper[i] {
			slope := g.steepness(l, i)
			vec.Raise(&complementarity, min(math.Abs(y)*slope/size, slack/slope/size))
		}
	}
	feasible := g.isFeasible(region, p)
	if feasible {
		g.follow(region, l)
	}
	looksOptimal := feasible && max(stationarity, complementarity) <= verdict.NearFactor*g.run.Settings.Tolerance
	runsAway := looksOptimal && g.runsAway(region, l, p.F, gradient)
	if runsAway {
		stationarity = 1 // the largest cosine
	}
	return max(stationarity, g.offset), complementarity
}

// MayBeHeld implements [examine.Gauge].
func (g *gauge) MayBeHeld(j int) bool {
	l := g.objective.last
	return l.columns[j] == 0 || l.point.X[j] == l.start[j] || l.point.X[j] == 0
}

func (g *gauge) isFeasible(region *eval.Region, p *solve.Point) bool {
	for i, c := range p.C {
		nearest := vec.Clip(c, region.Limits.Lower[i], region.Limits.Upper[i])
		if math.Abs(c-nearest) > g.run.Settings.FeasibilityTolerance*max(1, math.Abs(nearest)) {
			return false
		}
	}
	return true
}

// distanceToBound measures the way to the bound that the slope leads to. It is small if neither the parameter nor the residuals would change on it.
func (g *gauge) distanceToBound(region *eval.Region, l *linearisation, j int, slope, size float64) float64 {
	gap := vec.BySign(slope, region.Bounds.Upper[j]-l.x[j], l.x[j]-region.Bounds.Lower[j])
	if math.IsInf(gap, 1) {
		return gap
	}
	return gap * max(g.column(l, j)/size, 1/g.extent(l, j))
}

func (g *gauge) extent(l *linearisation, j int) float64 {
	return max(math.Abs(l.x[j]), l.residuals.sizes[j])
}

// column returns the norm of column j. A parameter that is only in constraints is taken to matter as much as all the others.
func (g *gauge) column(l *linearisation, j int) float64 {
	if l.columns[j] > 0 {
		return l.columns[j]
	}
	return l.terms / g.extent(l, j)
}

// steepness returns the most by which constraint i changes, as one parameter changes the residuals by 1.
func (g *gauge) steepness(l *linearisation, i int) (slope float64) {
	jacobian, _ := g.run.Jacobian()
	cols, values := jacobian.Row(i)
	for k, j := range cols {
		if !g.run.Fixed(j) {
			vec.Raise(&slope, math.Abs(values[k])/g.run.Units.Unit(j)/g.column(l, j))
		}
	}
	return slope / g.run.Units.Row[i]
}
