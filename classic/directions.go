package classic

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/linesearch"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sparse"
)

const (
	// After a full step, the next radius is radiusGrowth times that step, but at least radiusShrinkage times the last radius.
	radiusGrowth, radiusShrinkage = 2, 0.25

	// leastGradientSize keeps a zero gradient from being a divisor.
	leastGradientSize = 1e-100
)

// FeasibleDirections is Zoutendijk's method (§9.1), for problems whose equations are linear. A linear
// programme gives a direction that lowers f and turns away from the nonlinear constraints. It sees the
// inactive ones too (Topkis and Veinott 1967), so the steps do not jam. Pick it for feasible iterates,
// as from [GradientProjection], when most constraints are active at the solution or returning to them
// is dear; elsewhere it is slower. An iteration costs a gradient and one linear programme. The default
// limit is 100,000 iterations.
type FeasibleDirections struct {
	// Search is the step rule. The default is linesearch.Armijo.
	Search linesearch.Rule
}

// Name returns "feasible-directions".
func (FeasibleDirections) Name() string { return "feasible-directions" }

// Prepare implements [nlp.Method].
func (o FeasibleDirections) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	return builtin.Prepare(run, nil, o.prepare)
}

func (o FeasibleDirections) prepare(run *solve.Run) (solve.Plan, error) {
	if err := refuseNonlinearEquations(run); err != nil {
		return solve.Plan{}, err
	}
	return newPrimal(run, o.Search, newZoutendijk)
}

// zoutendijk minimises z over the steps of at most radius in each variable, in units of that radius, subject to
//
//	∇fᵀd ≤ z ‖∇f‖∞,   c + ∇cᵀd ≤ upper + z ‖∇c‖∞,   c + ∇cᵀd ≥ lower - z ‖∇c‖∞.
//
// A linear constraint has no term in z. The rows are the upper limits, the lower ones and the objective.
type zoutendijk struct {
	*primal
	program
	found  nlp.Result
	radius float64
}

func newZoutendijk(w *primal) (_ scheme, err error) {
	n, m := w.run.Dims()
	rows := &sparse.Pattern{}
	for r := range 2 * m {
		cols, _ := w.jacobian.Row(r % m)
		for _, j := range cols {
			rows.Add(r, j)
		}
		rows.Add(r, n)
	}
	for j := range n + 1 {
		rows.Add(2*m, j)
	}
	z := &zoutendijk{primal: w}
	z.program, err = newProgram(n+1, 2*m+1, rows, nil)
	return z, err
}

func (z *zoutendijk) direction(last float64) (first, longest float64) {
	p, n, m := z.now, len(z.d), len(z.held)
	if last == 0 {
		z.radius = max(1, vec.MaxAbs(p.X))
	} else {
		z.radius = last * max(radiusGrowth*vec.MaxAbs(z.d), radiusShrinkage*z.radius)
	}
	for j, x := range p.X {
		z.Lower[j] = max(-1, (z.run.Bounds.Lower[j]-x)/z.radius)
		z.Upper[j] = min(1, (z.run.Bounds.Upper[j]-x)/z.radius)
	}
	z.Lower[n], z.Upper[n] = math.Inf(-1), math.Inf(1)
	z.Grad[n] = 1
	for i, c := range p.C {
		_, gradient := z.jacobian.Row(i)
		pushOff := vec.Flag(!isLinear(z.run, i))
		z.setRow(i, gradient, 1, pushOff, z.run.Limits.Upper[i]-c)
		z.setRow(m+i, gradient, -1, pushOff, c-z.run.Limits.Lower[i])
	}
	z.setRow(2*m, p.Grad, 1, 1, 0)
	clear(z.d)
	if solved := z.solve(&z.found, last > 0); !solved {
		return 0, 0
	}
	floats.ScaleTo(z.d, z.radius, z.found.X[:n])
	z.setMultipliers()
	return 1, 1
}

// setMultipliers estimates the problem's multipliers from those of the linear programme.
func (z *zoutendijk) setMultipliers() {
	p, m, weights := z.now, len(z.held), z.found.ConsMultipliers
	if !(weights[2*m] > 0) {
		clear(p.Y)
		return
	}
	for i := range p.Y {
		_, gradient := z.jacobian.Row(i)
		p.Y[i] = (weights[i] - weights[m+i]) / weights[2*m] * gradientSize(p.Grad) / gradientSize(gradient)
	}
}

func (z *zoutendijk) setRow(r int, gradient []float64, sign, pushOff, room float64) {
	_, row := z.Linear.Row(r)
	floats.ScaleTo(row[:len(gradient)], sign/gradientSize(gradient), gradient)
	row[len(gradient)] = -pushOff
	z.LinearLower[r], z.LinearUpper[r] = math.Inf(-1), max(room, 0)/z.radius/gradientSize(gradient)
}

// restore only tests the trial point. It rejects one that violates a nonlinear constraint
// by more than the iterate does, since the next direction would have to undo that.
func (z *zoutendijk) restore() bool {
	for i, c := range z.trial.C {
		if was := z.now.C[i]; !isLinear(z.run, i) && (c < min(was, z.run.Limits.Lower[i]) || c > max(was, z.run.Limits.Upper[i])) {
			return false
		}
	}
	return z.phaseOne.feasible(z.trial, false)
}

func gradientSize(gradient []float64) float64 { return max(vec.MaxAbs(gradient), leastGradientSize) }
