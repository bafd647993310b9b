package classic

import (
	"context"

	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sparse"
	"github.com/saddleopt/saddle/sqp"
)

const (
	// A programme is solved tightly, since its solution decides which limits are active.
	programTolerance, programIterations = 1e-11, 10

	// A solution that violates the programme's constraints by more than this is not used.
	programFeasibility = 1e-8
)

// program is the linear or quadratic programme that gives a direction.
type program struct {
	sqp.QP
	solver *sqp.QPSolver
}

func newProgram(n, m int, rows *sparse.Pattern, hessian *sparse.Symmetric) (p program, err error) {
	p.QP = sqp.QP{
		Hess: hessian, Grad: make([]float64, n), Lower: make([]float64, n), Upper: make([]float64, n),
		LinearLower: make([]float64, m), LinearUpper: make([]float64, m),
	}
	p.Linear, _, err = sparse.Assemble(m, n, rows)
	if err != nil {
		return p, err
	}
	p.solver, err = sqp.NewQPSolver(p.QP, &nlp.Settings{Tolerance: programTolerance, MaxIterations: programIterations, Threads: 1})
	return p, err
}

// solve starts from zero, and from the working set in res if it is warm.
func (p *program) solve(res *nlp.Result, warm bool) bool {
	clear(res.X)
	if !warm {
		clear(res.ConsMultipliers)
		clear(res.BoundMultipliers)
	}
	res.Barrier, res.Penalty = 0, 0
	err := p.solver.Solve(context.Background(), res)
	return err == nil && res.Residuals.Feasibility <= programFeasibility
}
