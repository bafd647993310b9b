package asymptotes

import (
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/eval"
)

const (
	// With fewer variables than this, or than so many for each row, a quasi-Newton matrix soon learns all the curvature.
	manyVariables, variablesPerRow = 30, 3

	// With more rows a pass over the variables costs more than a step of the interior method.
	fewRows = 25

	// Rows that are sparser than this are better factorised as they are.
	denseShare = 0.25

	// The approximations take their curvature from the slopes. That is apt where each variable trades the objective against a
	// constraint. If more than this share do not, as in tracking and fitting, the interior method took a third of the calls.
	unopposedShare = 0.1
)

// Suits reports whether a problem looks like one of design: it has first derivatives and no more,
// many variables that all have two bounds, and a few dense inequalities. All processes get the same answer.
func Suits(run *solve.Run) bool {
	p := run.Problem()
	n, m := run.Dims()
	secondOrder := p.Hess != nil || p.HessProd != nil || p.HessPattern != nil || p.Precond != nil
	unfit := secondOrder || p.Project != nil || p.Differences() || !isBoxed(run.Bounds) || hasEquation(run.Limits) || isSparse(p, n, m)
	sums, maxima := run.Combined(eval.Maxima{float64(n), float64(m)}, eval.Maxima{vec.Flag(unfit), float64(m)})
	variables, rows := sums[0], sums[1]
	oneHolder := maxima[1] == rows
	return maxima[0] == 0 && oneHolder && rows > 0 && rows <= fewRows && variables >= max(manyVariables, variablesPerRow*rows)
}

func isBoxed(bounds solve.Limits) bool {
	return vec.FirstNonFinite(bounds.Lower) < 0 && vec.FirstNonFinite(bounds.Upper) < 0
}

func hasEquation(limits solve.Limits) bool {
	for i, lower := range limits.Lower {
		if lower == limits.Upper[i] {
			return true
		}
	}
	return false
}

func isSparse(p *solve.Problem, n, m int) bool {
	entries, nonlinear := 0, m
	if p.Linear != nil {
		linear, _ := p.Linear.Dims()
		entries, nonlinear = p.Linear.NNZ(), m-linear
	}
	if p.JacPattern != nil {
		entries += p.JacPattern.Len()
	} else {
		entries += nonlinear * n
	}
	return float64(entries) < denseShare*float64(n)*float64(m)
}

// isPoorChoice reports whether the iterates show that another method would do better.
func (w *workspace) isPoorChoice() bool {
	if w.progress.brisk.Stalled() && !w.progress.close {
		return true
	}
	count, _ := w.model.passes.Run((*unopposedKernel)(w.model), 1, 0)
	return count[0] > unopposedShare*w.model.variables
}

// unopposedKernel counts the variables that have room to lower the objective, at no cost to any row.
type unopposedKernel model

func (k *unopposedKernel) Pass(c *vec.Chunk) {
	for j := c.From; j < c.To; j++ {
		g := k.at.Grad[j]
		opposed := g == 0 || k.at.X[j] == vec.BySign(g, k.bounds.Upper[j], k.bounds.Lower[j])
		for i, row := range k.rows.gradient {
			opposed = opposed || g*k.rows.side[i]*row[j] < 0
		}
		c.Sums[0] += vec.Flag(!opposed)
	}
}
