package classic

import (
	"context"

	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sparse"
	"github.com/saddleopt/saddle/sqp"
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
	if p.Linear, _, err = sparse.Assemble(m, n, rows); err == nil {
		p.solver, err = sqp.NewQPSolver(p.QP, &nlp.Settings{Tolerance: 1e-11, MaxIterations: 10, Threads: 1})
	}
	return p, err
}

// solve starts from zero, and from the working set in res if it is warm.
func (p *program) solve(res *nlp.Result, warm bool) bool {
	if clear(res.X); !warm {
		clear(res.ConsMultipliers)
		clear(res.BoundMultipliers)
	}
	res.Barrier, res.Penalty = 0, 0
	return p.solver.Solve(context.Background(), res) == nil && res.Residuals.Feasibility <= 1e-8
}
