package lbfgs

import (
	"cmp"
	"fmt"
	"math"

	"github.com/saddleopt/saddle/internal/linalg/compact"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/method/descent"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/linesearch"
	"github.com/saddleopt/saddle/nlp"
)

// From Schwartz and Polak (1995), §3.
const (
	defaultMargin  = 0.2  // ε
	stepRatio      = 0.6  // β
	extrapolations = 20   // M
	probeShare     = 0.01 // of the size of x, for the step that pre-scaling tries
)

// σ₁ and σ₂ of their (2.5). The paper's 0.2 and √1000 would restart L-BFGS on any ill-conditioned problem.
const leastDescent, longestDirection = 1e-8, 1e12

// A step this far from 1 shows that the pre-scaling no longer fits.
const rescaleBeyond = 1e3

// A parabola whose minimum is this many probe steps away is too flat to give a scale.
const farthestMinimum = 1e8

// The shares of the predicted decrease that the Armijo rule asks for. A step to
// the minimum of a parabola gains half, so QuasiNewton asks for less to let a step of 1 pass.
const gradientDecrease, quasiNewtonDecrease = 0.5, 1.0 / 3

const defaultProjectedMemory = 12

// Direction is how [Projected] moves the variables that are not at or near a bound.
type Direction int

const (
	// QuasiNewton is limited-memory BFGS on those variables.
	QuasiNewton Direction = iota
	// SteepestDescent is the negative gradient.
	SteepestDescent
	// PolakRibiere is their conjugate gradient. It keeps no history.
	PolakRibiere
	// FletcherReeves is their conjugate gradient, restarted after as many steps as there are
	// such variables (Nemirovski 1999, Algorithm 5.5.1). Pick it with exact searches, or when PolakRibiere stalls.
	FletcherReeves
)

// Projected is Algorithm Model PD of Schwartz and Polak (1995). Variables within ε
// of a bound that the gradient pushes against take gradient steps, the others take
// the chosen direction, and the search follows the projection, so that many bounds
// can be met at once. Pick it when values are much cheaper than gradients, as with
// adjoints: an iteration takes several values and one gradient. The default limit is 100,000 iterations.
type Projected struct {
	// Direction is the direction in the inactive variables. The default is QuasiNewton.
	Direction Direction

	// Memory is the number of past steps for QuasiNewton, at most 200. The default is 12.
	Memory int

	// Margin is the largest ε. It shrinks with the projected gradient. The default is 0.2.
	Margin float64

	// Search is the step rule. The default is the paper's form of linesearch.Armijo.
	Search linesearch.Rule
}

// Name returns "projected-lbfgs", "projected-cg" or "projected-gradient".
func (o Projected) Name() string {
	switch o.Direction {
	case PolakRibiere, FletcherReeves:
		return "projected-cg"
	case SteepestDescent:
		return "projected-gradient"
	}
	return "projected-lbfgs"
}

// Prepare implements [nlp.Method].
func (o Projected) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	return builtin.Prepare(run, o.checkOptions(), o.prepare)
}

func (o Projected) checkOptions() error {
	if o.Direction < QuasiNewton || o.Direction > FletcherReeves || !(o.Margin >= 0) {
		return fmt.Errorf("its Direction %d or its Margin %v is out of range", o.Direction, o.Margin)
	}
	return checkMemory(o.Memory)
}

func (o Projected) prepare(run *solve.Run) (solve.Plan, error) {
	memory := cmp.Or(o.Memory, defaultProjectedMemory)
	state, err := newState(run, memory)
	if err != nil {
		return solve.Plan{}, err
	}
	if state.Steering != nil && o.Direction == QuasiNewton {
		return planSteered(state, memory, o.Search), nil
	}
	n, _ := run.Dims()
	w := &projected{State: state, kind: o.Direction, margin: cmp.Or(o.Margin, defaultMargin)}
	w.Unbent = make([]bool, n)
	rule := linesearch.Armijo{Decrease: gradientDecrease, Ratio: stepRatio, Extrapolations: extrapolations}
	rule.Refine = o.Direction == PolakRibiere || o.Direction == FletcherReeves
	if o.Direction == QuasiNewton {
		rule.Decrease = quasiNewtonDecrease
		w.history = compact.New(n, memory, run.Settings.Threads, run.Settings.Reducer)
		w.weights = make([]float64, 2*memory)
	}
	w.rule = cmp.Or[linesearch.Rule](o.Search, rule)
	return solve.Plan{Workspace: w, Needs: solve.Needs{Iterations: descent.DefaultIterations}}, nil
}

// projected keeps the inactive set I in the path's Unbent.
type projected struct {
	*descent.State
	kind   Direction
	margin float64
	rule   linesearch.Rule

	history *compact.History
	weights []float64

	scale     float64 // γ of their (3.1c): the step along -g that is expected to pass
	epsilon   float64
	fresh     bool    // there is no last step to learn from
	cycle     int     // steps since the last along the gradient
	gamma, mu float64 // the weights of -g and of the last direction in the next
}

// Iterate implements [solve.Workspace].
func (w *projected) Iterate(start solve.Start) (solve.Status, error) {
	if err := w.Begin(start); err != nil {
		return solve.Unfinished, err
	}
	w.scale = 0
	for {
		if status := w.Check(); status != solve.Unfinished {
			return status, nil
		}
		if w.scale == 0 {
			w.prescale()
		}
		for !w.step() {
			if w.fresh {
				if loosened := w.Loosen(); !loosened {
					return solve.Stalled, nil
				}
			}
			w.prescale()
		}
	}
}

// prescale fits a parabola along a short projected gradient step, their (3.1), and starts afresh.
func (w *projected) prescale() {
	w.fresh = true
	w.scale = 1
	w.gamma, w.mu = 1, 0
	clear(w.Unbent)
	w.Passes.Run((*combineKernel)(w), 3, 0)
	_, largest := w.Passes.Run((*sizeKernel)(w), 1, 2)
	step := probeShare * (1 + largest[0]) / largest[1]
	value, predicted := w.Value(step)
	sums, _ := w.Passes.Run((*probeKernel)(w), 1, 0)
	fitted := math.Abs(sums[0] / (value - w.Now.F - predicted) / 2)
	if fitted > 0 && fitted < farthestMinimum*step {
		w.scale = fitted
	} else {
		w.scale = step
	}
}

func (w *projected) step() bool {
	sums, _ := w.Passes.Run((*sizeKernel)(w), 1, 2)
	w.epsilon = min(w.margin, math.Sqrt(sums[0]))
	sums, _ = w.Passes.Run((*inactiveKernel)(w), 4, 0)
	gg, gy, oldGG, inactive := sums[0], sums[1], sums[2], int(sums[3])

	rescaled := w.scale / w.gamma // brings the last direction to the new scale
	w.gamma, w.mu = w.scale, 0
	switch {
	case w.kind == QuasiNewton:
		w.quasiNewton()
	case w.kind == PolakRibiere && !w.fresh && oldGG > 0:
		w.mu = rescaled * gy / oldGG
	case w.kind == FletcherReeves && !w.fresh && oldGG > 0 && w.cycle < inactive:
		w.mu = rescaled * gg / oldGG
	}
	sums, _ = w.Passes.Run((*combineKernel)(w), 3, 0)
	// Conditions (2.5b) and (2.5c) keep the direction from turning orthogonal to the gradient.
	descends := sums[1] <= -leastDescent*w.gamma*gg
	bounded := sums[2] <= longestDirection*longestDirection*w.gamma*w.gamma*gg
	if !descends || !bounded {
		w.Report.Kind = "restart"
		w.mu = 0
		if w.history != nil {
			w.history.Clear()
		}
		sums, _ = w.Passes.Run((*combineKernel)(w), 3, 0)
	}
	if w.mu == 0 {
		w.cycle = 1
	} else {
		w.cycle++
	}
	if moved := w.Search(w.rule, linesearch.Start{Slope: sums[0] + sums[1]}); !moved {
		return false
	}
	if length := w.Report.Length; length > rescaleBeyond || length < 1/rescaleBeyond {
		w.scale = w.gamma * length
	}
	w.fresh = false
	return true
}

// quasiNewton sets the weights and the scale of the two-loop recursion on the inactive variables.
func (w *projected) quasiNewton() {
	h := w.history
	if w.fresh {
		h.Clear()
	}
	h.SetFree(w.Unbent)
	if !w.fresh {
		dots := h.Push(w.Now.X, w.Old.X, w.Now.Grad, w.Old.Grad, w.Direction)
		w.gamma = cmp.Or(h.Inverse(w.weights, dots), w.scale)
	}
}

// sizeKernel gives the square of w(x) in their (2.3a), and the largest x and g.
type sizeKernel projected

func (k *sizeKernel) Pass(c *vec.Chunk) {
	var squares, largest, steepest float64
	g, lower, upper := c.Of(k.Now.Grad), c.Of(k.Run.Bounds.Lower), c.Of(k.Run.Bounds.Upper)
	for i, x := range c.Of(k.Now.X) {
		step := vec.Clip(x-k.scale*g[i], lower[i], upper[i]) - x
		squares += step * step
		vec.Raise(&largest, math.Abs(x))
		vec.Raise(&steepest, math.Abs(g[i]))
	}
	c.Sums[0], c.Maxima[0], c.Maxima[1] = squares, largest, steepest
}

type probeKernel projected

func (k *probeKernel) Pass(c *vec.Chunk) {
	squares, to := 0.0, c.Of(k.Old.X)
	for i, x := range c.Of(k.Now.X) {
		squares += (to[i] - x) * (to[i] - x)
	}
	c.Sums[0] = squares
}

// inactiveKernel sets I by their (2.41). For QuasiNewton it also leaves the gradient on I in Direction.
type inactiveKernel projected

func (k *inactiveKernel) Pass(c *vec.Chunk) {
	var gg, gy, oldGG, count float64
	g, oldG, d, inactive := c.Of(k.Now.Grad), c.Of(k.Old.Grad), c.Of(k.Direction), k.Unbent[c.From:c.To]
	lower, upper := c.Of(k.Run.Bounds.Lower), c.Of(k.Run.Bounds.Upper)
	for i, x := range c.Of(k.Now.X) {
		was := inactive[i]
		inactive[i] = !(g[i] > 0 && x <= lower[i]+k.epsilon || g[i] < 0 && x >= upper[i]-k.epsilon || lower[i] == upper[i])
		if k.kind == QuasiNewton {
			d[i] = g[i] * vec.Flag(inactive[i])
		} else if !was {
			d[i] = 0 // its last direction may have been mostly projected away
		}
		if inactive[i] {
			gg += g[i] * g[i]
			gy += g[i] * (g[i] - oldG[i])
			oldGG += oldG[i] * oldG[i] * vec.Flag(was)
			count++
		}
	}
	c.Sums[0], c.Sums[1], c.Sums[2], c.Sums[3] = gg, gy, oldGG, count
}

// combineKernel sets the direction, and gives its slope on the active variables and its slope and squared norm on I.
type combineKernel projected

func (k *combineKernel) Pass(c *vec.Chunk) {
	learnt := k.history != nil && !k.fresh
	if learnt {
		k.history.Subtract(c, k.Direction, k.Now.Grad, k.weights)
	}
	var activeSlope, slope, dd float64
	x, d, inactive := c.Of(k.Now.X), c.Of(k.Direction), k.Unbent[c.From:c.To]
	lower, upper := c.Of(k.Run.Bounds.Lower), c.Of(k.Run.Bounds.Upper)
	for i, g := range c.Of(k.Now.Grad) {
		switch {
		case !inactive[i]:
			d[i] = -k.gamma * g
			if descent.Reach(x[i], d[i], lower[i], upper[i]) > 0 {
				activeSlope += g * d[i]
			}
			continue
		case learnt:
			d[i] *= -k.gamma
		case k.mu != 0:
			d[i] = k.mu*d[i] - k.gamma*g
		default:
			d[i] = -k.gamma * g
		}
		slope += g * d[i]
		dd += d[i] * d[i]
	}
	c.Sums[0], c.Sums[1], c.Sums[2] = activeSlope, slope, dd
}
