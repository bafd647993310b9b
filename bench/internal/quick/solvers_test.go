package quick

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/bench/internal/record"
	"github.com/saddleopt/saddle/block"
	"github.com/saddleopt/saddle/equations"
	"github.com/saddleopt/saddle/fit"
	"github.com/saddleopt/saddle/model"
)

// setup is how to solve, and by how many units in the last place to disturb a minimisation.
type setup struct {
	record.Configuration
	ulps int
}

// disturbed scales the objective and its gradient within rounding error, as another processor's arithmetic might.
func disturbed(p saddle.Problem, ulps int) saddle.Problem {
	factor := 1 + float64(ulps)*0x1p-52
	exact := p
	if p.Func != nil {
		p.Func = func(x []float64) float64 { return factor * exact.Func(x) }
	}
	if p.Grad != nil {
		p.Grad = func(grad, x []float64) {
			exact.Grad(grad, x)
			floats.Scale(factor, grad)
		}
	}
	if p.FuncGrad != nil {
		p.FuncGrad = func(grad, x []float64) float64 {
			f := exact.FuncGrad(grad, x)
			floats.Scale(factor, grad)
			return factor * f
		}
	}
	return p
}

// solver makes a problem of size n and solves it. It returns the known optimum beside the result.
type solver func(c setup, n int) (res *saddle.Result, optimum float64, err error)

func minimizing(build func(n int) instance) solver {
	return func(c setup, n int) (*saddle.Result, float64, error) {
		p := build(n)
		res, err := c.Solve(context.Background(), "quick", disturbed(p.Problem, c.ulps), p.start)
		return res, p.optimum, err
	}
}

// solveSystem gives the reactors to package equations.
func solveSystem(c setup, n int) (*saddle.Result, float64, error) {
	whole := reactors(n)
	p := c.Form.Pose(whole.Problem)
	system := equations.System{Func: p.Cons, Jac: p.Jac, JacPattern: p.JacPattern, JacProd: p.JacProd, JacTransProd: p.JacTransProd}
	res, err := equations.Solve(context.Background(), system, whole.start, &c.Options.Settings, nil)
	if err != nil {
		return nil, 0, err
	}
	res.F = whole.optimum // a system has none, and is judged by its violation
	return res, whole.optimum, nil
}

// solveFit fits n overlapping decays. Each value is measured twice, too high and too low by the same error, so the true rates are best.
func solveFit(c setup, n int) (*saddle.Result, float64, error) {
	const measurementError = 0.05
	m := new(model.Model)
	rates := m.Vars(n, 0, inf, 1)
	trueRate := func(i int) float64 { return 0.5 + 2*midpoint(i, n) }
	var residuals []model.Expr
	for i := range n {
		next := (i + 1) % n
		for _, time := range []float64{0.3, 1} {
			signal := model.Exp(rates[i].Scale(-time)).Add(model.Exp(rates[next].Scale(-time)).Scale(0.3))
			miss := signal.Shift(-math.Exp(-time*trueRate(i)) - 0.3*math.Exp(-time*trueRate(next)))
			residuals = append(residuals, miss.Shift(measurementError), miss.Shift(-measurementError))
		}
	}
	p, err := m.Fit(residuals...)
	if err != nil {
		return nil, 0, err
	}
	posed := c.Form.Pose(saddle.Problem{Jac: p.Jac, JacPattern: p.JacPattern, Trusted: p.Trusted})
	p.Jac, p.JacPattern, p.JacProd, p.JacTransProd, p.Trusted = posed.Jac, posed.JacPattern, posed.JacProd, posed.JacTransProd, posed.Trusted
	res, err := fit.Solve(context.Background(), p, m.Start(), &c.Options.Settings, nil)
	if err != nil {
		return nil, 0, err
	}
	return &res.Result, float64(p.Size) * measurementError * measurementError / 2, nil
}

// solveBlocks shares a demand of n among n plants, each of which costs x²/a. The least cost is n²/Σa.
func solveBlocks(c setup, n int) (*saddle.Result, float64, error) {
	capacity := func(i int) float64 { return 1 + 3*midpoint(i, n) }
	plant := func(i int) (block.Block, error) {
		m := new(model.Model)
		x := m.Var(0, 10, 0.5)
		m.Minimize(x.Pow(2).Scale(1 / capacity(i)))
		m.Constrain(-inf, x, inf)
		p, err := m.Problem()
		return block.Block{Problem: p, Start: m.Start(), Links: []block.Tie{{}}}, err
	}
	demand := float64(n)
	total := 0.0
	for i := range n {
		total += capacity(i)
	}
	p := block.Problem{To: n, Build: plant, LinkLower: []float64{demand}}
	res, err := block.Solve(context.Background(), p, &c.Options.Settings, c.Options.Method())
	if err != nil {
		return nil, 0, err
	}
	return &saddle.Result{Status: res.Status, F: res.F, Counts: res.Counts, Residuals: res.Residuals}, demand * demand / total, nil
}
