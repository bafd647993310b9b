package classic

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/nlp"
)

const (
	// defaultRadius is in units of the start's size. It applies if the bounds are farther than infiniteRadius.
	defaultRadius, infiniteRadius = 1e3, 1e19

	// A best point beyond this share of the radius suggests that the solution is outside the ball.
	innerShare = 0.9

	// The centre must be back in the set after baseCuts + cutsPerSquare n² cuts in n dimensions.
	baseCuts, cutsPerSquare = 1000, 100

	// A centre counts as in the set if the projection moves it by no more than this share of its size.
	projectionRounding = 4 * vec.Epsilon
)

// Ellipsoid is the ellipsoid method (Algorithm 7.2.2), for convex problems with inequality constraints
// and with bounds or a Project set. The functions need not be smooth: Grad and Jac may give any
// subgradient. An iteration costs one evaluation and 8 n² flops, and a digit takes up to 5 n² of them.
// So pick it for nonsmooth problems of up to a few dozen variables.
//
// An ellipsoid that holds a solution bounds f from below. The solve ends with the status GapClosed once the
// best point is within the tolerance of that bound, or as Optimal if it meets the smooth conditions first. It
// stalls if a subgradient shows that f is not convex. The default limit is 100,000 iterations.
type Ellipsoid struct {
	// Radius is that of a ball around the start, to which the search and its Gap are confined. The default is the
	// distance to the farthest corner of the bounds or, if there is none, 1000 max(1, ‖x0‖). A best point in the
	// outer tenth of a ball that leaves out part of the bounds has the status Stalled.
	Radius float64
}

// Name returns "ellipsoid".
func (Ellipsoid) Name() string { return "ellipsoid" }

// Prepare implements [nlp.Method].
func (o Ellipsoid) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	return builtin.Prepare(run, o.checkOptions(), o.prepare)
}

func (o Ellipsoid) checkOptions() error {
	if !(o.Radius >= 0 && vec.Finite(o.Radius)) {
		return errors.New("its Radius must be finite and not negative")
	}
	return nil
}

func (o Ellipsoid) prepare(run *solve.Run) (solve.Plan, error) {
	for i, lower := range run.Limits.Lower {
		if lower == run.Limits.Upper[i] {
			return solve.Plan{}, fmt.Errorf("%s is an equation, and it needs constraints with an interior", run.ConsName(i))
		}
	}
	if err := setUp(run); err != nil {
		return solve.Plan{}, err
	}
	n, m := run.Dims()
	plan := planOf(&ellipsoidMethod{
		options: o, run: run, point: run.NewPoint(), localiser: newLocaliser(n),
		normal: make([]float64, n), best: make([]float64, n), back: make([]float64, n), unit: make([]float64, m),
	})
	plan.Scaling.KeepVariables, plan.Explores = o.Radius > 0, true
	return plan, nil
}

type ellipsoidMethod struct {
	options Ellipsoid
	run     *solve.Run
	localiser
	point        *solve.Point
	normal, unit []float64
	best         []float64 // the best point so far
	back         []float64 // from the centre to the last point
	excess       float64   // of the constraint that gave the normal, or 0 for the objective
}

// Iterate implements [solve.Workspace].
func (w *ellipsoidMethod) Iterate(start solve.Start) (solve.Status, error) {
	run, p := w.run, w.point
	copy(p.X, start.X)
	if err := run.Begin(p); err != nil {
		return solve.Unfinished, err
	}
	radius, confining := w.radius(start.X)
	w.reset(start.X, radius, run.Bounds)
	w.chooseCut()
	for {
		width := w.width(w.normal)
		if w.excess == 0 {
			run.SetLowerBound(max(run.LowerBound(), p.F-width))
		}
		_, status := run.Check(p, solve.Step{Norm: width}, false)
		closed := run.GapClosed()
		bestX, bestF := run.Best()
		run.Units.OverUnit(w.best, bestX, 1)
		switch {
		case !w.supports(run.Units.Objective * bestF), confining && closed && floats.Distance(w.best, start.X, 2) > innerShare*radius:
			run.SetLowerBound(math.Inf(-1))
			return solve.Stalled, nil
		case closed:
			return solve.GapClosed, nil
		case status != solve.Unfinished:
			return status, nil
		case w.excess > width && math.IsInf(run.LowerBound(), -1):
			return solve.Infeasible, nil
		}
		if moved := w.step(start.X, radius); !moved {
			return solve.Stalled, nil
		}
	}
}

// step cuts the ellipsoid, and evaluates the functions for the next cut.
func (w *ellipsoidMethod) step(origin []float64, radius float64) (moved bool) {
	if moved := w.cut(w.normal); !moved {
		return false
	}
	if inside := w.recentre(origin, radius); !inside {
		return false
	}
	return w.evaluate()
}

// supports reports whether f's tangent at the point passes below the best point, as it must for a convex f.
func (w *ellipsoidMethod) supports(bestF float64) bool {
	p, rise := w.point, 0.0
	for j, g := range p.Grad {
		rise += g * (w.best[j] - p.X[j])
	}
	return p.F+rise <= bestF+w.run.Settings.Tolerance*max(1, math.Abs(p.F), math.Abs(bestF))
}

// evaluate moves the point to the centre. If the functions are undefined there, it seeks a
// point on the way whose cut removes the centre, so that the same cut is valid through the centre.
func (w *ellipsoidMethod) evaluate() bool {
	p := w.point
	floats.SubTo(w.back, p.X, w.centre)
	near, far := 0.0, 1.0
	for share := 0.0; far-near > vec.Epsilon; share = (near + far) / 2 {
		floats.AddScaledTo(p.X, w.centre, share, w.back)
		w.run.Project(p.X)
		if finite := w.run.Evaluate(p); !finite {
			near = share
			continue
		}
		w.chooseCut()
		if share == 0 || floats.Dot(w.normal, w.back) < 0 {
			return true
		}
		far = share
	}
	return false
}

// radius returns that of the first ball, and reports whether the ball leaves out any of the bounds.
func (w *ellipsoidMethod) radius(x []float64) (radius float64, confining bool) {
	for j, v := range x {
		radius = math.Hypot(radius, max(v-w.run.Bounds.Lower[j], w.run.Bounds.Upper[j]-v))
	}
	switch {
	case w.options.Radius > 0:
		return w.options.Radius, w.options.Radius < radius
	case radius < infiniteRadius:
		return radius, false
	}
	return defaultRadius * max(1, floats.Norm(x, 2)), true
}

// recentre cuts, without evaluating anything, until the centre is in the set and in the first ball.
func (w *ellipsoidMethod) recentre(origin []float64, radius float64) bool {
	for range baseCuts + cutsPerSquare*w.dimension*w.dimension {
		copy(w.normal, w.centre)
		w.run.Project(w.normal)
		floats.SubTo(w.normal, w.centre, w.normal)
		if vec.MaxAbs(w.normal) <= projectionRounding*vec.MaxAbs(w.centre) {
			floats.SubTo(w.normal, w.centre, origin)
			if floats.Norm(w.normal, 2) <= radius {
				return true
			}
		}
		if moved := w.cut(w.normal); !moved {
			return false
		}
	}
	return false
}

// chooseCut sets the normal to the subgradient of the most violated constraint or, if there is none, of the objective.
func (w *ellipsoidMethod) chooseCut() {
	p, worst, signed := w.point, 0, 0.0
	for i, c := range p.C {
		if over := c - vec.Clip(c, w.run.Limits.Lower[i], w.run.Limits.Upper[i]); math.Abs(over) > math.Abs(signed) {
			worst, signed = i, over
		}
	}
	copy(w.normal, p.Grad)
	if signed != 0 {
		w.unit[worst] = math.Copysign(1, signed)
		w.run.JacTransProd(w.normal, p, w.unit)
		w.unit[worst] = 0
	}
	w.excess = math.Abs(signed)
}
