package square

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
)

const (
	maxPathSteps = 500

	// The first step along the path has this length, in shares of the variables' sizes. It
	// doubles after a quick correction and halves after a failed one, down to shortestArc.
	firstArc, shortestArc = 0.1, 1e-7

	// A correction has converged when it moves the point by less than this share of the step. It may take maxCorrections
	// solves, each at most contraction times the last, and is quick with quickCorrections or fewer.
	correctedShare, contraction      = 0.02, 0.7
	maxCorrections, quickCorrections = 8, 3

	// The path leads away from a solution once the residual is this many times that of the start.
	farthest = 1e3
)

// Continuation follows the path on which F(x) = t F(x₀), from t = 1 to 0, and ends with Newton's method. Damped Newton steps
// follow the same path but stop where it folds, as the Jacobian is singular there. Steps by arc length
// go round a fold (Keller 1977; Allgower and Georg 1990).
type Continuation struct{}

// Name returns "square".
func (Continuation) Name() string { return "square" }

// Prepare implements [solve.Method].
func (Continuation) Prepare(run *solve.Run) (solve.Plan, error) {
	s, err := newSimulation(run)
	n, _ := run.Dims()
	w := &continuation{newton: newton{simulation: s}, first: make([]float64, n), slope: make([]float64, n), tangent: make([]float64, n)}
	return solve.Plan{Workspace: w, Needs: needs("continuation", maxPathSteps)}, err
}

type continuation struct {
	newton
	first []float64 // F(x₀)
	t     float64
	arc   float64

	slope    []float64 // dx/dt
	tangent  []float64 // dx by arc length
	tangentT float64   // dt by arc length
}

// Iterate implements [solve.Workspace].
func (w *continuation) Iterate(start solve.Start) (solve.Status, error) {
	if regular, err := w.begin(start); !regular {
		return solve.Stalled, err
	}
	w.partition()
	copy(w.first, w.Now.Residual)
	clear(w.tangent)
	w.t, w.tangentT, w.arc = 1, -1, firstArc
	for {
		if status, err := w.check(); status != solve.Unfinished || err != nil {
			return status, err
		}
		step := w.followPath
		if w.t <= 0 {
			step = w.takeStep
		}
		if moved, err := step(); !moved || w.t > farthest {
			return solve.Stalled, err
		}
	}
}

func (w *continuation) followPath() (moved bool, err error) {
	if found, err := w.findTangent(); !found {
		return false, err
	}
	for ; w.arc >= shortestArc; w.arc /= 2 {
		t, corrections := w.predictAndCorrect()
		moved = corrections <= maxCorrections && w.MoveToTrial()
		if !moved {
			continue
		}
		w.Report.Norm, w.Report.Length = w.arc, w.t-t
		w.t = t
		if corrections <= quickCorrections {
			w.arc *= 2
		}
		return true, nil
	}
	return false, nil
}

// findTangent sets the unit tangent that goes on in the direction of the last.
func (w *continuation) findTangent() (found bool, err error) {
	found, err = w.solve(w.slope, w.first)
	if !found {
		return false, err
	}
	agreement := w.relativeDot(w.slope, w.tangent) + w.tangentT
	w.tangentT = math.Copysign(1/math.Sqrt(w.relativeDot(w.slope, w.slope)+1), agreement)
	floats.ScaleTo(w.tangent, w.tangentT, w.slope)
	return true, nil
}

// relativeDot is the mean product of two relative changes, so that an arc length does not grow with the number of variables.
func (w *continuation) relativeDot(a, b []float64) (sum float64) {
	for j, v := range a {
		sum += w.relative(j, v) * w.relative(j, b[j])
	}
	return sum / float64(len(a))
}

// predictAndCorrect sets the trial point by a step along the tangent, and then by steps across it that
// use the iterate's Jacobian. It returns t there and the number of corrections, which is past the limit if they failed.
func (w *continuation) predictAndCorrect() (t float64, corrections int) {
	const failed = maxCorrections + 1
	arc := w.arc
	ends := w.t+arc*w.tangentT <= 0
	if ends {
		arc = -w.t / w.tangentT
	}
	t = w.t + arc*w.tangentT
	floats.ScaleTo(w.step, arc, w.tangent)
	for last := arc; corrections < failed; corrections++ {
		for j, change := range w.step {
			w.Trial.X[j] = w.within(j, change)
		}
		if finite := w.EvaluateTrial(); !finite {
			break
		}
		if corrections > 0 && last <= correctedShare*arc {
			return t * vec.Flag(!ends), corrections
		}
		w.correction(w.spare, w.Trial)
		floats.AddScaled(w.spare, t, w.slope)
		dt := 0.0
		if !ends { // keep the correction across the tangent
			dt = -w.relativeDot(w.spare, w.tangent) * w.tangentT
		}
		floats.AddScaled(w.spare, dt, w.slope)
		floats.Add(w.step, w.spare)
		t += dt
		size := math.Sqrt(w.relativeDot(w.spare, w.spare) + dt*dt)
		if !(size <= contraction*last) {
			break
		}
		last = size
	}
	return t, failed
}
