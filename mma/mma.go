// Package mma has the method of moving asymptotes, for dear functions of many variables under a few constraints.
package mma

import (
	"github.com/saddleopt/saddle/internal/method/asymptotes"
	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/nlp"
)

// MMA is the method of moving asymptotes (Svanberg 1987), safeguarded by its globally convergent form (Svanberg 2002).
// Pick it for sizing, shape and topology design: there are only gradients, the variables have bounds, and the constraints are
// few and dense. It is slow where variables are strongly coupled, as its model of the curvature is diagonal.
//
// An iteration usually costs one evaluation with derivatives, and m products if the Jacobian comes from JacTransProd.
// It keeps m + 8 vectors, and takes up to 500 constraints. The default limit is 100,000 iterations.
type MMA struct {
	// Conservative takes a step only if no approximation was too hopeful there. Once an iterate meets
	// the inequalities, all later ones then do. It costs more evaluations.
	Conservative bool
}

// Name returns "mma".
func (MMA) Name() string { return asymptotes.Method{}.Name() }

// Prepare implements [nlp.Method].
func (o MMA) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	return builtin.Prepare(run, nil, asymptotes.Method{Conservative: o.Conservative}.Prepare)
}
