package explain

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// ConflictingLimit has the fields of nlp.ConflictingLimit, which documents them and converts to it.
type ConflictingLimit struct {
	Bound       bool
	Index       int
	Name        string
	Limit, Move float64
}

// ConflictingLimits lists the conflict of an infeasible problem, with the smallest moves for their limits first.
func (o *Outcome) ConflictingLimits() (list []ConflictingLimit) {
	if o.Status != verdict.Infeasible {
		return nil
	}
	add := func(moves []float64, limits eval.Limits, names []string, bound bool) {
		for k, move := range moves {
			if move != 0 {
				list = append(list, ConflictingLimit{bound, k, nameAt(names, k), vec.BySign(move, limits.Lower[k], limits.Upper[k]), move})
			}
		}
	}
	add(o.Conflict.RowMoves, o.Limits, o.Problem().ConsNames, false)
	add(o.Conflict.BoundMoves, o.Bounds, o.Problem().VarNames, true)
	effort := func(c ConflictingLimit) float64 { return math.Abs(c.Move) / max(1, math.Abs(c.Limit)) }
	slices.SortStableFunc(list, func(a, b ConflictingLimit) int { return cmp.Compare(effort(a), effort(b)) })
	return list
}

// describeConflict puts the first few limits into words.
func (o *Outcome) describeConflict() string {
	list := o.ConflictingLimits()
	return firstFew(len(list), listedInConflict, func(k int) string {
		c := list[k]
		owner, limit := o.ConsName(c.Index), "limit"
		if c.Bound {
			owner, limit = o.VarName(c.Index), "bound"
		}
		if c.Move < 0 {
			return fmt.Sprintf("lower the %s %g of %s by %.4g", limit, c.Limit, owner, -c.Move)
		}
		return fmt.Sprintf("raise the %s %g of %s by %.4g", limit, c.Limit, owner, c.Move)
	})
}
