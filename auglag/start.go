package auglag

import (
	"cmp"
	"fmt"
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/private"
	"github.com/saddleopt/saddle/nlp"
)

// From Wächter and Biegler (2006), §3.6 and §3.8.
const (
	defaultBarrier  = 0.1
	boundPush       = 0.01 // the relative distance of the start from its bounds
	largestGradient = 100  // after scaling
	largestFirstY   = 1e3
	warmPush        = 1e-14
)

func (w *interior) allocate() (err error) {
	w.n, w.m = w.run.Dims()
	if w.jacobian, err = w.run.Jacobian(); err != nil {
		return err
	}
	if w.run.Variant = "limited-memory Hessian"; w.options.Memory == 0 {
		w.run.Variant = "sparse Hessian"
		if w.hessian, err = w.run.Hessian(); err != nil {
			return err
		}
	}
	size := w.n + w.m
	w.rowScale, w.lower, w.upper = make([]float64, w.m), make([]float64, size), make([]float64, size)
	w.gradient, w.dual = make([]float64, size), make([]float64, size)
	w.now, w.trial = w.newIterate(), w.newIterate()
	w.step = &direction{v: make([]float64, size), y: make([]float64, w.m)}
	w.second = &direction{v: make([]float64, size), y: make([]float64, w.m)}
	w.search.target, w.nudged = make([]float64, w.m), make([]float64, w.n)
	w.filter.entries = make([]filterEntry, 0, filterCapacity)
	w.system.allocate(&w.scaled, w.options.NewKKT)
	if private.Of(w.run).Share(w.system.System); w.options.Memory > 0 {
		w.system.lowRank = newLowRank(&w.scaled, w.options.Memory)
	}
	return nil
}

// begin scales the problem and sets the first iterate.
func (w *interior) begin(start nlp.Start) error {
	it, run := w.now, w.run
	warm, push := start.Y != nil || start.Z != nil, boundPush
	if warm {
		push = warmPush
	}
	for j, x := range start.X {
		w.lower[j], w.upper[j] = run.Bounds.Lower[j], run.Bounds.Upper[j]
		it.X[j] = w.pushInside(j, x, push)
	}
	if err := run.Begin(it.Point); err != nil && warm {
		return w.begin(nlp.Start{X: start.X})
	} else if err != nil {
		return err
	}
	w.system.Build(run.Bounds)
	if err := w.system.Analyse(); err != nil {
		return err
	}
	if flops, limit := w.system.Flops(), w.options.MaxFlops; limit > 0 && flops > limit {
		return fmt.Errorf("%w: %.2g flops, and the limit is %.2g", ErrTooDense, flops, limit)
	}
	if w.system.lowRank != nil {
		w.system.lowRank.reset()
	}
	w.chooseScales(it)
	for i, c := range it.C {
		it.v[w.n+i] = w.pushInside(w.n+i, w.rowScale[i]*c, push)
	}
	w.allocateBounds()
	for k, b := range w.bounds {
		it.gap[k], it.z[k] = max(b.sign*(it.v[b.index]-b.limit), vec.Epsilon*math.Abs(b.limit)), 1
	}
	w.barrier = barrier{mu: cmp.Or(w.options.InitialBarrier, defaultBarrier), warm: warm, leastError: math.Inf(1)}
	w.inner = subproblem{}
	w.search = searchHistory{target: w.search.target, sigmaShare: 1}
	w.predictor = predictor{least: math.Inf(1), products: w.predictor.products}
	var err error
	if !warm {
		err = w.estimateMultipliers(largestFirstY)
	} else if !w.warmStart(start) {
		return w.begin(nlp.Start{X: start.X})
	}
	w.summarise(it)
	w.filter.begin(it.violation)
	w.report = nlp.Step{Barrier: w.mu}
	return err
}

func (w *interior) allocateBounds() {
	w.listBounds()
	for _, perBound := range [...]*[]float64{&w.now.gap, &w.now.z, &w.trial.gap, &w.trial.z, &w.step.z, &w.second.z, &w.predictor.products} {
		*perBound = vec.Resize(*perBound, len(w.bounds))
	}
}

// pushInside moves a value for v[i] away from its bounds.
func (s *scaled) pushInside(i int, v, push float64) float64 {
	lower, upper := s.lower[i], s.upper[i]
	if lower > -absent {
		v = max(v, lower+push*min(max(1, math.Abs(lower)), upper-lower))
	}
	if upper < absent {
		v = min(v, upper-push*min(max(1, math.Abs(upper)), upper-lower))
	}
	return v
}

// chooseScales scales down the functions whose gradients are large, and sets the bounds of the slacks.
func (w *interior) chooseScales(it *iterate) {
	vec.Fill(w.rowScale, 1)
	if w.objectiveScale = 1; !w.options.NoScaling {
		w.objectiveScale = stabilised.Scales(w.run, it.Point, w.rowScale, largestGradient)
	}
	for i, scale := range w.rowScale {
		lower, upper := w.run.Limits.Lower[i], w.run.Limits.Upper[i]
		if lower <= -absent {
			lower = math.Inf(-1)
		}
		if upper >= absent {
			upper = math.Inf(1)
		}
		w.rowScale[i], w.lower[w.n+i], w.upper[w.n+i] = scale, scale*lower, scale*upper
		if math.IsInf(lower, -1) && math.IsInf(upper, 1) {
			w.rowScale[i], w.lower[w.n+i], w.upper[w.n+i] = 0, 0, 0
		}
	}
}

// estimateMultipliers sets y by least squares on the dual residual, or to zero if that gives large values.
func (w *interior) estimateMultipliers(limit float64) error {
	it, k := w.now, &w.system
	clear(it.y)
	if w.m == 0 {
		return nil
	}
	w.linearise(it)
	copy(k.residual, w.dual)
	for b, bound := range w.bounds {
		k.residual[bound.index] -= bound.sign * it.z[b]
	}
	vec.Fill(k.curvature, 1)
	k.Load(0, w.rowScale, nil)
	if _, err := k.factorize(0, 1e-8); err != nil {
		return err
	}
	clear(w.search.target)
	if k.solve(w.step, w.search.target) && vec.MaxAbs(w.step.y) <= limit {
		copy(it.y, w.step.y)
	}
	return nil
}
