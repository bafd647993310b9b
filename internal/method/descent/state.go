// Package descent is what the line-search methods on simple sets share: the two
// points, the projected path between them, and the watch for a stall.
package descent

import (
	"errors"
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/stall"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
	"github.com/saddleopt/saddle/internal/sys/sysmem"
	"github.com/saddleopt/saddle/linesearch"
)

const (
	// DefaultIterations suits methods whose iterations are cheap and many.
	DefaultIterations = 100_000

	// NoiseShare is the rounding in f, as a share of it and, after a failure, of the largest f so far.
	NoiseShare = 1e-10

	// largestNoise caps that allowance as a share of f, or the search would follow a wrong gradient uphill.
	largestNoise = 1e-6

	// leastWidth is room for the reductions of the kernels that all methods share.
	leastWidth = 8
)

// State is a descent method's iterate, direction and trial point.
type State struct {
	Run    *solve.Run
	Passes *vec.Passes

	// Now is the iterate. Old is the one before it, until the next search uses it for trial points.
	Now, Old  *solve.Point
	Direction []float64
	Report    solve.Step
	Residual  float64 // the iterate's optimality, as of Check

	NoBounds bool // no variable has a bound, so the passes need not read them

	Steering *Steering // nil unless the problem has a metric that is not diagonal

	path
	watch    Watch
	largestF float64
	loose    bool // Loosen has raised the allowance for rounding
}

// New returns the State for a problem without general constraints, with room for reductions of the given width.
func New(run *solve.Run, width int) (*State, error) {
	n, m := run.Dims()
	if m > 0 {
		return nil, errors.New("it cannot handle general constraints; use auglag.Classical with it as the inner method")
	}
	s := &run.Settings
	state := &State{
		Run: run, Passes: vec.NewPasses(n, max(width, leastWidth), s.Threads, s.Reducer),
		Now: run.NewPoint(), Old: run.NewPoint(), Direction: sysmem.Floats(n),
	}
	state.Steering = newSteering(state)
	return state, nil
}

// NeedBounds refuses a problem whose set is given by a projection.
func NeedBounds(run *solve.Run) error {
	if run.Problem().Project != nil {
		return errors.New("it needs bounds and cannot use Project; spg can")
	}
	return nil
}

// Begin evaluates the first iterate.
func (s *State) Begin(start solve.Start) error {
	copy(s.Now.X, start.X)
	if err := s.Run.Begin(s.Now); err != nil {
		return err
	}
	s.NoBounds = !slices.ContainsFunc(s.Run.Bounds.Lower, vec.Finite) && !slices.ContainsFunc(s.Run.Bounds.Upper, vec.Finite)
	s.Report = solve.Step{}
	s.watch = NewWatch()
	s.largestF = 0
	s.loose = false
	return nil
}

// SetPatience changes how many idle iterations make a stall. It follows Begin.
func (s *State) SetPatience(iterations int) { s.watch.Watch = stall.NewWatch(iterations, 1) }

// Check gives the iterate to the stopping test.
func (s *State) Check() solve.Status {
	residuals, status := s.Run.Check(s.Now, s.Report, false)
	s.Report = solve.Step{}
	s.Residual = residuals.Optimality()
	s.largestF = max(s.largestF, math.Abs(s.Now.F))
	s.watch.Record(s.Now.F, s.Residual)
	if s.watch.Stalled() && status == solve.Unfinished {
		return solve.Stalled
	}
	return status
}

// Loosen is the last resort after a failed search: it supposes that f is a small
// difference of large terms, and so is noisier than its size says. It reports whether that is new.
func (s *State) Loosen() bool {
	was := s.loose
	s.loose = true
	return !was
}

func (s *State) noise() float64 { return max(s.rounding(), 2*s.Run.ObjectiveNoise()) }

func (s *State) rounding() float64 {
	size := math.Abs(s.Now.F)
	if s.loose {
		return min(NoiseShare*max(1, s.largestF), largestNoise*max(1, size))
	}
	return NoiseShare * size
}

// Search moves along the projection of Direction onto the bounds, by the given rule,
// and reports whether it could. It fills in the start's Value and Noise.
func (s *State) Search(rule linesearch.Rule, start linesearch.Start) bool {
	start.Value, start.Noise = s.Now.F, s.noise()
	s.departure = start.Slope
	for start.Slope < 0 && vec.Finite(start.Slope) {
		found, ok := rule.Search(s, start)
		if !ok {
			break
		}
		if moved := s.accept(found); moved {
			return true
		}
		// The gradient is undefined at that point, so search again short of it.
		start.First, start.Max = found.Step/2, found.Step/2
		start.Corner = 0
	}
	return false
}

// SearchFrom is Search after MoveRange has taken a step of 1 in every variable.
func (s *State) SearchFrom(whole Trial, rule linesearch.Rule, start linesearch.Start) (moved bool) {
	s.trial, s.prepared = whole, true
	moved = s.Search(rule, start)
	s.prepared = false
	return moved
}

// TryStep takes the whole projected step if f is then at most the given limit.
func (s *State) TryStep(limit float64) bool {
	value, _ := s.Value(1)
	if !(value <= limit && s.moved) {
		return false
	}
	return s.accept(linesearch.Point{Step: 1, Value: value})
}

// accept moves to a point of the path, unless its derivatives are not finite.
func (s *State) accept(p linesearch.Point) (moved bool) {
	if p.Step != s.step {
		s.move(p.Step)
		eval.Recall(s.Old, p.Value)
	}
	if finite := s.differentiate(); !finite {
		return false
	}
	s.Now, s.Old = s.Old, s.Now
	s.Report.Length, s.Report.Norm = p.Step, s.norm
	s.differentiated = false
	return true
}

// TryPoint moves to Old.X, which the caller has set, if f is at most the given limit at its projection.
func (s *State) TryPoint(limit float64) bool {
	s.Run.Project(s.Old.X)
	if _, nonFinite := s.Passes.Run((*finiteKernel)(s), 0, 1); nonFinite[0] > 0 {
		return false
	}
	if finite := s.Run.Values(s.Old); !finite || s.Old.F > limit {
		return false
	}
	if finite := s.Run.Derivatives(s.Old); !finite {
		return false
	}
	s.Now, s.Old = s.Old, s.Now
	return true
}

// TryMagic offers the iterate to a user's heuristic, and moves to the proposal unless f is higher there.
func (s *State) TryMagic(magic func(x []float64) bool) bool {
	copy(s.Old.X, s.Now.X)
	if changed := magic(s.Old.X); !changed {
		return false
	}
	if moved := s.TryPoint(s.Now.F); !moved {
		return false
	}
	s.Report.Kind = "magic"
	return true
}

type finiteKernel State

func (k *finiteKernel) Pass(c *vec.Chunk) {
	c.Maxima[0] = vec.Flag(vec.FirstNonFinite(c.Of(k.Old.X)) >= 0)
}

// Persist visits the two points and the watch for a stall.
func (s *State) Persist(a *snapshot.Archive) {
	s.Run.PersistPoint(a, s.Now)
	snapshot.Fixed(a, s.Old.X, s.Old.Grad)
	snapshot.Struct(a, &s.Report)
	snapshot.Values(a, &s.largestF, &s.watch.lowestF)
	snapshot.Values(a, &s.loose)
	s.watch.Persist(a)
}
