package nlp

import "github.com/saddleopt/saddle/internal/private"

// internals has the methods of a Run that only Saddle's own packages call, as private.Of(run).
type internals struct{ *Run }

type door = private.Door[internals]

// Recall makes p, whose X has been set again to an earlier point, that point with its known value.
// The problem must have no constraints.
func (internals) Recall(p *Point, f float64) { p.F, p.hasGrad = f, false }

// HasHessian reports whether a method has asked for the matrix.
func (r internals) HasHessian() bool { return r.hessian != nil }

// Affine reports whether every constraint is linear.
func (r internals) Affine() bool { return r.problem.Affine || r.problem.Cons == nil }

// analyser stands for a *stabilised.System, whose package imports this one.
type analyser interface{ Analyse() error }

// Share leaves a method's linear solver for sensitivity analysis to reuse, and Shared returns it.
func (r internals) Share(system analyser) { r.shared = system }
func (r internals) Shared() analyser      { return r.shared }
