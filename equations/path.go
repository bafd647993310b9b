package equations

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/method/square"
	"github.com/saddleopt/saddle/linesearch"
)

const (
	// A path is given up at this share of its length. With no merit function to turn to, it is given up much later.
	shortestStep, shortestStepAlone = 1e-3, 1e-10

	// The relative residuals of linear solves. Those of Krylov steps are choice 2 of Eisenstat and Walker (1996).
	directForcing, loosestForcing, forcingShare = 1e-10, 1e-2, 0.9

	// A Krylov solve aims no lower than tightestForcing, nor below the feasibility tolerance over toleranceSafety.
	tightestForcing, toleranceSafety = 1e-8, 4

	// A direction that leaves more than this share of its residual says little of the distance to a root.
	accurateResidual = 0.1

	// The search shortens a rejected step by this factor.
	backtrackRatio = 0.5
)

// path is one iteration of the path Newton method on the normal map
//
//	N(z) = F(P z) + z - P z,
//
// where P projects the variables that have a complement onto their bounds. Of all the z with P z = x, the iterate
// is the one with the least ‖N‖. So N is F, but for zeros where F holds a variable against its bound.
type path struct {
	pieces
	before    float64 // ‖N‖ at the last iterate
	located   float64 // the t for which dx was last set
	length    float64 // the weighted ‖N‖
	unsettled bool    // the iterate is within the tolerance and yet far from a root, so that is no guide
	planned   bool    // its first direction from this iterate is known
	accurate  bool    // and is a good solution of its linear system
}

func newPath(l *linear) *path {
	p := &path{}
	p.allocate(l)
	return p
}

func (p *path) reset() { p.before = 0 }

// plan finds the path's first direction.
func (p *path) plan() {
	p.update()
	p.normalMap(p.residual, p.Now)
	p.distance = p.Norm(p.residual)
	p.forcing = p.nextForcing()
	p.before = p.distance
	p.begin()
	p.planned, p.accurate = true, p.regular && p.leftOver <= accurateResidual
}

// newtonStep returns the planned direction, or nil if there is no accurate one.
func (p *path) newtonStep() []float64 {
	if !p.accurate {
		return nil
	}
	return p.tangent
}

// stepToEnd takes the whole of the planned path, without a search.
func (p *path) stepToEnd() (moved bool) {
	p.located = p.locate(1)
	if value, _ := p.Value(1); math.IsInf(value, 1) || p.err != nil {
		return false
	}
	return p.accept(1)
}

// step is Steps 2 and 3 of the method. It reports whether it found a new iterate.
func (p *path) step() bool {
	if !p.planned {
		p.plan()
	}
	p.located = p.locate(1)
	p.length = p.normalMap(p.scratch, p.Now)
	for longest := p.located; longest > 0; {
		found, ok := linesearch.Armijo{Ratio: backtrackRatio}.Search(p, linesearch.Start{Value: p.length, Slope: -p.length, First: longest})
		if !ok {
			return false
		}
		if moved := p.accept(found.Step); moved {
			return true
		}
		longest = found.Step / 2
	}
	return false
}

func (p *path) nextForcing() float64 {
	if p.direct() {
		return directForcing
	}
	fall := p.distance / p.before
	enough := p.Run.Settings.FeasibilityTolerance / p.MaxAbs(p.residual) / toleranceSafety
	if p.unsettled {
		enough = 0
	}
	return min(max(forcingShare*fall*fall, enough, tightestForcing), loosestForcing)
}

// normalMap sets dst = N and returns its weighted norm.
func (p *path) normalMap(dst []float64, it *square.Iterate) float64 {
	squares := 0.0
	for j, f := range it.Residual {
		if p.sideOf(j, it) == inside {
			dst[j] = f
		} else {
			dst[j] = 0
		}
		squares += p.weight[j] * dst[j] * (p.weight[j] * dst[j])
	}
	return math.Sqrt(p.Run.Sum(squares))
}

// Value implements linesearch.Line for ‖N‖ along the path.
func (p *path) Value(t float64) (value, predicted float64) {
	if t < shortestStepAlone || t < shortestStep && p.hasTranspose() || p.err != nil {
		return p.length, 0
	}
	if t != p.located {
		p.located = p.locate(t)
	}
	floats.AddTo(p.Trial.X, p.Now.X, p.dx)
	for j, side := range p.sides {
		if side != inside {
			p.Trial.X[j] = p.bound(j)
		}
	}
	if p.located < t {
		return math.Inf(1), -t * p.length
	}
	if finite := p.EvaluateTrial(); !finite {
		return math.Inf(1), -t * p.length
	}
	return p.normalMap(p.scratch, p.Trial), -t * p.length
}

// Slope implements linesearch.Line. A search without Noise asks only where ‖N‖ has not changed.
func (p *path) Slope() float64 { return math.NaN() }
