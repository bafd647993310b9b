package block

import (
	"context"
	"fmt"
	"slices"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/nlp"
)

// A solver is many times the size of a small block. So blocks of one structure share this many, which is still enough for any threads.
const solversPerStructure = 1024

// crew is some blocks of one structure with their solver. It solves them in a fixed order, so the bits do not depend on the threads.
type crew struct {
	blocks  []*priced
	current *priced
	problem nlp.Problem // has the numbers of the current block
	solver  *saddle.Solver
}

// newCrews divides the blocks. The crews have no solvers yet.
func newCrews(blocks []*priced) (crews []*crew) {
	size := (len(blocks) + solversPerStructure - 1) / solversPerStructure
	open := map[string]*crew{}
	for _, b := range blocks {
		key := ""
		if size > 1 {
			key = b.structure()
		}
		if c := open[key]; c == nil || len(c.blocks) == size {
			open[key] = new(crew)
			crews = append(crews, open[key])
		}
		open[key].blocks = append(open[key].blocks, b)
	}
	return crews
}

// structure is the same for blocks that differ only in what a solver reads anew for each solve.
func (p *priced) structure() string {
	own := p.e.Problem()
	rowStart, rowCols, _ := p.jacobian.Raw()
	start, cols, _ := p.hessian.Lower().Raw()
	return fmt.Sprint(rowStart, rowCols, start, cols, len(p.links), own.HasLinearConstraints(), len(own.VarScale), len(own.ConsScale), len(own.VarNames))
}

func (c *crew) prepare(settings *nlp.Settings, method nlp.Method) (err error) {
	b := c.blocks[0]
	own := b.e.Problem()
	c.problem = nlp.Problem{
		Func:  func(x []float64) float64 { return c.current.objective(x) },
		Grad:  func(grad, x []float64) { c.current.gradient(grad, x) },
		Hess:  func(values, x []float64, sigma float64, y []float64) { c.current.secondOrder(values, x, sigma, y) },
		Lower: slices.Clone(b.e.Bounds.Lower), Upper: slices.Clone(b.e.Bounds.Upper), HessPattern: b.hessian.Lower().Pattern(),
		VarScale: slices.Clone(own.VarScale), VarNames: slices.Clone(own.VarNames), Trusted: true,
	}
	if p := &c.problem; len(b.row) > len(b.links) {
		p.Cons = func(values, x []float64) { c.current.constraints(values, x) }
		p.Jac = func(values, x []float64) { c.current.firstOrder(values, x) }
		p.ConsLower, p.ConsUpper, p.ConsScale = slices.Clone(b.limits.Lower), slices.Clone(b.limits.Upper), slices.Clone(own.ConsScale)
		p.JacPattern, p.Affine = b.jacobian.Pattern(), own.HasLinearConstraints()
	}
	c.current = b
	c.solver, err = saddle.NewSolver(c.problem, len(b.start), settings, method)
	return err
}

func (c *crew) solve(ctx context.Context) {
	for _, b := range c.blocks {
		c.turnTo(b)
		b.solve(ctx, c.solver)
	}
}

func (c *crew) turnTo(b *priced) {
	p, own := &c.problem, b.e.Problem()
	c.current = b
	copyLimits(p.Lower, p.Upper, b.e.Bounds)
	copyLimits(p.ConsLower, p.ConsUpper, b.limits)
	copy(p.VarScale, own.VarScale)
	copy(p.ConsScale, own.ConsScale)
	copy(p.VarNames, own.VarNames)
}

func copyLimits(lower, upper []float64, from eval.Limits) {
	copy(lower, from.Lower)
	copy(upper, from.Upper)
}
