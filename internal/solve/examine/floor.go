package examine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/stall"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// A gradient that the user has differenced has an error that nobody has declared, and no method can take the stationarity below it.
// Iterates that stand still only suggest that. The proof is a second difference of the gradient, over a stride so short
// that a smooth one would have none.

const (
	// The iterates stand still while the objective keeps within this share of itself, and the stationarity does not halve.
	// A gradient error of √ε moves the objective by about ε times the condition number.
	stillShare = 1e-11

	// The stride is strideMultiple times the longest step of those iterates, within these shares of a variable's size.
	// The longest is several steps of a forward difference, so the rounding in the user's is drawn anew.
	strideMultiple, shortestStride, longestStride = 10, 1e-10, 1e-7

	// Over more than this, in the method's units, a smooth gradient may bend. Iterates that have run away are thus left alone.
	straightStride = 1e-2

	// An exact gradient scatters by what the last bit of x changes in it, and rounding.go judges that. Differences scatter 1/√ε times as much.
	lastBitsMultiple = 1e4

	// The second difference is taken again over a stride that is this much shorter. It falls by the square if it is only a bend.
	strideShrink = 10

	// The test waits so many iterates for one that shows the error.
	jumpWait = 3
)

// gradientFloor notices when the error of the user's gradient is all that is left of the stationarity.
type gradientFloor struct {
	watch    stall.Watch
	f        float64 // when the iterates came to stand still, in the method's units
	step     float64 // the longest since then
	patience int     // doubles with each test that finds a smooth gradient

	found float64 // the error, in the user's units, if it has ended an attempt
}

func newGradientFloor() gradientFloor {
	return gradientFloor{watch: stall.NewWatch(floorPatience, noiseProgress), patience: floorPatience}
}

func (g *gradientFloor) persist(a *snapshot.Archive) {
	g.watch.Persist(a)
	snapshot.Values(a, &g.f, &g.step)
	snapshot.Ints(a, &g.patience)
}

// observe takes an iterate, and the length of the step to it.
func (g *gradientFloor) observe(it Iterate, step float64) {
	if moved := !it.Feasible || math.Abs(it.own.F-g.f) > stillShare*math.Abs(g.f); moved {
		g.watch.Least, g.f, g.step = math.Inf(1), it.own.F, 0
		step = 0
	}
	g.watch.Observe(it.Judged.Optimality(), false)
	g.step = max(g.step, step)
}

// isDue reports whether to test the gradient at an iterate. A difference takes few values, and may have
// the same one at most points. So the test waits a little for an iterate at which the stationarity has jumped.
func (g *gradientFloor) isDue(it Iterate) bool {
	jumped := noiseProgress*it.Judged.Optimality() > g.watch.Least
	return g.watch.Idle >= g.patience && jumped || g.watch.Idle >= g.patience+jumpWait
}

// IsAtGradientFloor takes the last iterate, and reports whether the gradient's own error hides any further progress.
// It may call the functions, and leaves the derivatives as they were.
func (x *Examiner) IsAtGradientFloor(it Iterate, step float64, polishing bool) bool {
	if x.units.Nested || x.MayBeNoisy() || x.gauge.knowsErrors() || x.Problem().Complements != nil || x.Projected() {
		return false
	}
	g := &x.floor
	g.observe(it, step)
	gainLeft, ends := it.Estimate.Excess > 1, x.isOptimal(it.Standing()) && !polishing
	if !g.isDue(it) || gainLeft || ends {
		return false
	}
	g.patience *= 2
	size := sizeOf(x.Largest(it.scaled.Extent))
	stride := vec.Clip(strideMultiple*x.Largest(g.step)/size, shortestStride, longestStride)
	if stride*size > straightStride {
		return false
	}
	own, users := x.gradientScatter(it, stride)
	if g.watch.Least >= noiseFloor*max(own, users) {
		return false
	}
	if bend := x.isBend(it, stride, own); bend {
		return false
	}
	g.found, x.noise.limited = users, true
	return true
}

// isBend reports whether a second difference follows its stride. Over a shorter one the user's
// difference may repeat its value and so look smooth. A longer one then decides.
func (x *Examiner) isBend(it Iterate, stride, scatter float64) bool {
	if closer, _ := x.gradientScatter(it, stride/strideShrink); closer >= scatter/strideShrink {
		return false
	}
	farther, _ := x.gradientScatter(it, stride*strideShrink)
	return farther == 0 || farther > math.Sqrt(strideShrink)*scatter
}

// GradientError returns the largest error that was found in the user's gradient, or 0 unless that has ended an attempt.
func (x *Examiner) GradientError() float64 { return x.floor.found }

// gradientScatter returns the largest second difference of ∇f + Jᵀy around an iterate, in the method's units and in the user's.
// Both are 0 if the rounding of an exact gradient explains it.
func (x *Examiner) gradientScatter(it Iterate, stride float64) (own, users float64) {
	spare := x.Spare()
	first, second, neighbour := spare.V, spare.U, spare.Trial
	clear(first)
	floats.ScaleTo(second, -2, it.ownGradient)
	for _, side := range [...]float64{1, -1} {
		x.placeBeside(neighbour.X, it.own.X, side*stride)
		if finite := x.LagrangianGradientAt(neighbour, it.own.Y); !finite {
			return 0, 0
		}
		floats.AddScaled(first, side/2, neighbour.Grad)
		floats.Add(second, neighbour.Grad)
	}
	for j, v := range it.own.X {
		if x.Fixed(j) || x.room(j, v, it.ownGradient[j]) <= longestStride*sizeOf(v) { // a bound takes up its error
			first[j], second[j] = 0, 0
		}
	}
	own = x.Largest(vec.MaxAbs(second))
	if byLastBit := x.Largest(vec.MaxAbs(first)) * vec.Epsilon / stride; own <= lastBitsMultiple*byLastBit {
		return 0, 0
	}
	return own, x.Largest(vec.MaxAbs(x.units.OverUnit(second, second, x.units.Objective)))
}

// placeBeside sets dst to a neighbour of the point. A variable stays where it is unless it has room on both sides.
func (x *Examiner) placeBeside(dst, point []float64, stride float64) {
	for j, v := range point {
		move := vec.Uneven(j) * stride * sizeOf(v)
		dst[j] = v + move
		if v-math.Abs(move) < x.Bounds.Lower[j] || v+math.Abs(move) > x.Bounds.Upper[j] {
			dst[j] = v
		}
	}
	x.ShareVariables(dst)
}
