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

func (o FeasibleDirections) prepare(run *solve.Run) (solve.Workspace, error) {
	if err := refuseNonlinearEquations(run); err != nil {
		return nil, err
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

func newZoutendijk(w *primal) (_ course, err error) {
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

func (z *zoutendijk) direct(last float64) (first, longest float64) {
	p, n, m := z.now, len(z.d), len(z.held)
	if z.radius = last * max(2*vec.MaxAbs(z.d), z.radius/4); last == 0 {
		z.radius = max(1, vec.MaxAbs(p.X))
	}
	for j, x := range p.X {
		z.Lower[j], z.Upper[j] = max(-1, (z.run.Bounds.Lower[j]-x)/z.radius), min(1, (z.run.Bounds.Upper[j]-x)/z.radius)
	}
	z.Lower[n], z.Upper[n], z.Grad[n] = math.Inf(-1), math.Inf(1), 1
	for i, c := range p.C {
		_, gradient := z.jacobian.Row(i)
		push := vec.Flag(!isLinear(z.run, i))
		z.setRow(i, gradient, 1, push, z.run.Limits.Upper[i]-c)
		z.setRow(m+i, gradient, -1, push, c-z.run.Limits.Lower[i])
	}
	z.setRow(2*m, p.Grad, 1, 1, 0)
	if clear(z.d); !z.solve(&z.found, last > 0) {
		return 0, 0
	}
	floats.ScaleTo(z.d, z.radius, z.found.X[:n])
	weights := z.found.ConsMultipliers
	for i := range p.Y {
		_, gradient := z.jacobian.Row(i)
		if p.Y[i] = 0; weights[2*m] > 0 {
			p.Y[i] = (weights[i] - weights[m+i]) / weights[2*m] * size(p.Grad) / size(gradient)
		}
	}
	return 1, 1
}

func (z *zoutendijk) setRow(r int, gradient []float64, sign, push, room float64) {
	_, row := z.Linear.Row(r)
	floats.ScaleTo(row[:len(gradient)], sign/size(gradient), gradient)
	row[len(gradient)], z.LinearLower[r], z.LinearUpper[r] = -push, math.Inf(-1), max(room, 0)/z.radius/size(gradient)
}

// settle allows a nonlinear constraint no violation that the start did not have, as the next direction must make it up.
func (z *zoutendijk) settle() bool {
	for i, c := range z.trial.C {
		if was := z.now.C[i]; !isLinear(z.run, i) && (c < min(was, z.run.Limits.Lower[i]) || c > max(was, z.run.Limits.Upper[i])) {
			return false
		}
	}
	return z.entrance.admits(z.trial, false)
}

func size(gradient []float64) float64 { return max(vec.MaxAbs(gradient), 1e-100) }
