// Package nlp is the contract between problems and the methods that solve them.
//
// Programs that solve problems need only package saddle, which has aliases of
// [Problem], [Settings], [Result] and [Status]. The rest is for writing a
// [Method]: the one [Evaluator] of a problem's functions, the one measure of
// optimality, [Measure], and the one stopping test, [Run.Check].
package nlp

import (
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/sparse"
)

// Problem describes
//
//	minimise f(x)  subject to  ConsLower ≤ c(x) ≤ ConsUpper,
//	                           LinearLower ≤ Linear x ≤ LinearUpper,
//	                           Lower ≤ x ≤ Upper.
//
// Give derivatives in whatever form you have. Those that a method needs and
// does not get come from products or from differences, which are dense unless
// their pattern is given.
//
// Callbacks run one at a time on the goroutine that called the solver, unless Concurrent
// is set, and only at points within Lower and Upper. They must set the elements of their destination,
// though a derivative may leave out its zeros, and must not change or keep the other slices. NaN or Inf
// from one makes the method step back, or look for a start nearby.
type Problem struct {
	// Func returns f(x), and Grad sets its gradient. FuncGrad does both, and
	// may stand beside them or in their place.
	Func     func(x []float64) float64
	Grad     func(grad, x []float64)
	FuncGrad func(grad, x []float64) float64

	// Maximize asks for a maximum of f.
	Maximize bool

	// Lower and Upper bound x. A nil slice, or an infinite entry, is no bound.
	Lower, Upper []float64

	// Project replaces x by the nearest point of a closed convex set, to which x
	// is then confined. It takes the place of Lower and Upper.
	Project func(x []float64)

	// Cons sets the values of the constraint functions. Their number is the length
	// of ConsLower or ConsUpper. Equal limits make an equation.
	Cons                 func(c, x []float64)
	ConsLower, ConsUpper []float64

	// Complements, if not nil, makes the problem a square system without an objective, as package
	// equations builds it. If Complements[i] is a variable j, constraint i has no limits: it is
	// zero where xⱼ is between its bounds, and may be positive at the lower one and negative at the
	// upper. If it is -1, constraint i is an equation.
	Complements []int

	// Affine declares that Cons is linear in x, apart from constants.
	Affine bool

	// AffineRows declares that of some constraints in Cons, which lets them be presolved. It may be shorter
	// than Cons. It is only a hint: if it is wrong, the solve takes longer.
	AffineRows []bool

	// Jac sets the Jacobian J of c: values[k] is entry k of JacPattern, whose rows
	// are constraints and whose columns are variables. With a nil pattern, values is
	// the dense matrix, row by row.
	JacPattern *sparse.Pattern
	Jac        func(values, x []float64)

	// JacProd sets dst = J(x) v, and JacTransProd sets dst = J(x)ᵀ w.
	JacProd      func(dst, x, v []float64)
	JacTransProd func(dst, x, w []float64)

	// Linear holds linear constraints. In a Result they follow those of Cons.
	Linear                   *sparse.CSR
	LinearLower, LinearUpper []float64

	// Hess sets the Hessian of the Lagrangian, H = sigma ∇²f(x) + Σ y[i] ∇²cᵢ(x):
	// values[k] is entry k of HessPattern, which lists each off-diagonal pair once,
	// in either triangle. With a nil pattern, values is the dense lower triangle, row by row.
	HessPattern *sparse.Pattern
	Hess        func(values, x []float64, sigma float64, y []float64)

	// HessProd sets dst = H v.
	HessProd func(dst, x []float64, sigma float64, y, v []float64)

	// Precond sets dst = M⁻¹ r for a positive definite M that resembles H at x. Under auglag.Classical, which
	// it makes the automatic choice without matrices, M resembles H + ρJᵀJ, and with Complements the Jacobian.
	// Methods that factorise have no use for it. docs/pde.md gives the exact matrices.
	Precond func(dst, x, r []float64)

	// States lists the variables that a simulation solves for, and StateEquations the constraints that it
	// solves, which are as many. A nil StateEquations means all constraints whose limits are equal.
	States, StateEquations []int

	// StateSolve sets dst to about A⁻¹ r, and StateTransSolve to about A⁻ᵀ r. A is the square part of J(x)
	// in those rows and columns, in the order of the two lists. One cycle of multigrid is accurate enough.
	// The interior method then needs no matrix. See docs/pde.md.
	StateSolve, StateTransSolve func(dst, x, r []float64)

	// KKTPrecond is for experts, in place of those. It replaces the right-hand side (dx, dy) of the interior
	// method's system by an approximate solution. It need be neither symmetric nor the same in each call.
	KKTPrecond func(dx, dy []float64, system *kkt.System)

	// VarMetric is the inner product of the variables, such as a mass matrix. With it, the work of a method that does not
	// factorise is the same on any mesh. ConsMetric is that of the multipliers, so that the constraints have the
	// squared norm cᵀM⁻¹c, as suits a weak form. It covers Cons and then Linear. Both default to the plain one.
	VarMetric, ConsMetric *sparse.Metric

	// Params holds numbers that the functions read, and that may be changed in place
	// between solves. Only sensitivity analysis looks at them, or at the next two fields.
	Params []float64

	// ParamProd differentiates along the change dp of Params. It sets dGrad for sigma ∇f + Jᵀy and
	// dCons for c, and returns the change in f. Its transpose, ParamTransProd, sets dst to the gradient in
	// Params of vᵀ(sigma ∇f + Jᵀy) + wᵀc + tau f. Without them, Params is varied in place for differences.
	ParamProd      func(dGrad, dCons, x []float64, sigma float64, y, dp []float64) (dF float64)
	ParamTransProd func(dst, x []float64, sigma float64, y, v, w []float64, tau float64)

	// VarScale, ConsScale and ObjScale are factors that bring the variables, the constraints and the objective
	// to a size near 1: give 1e-5 for a pressure near 1e5. ConsScale covers Cons and then Linear.
	// The solver chooses every factor that is 0, or whose slice is nil, and that is usually enough.
	// Callbacks and results stay in your units. See docs/units.md.
	VarScale, ConsScale []float64
	ObjScale            float64

	// UseThreads, if not nil, is told Settings.Threads when a solver is made,
	// for functions that have threads of their own.
	UseThreads func(threads int)

	// Explain, if not nil, is called when a function has just given NaN or Inf, and returns the
	// cause, or nil. The cause is used in messages, and need only stay valid until Explain is called again.
	Explain func() error

	// Noise is the size of the error in Func, and ConsNoise that in each constraint of Cons, in your units.
	// What is 0 or nil is estimated if that function is differenced. See docs/differences.md.
	Noise     float64
	ConsNoise []float64

	// DiffStep has the step of the differences in each variable. The solver chooses those that are 0 or nil.
	DiffStep []float64

	// Concurrent says that Func and Cons are safe to call from several goroutines at once. Their differences then use Settings.Threads.
	Concurrent bool

	// Trusted says that the callbacks set all of their destinations and are right, as those of package model are.
	// A solve then does not clear the destinations, nor look for mistakes.
	Trusted bool

	// VarNames and ConsNames, if not nil, are used in messages.
	VarNames, ConsNames []string
}

// ErrCrossedLimits is wrapped by the error for a lower limit that exceeds its upper limit.
var ErrCrossedLimits = eval.ErrCrossedLimits
