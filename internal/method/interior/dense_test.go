package interior

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/internal/method/step"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// denseSolver is a step solver that shares nothing with the direct one. It knows
// no inertia, and sees the curvature only along each step, as a Krylov method does.
type denseSolver struct {
	problem  problem
	bounds   solve.Limits
	loaded   *mat.Dense // with only H and J
	prepared *mat.Dense
	held     []bool // by variable
	refusals int    // of steps, for their curvature
}

func (d *denseSolver) Begin(bounds solve.Limits) error {
	d.bounds = bounds
	return nil
}

func (d *denseSolver) Load(model step.Model) {
	p := &d.problem
	d.loaded, d.held = mat.NewDense(p.n+p.m, p.n+p.m, nil), make([]bool, p.n)
	for j := range d.held {
		d.held[j] = d.bounds.Lower[j] == d.bounds.Upper[j] || len(model.Free) > 0 && !model.Free[j]
	}
	hasHessian := !model.LeastSquares && model.LowRank == nil && p.run.UpdateHessian(model.At, model.ObjectiveWeight, model.At.Y)
	for j := range p.n {
		if d.held[j] {
			d.loaded.Set(j, j, 1)
			continue
		}
		for i := range p.n {
			if hasHessian && !d.held[i] {
				d.loaded.Set(i, j, p.hessian.At(i, j))
			}
		}
		for i, scale := range model.RowScale {
			d.loaded.Set(p.n+i, j, scale*p.jacobian.At(i, j))
			d.loaded.Set(j, p.n+i, scale*p.jacobian.At(i, j))
		}
	}
}

func (*denseSolver) SchurDiagonal(dst, _ []float64, _ float64) { clear(dst) }

func (d *denseSolver) Prepare(curvature []float64, delta float64, dual []float64) (step.Diagnosis, error) {
	n := d.problem.n
	d.prepared = mat.DenseCopyOf(d.loaded)
	for j := range n {
		d.prepared.Set(j, j, d.loaded.At(j, j)+curvature[j]+delta)
	}
	for i, v := range dual {
		d.prepared.Set(n+i, n+i, -v)
	}
	return step.Diagnosis{}, nil
}

func (d *denseSolver) Solve(x, y []float64, _ step.Tolerance) step.Report {
	n := len(x)
	b := mat.NewVecDense(n+len(y), slices.Concat(x, y))
	for j, held := range d.held {
		if held {
			b.SetVec(j, 0)
		}
	}
	var solution mat.VecDense
	err := solution.SolveVec(d.prepared, b)
	if condition, ok := err.(mat.Condition); err != nil && (!ok || math.IsInf(float64(condition), 1)) {
		return step.Report{Diagnosis: step.Diagnosis{Curvature: step.Singular}}
	}
	copy(x, solution.RawVector().Data[:n])
	copy(y, solution.RawVector().Data[n:])
	report := step.Report{Accuracy: step.Accurate}
	if d.curvatureAlong(x) < 0 {
		report.Curvature = step.Negative
		d.refusals++
	}
	return report
}

// curvatureAlong returns dxᵀ (H + Σ + δI + JᵀD⁻¹J) dx.
func (d *denseSolver) curvatureAlong(dx []float64) (curvature float64) {
	n := len(dx)
	for i := range n + d.problem.m {
		product := floats.Dot(d.prepared.RawRowView(i)[:n], dx)
		if i < n {
			curvature += dx[i] * product
		} else {
			curvature -= product * product / d.prepared.At(i, i)
		}
	}
	return curvature
}

func (*denseSolver) Improve() bool             { return false }
func (*denseSolver) Persist(*snapshot.Archive) {}

// withDenseSteps is the bare method on a denseSolver.
type withDenseSteps struct {
	bare
	solver denseSolver
}

func (w *withDenseSteps) Prepare(run *solve.Run) (solve.Plan, error) {
	p, err := newProblemWithMatrices(run, w.options.Memory == 0)
	if err != nil {
		return solve.Plan{}, err
	}
	w.solver.problem = p
	w.Method = newMethod(p, &w.solver, w.options)
	return solve.Plan{Workspace: w}, nil
}

func TestAnotherStepSolverServesTheMethod(t *testing.T) {
	onCircle := []float64{-1 / math.Sqrt(5), -2 / math.Sqrt(5)}
	for name, c := range map[string]struct {
		problem           quadrics
		memory            int
		status            solve.Status
		x                 []float64
		refuses, restores bool
	}{
		"exact Hessian":  {problem: circle, status: solve.Optimal, x: onCircle},
		"limited memory": {problem: circle, memory: 3, status: solve.Optimal, x: onCircle},
		"concave":        {problem: concave, status: solve.Optimal, x: []float64{100}, refuses: true},
		"false limit":    {problem: falseLimit, status: solve.Optimal, x: []float64{1, 0, 0.5}, restores: true},
		"infeasible":     {problem: noRoot, status: solve.Infeasible, x: []float64{1}, restores: true},
	} {
		t.Run(name, func(t *testing.T) {
			method := &withDenseSteps{bare: bare{options: Options{Memory: c.memory}}}
			run := preparedRun(t, c.problem, method)
			var res solve.Result
			if err := run.Solve(t.Context(), &res, solve.Start{X: c.problem.start}); err != nil {
				t.Fatal(err)
			}
			if res.Status != c.status || !floats.EqualApprox(method.now.X, c.x, 1e-4) {
				t.Errorf("it ends %v at %v, want %v at %v", res.Status, method.now.X, c.status, c.x)
			}
			if c.refuses && method.solver.refusals == 0 {
				t.Error("no step showed negative curvature")
			}
			if c.restores && method.restoration == nil {
				t.Error("the feasibility phase did not run")
			}
			if run.Counts.Factorizations > 0 {
				t.Errorf("it made %d sparse factorisations", run.Counts.Factorizations)
			}
		})
	}
}
