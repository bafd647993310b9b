package nlp

import (
	"math"
	"time"
)

// Result is the outcome of a solve. Whatever the status, it holds the best point found.
//
// At a solution, whether a minimum or a maximum,
//
//	∇f(X) + Jᵀ ConsMultipliers + BoundMultipliers = 0.
//
// In a minimisation a multiplier is thus negative at a lower limit and positive
// at an upper one. It is minus the derivative of F with respect to that limit.
type Result struct {
	Status  Status
	Message string // the status in a sentence, with its cause
	Method  string // the name of the method that found X
	Variant string // in words, the choices that it made, such as its Hessian

	// Diagnosis has findings for people, each with what to try: violated constraints, values that were not finite,
	// diverging variables, extreme scaling, noise, a wrong derivative. After a success it can name only a wrong Hessian.
	Diagnosis []string

	// Conflict explains the status Infeasible. It is a small set of limits that cannot all be met, with the easiest to move first.
	// There may be other such sets. It is empty without a Jacobian matrix, with a projection, and on several processes.
	Conflict []ConflictingLimit

	// Ray explains the status Unbounded. It has the variables that grow without end, the fastest first.
	Ray []RayComponent

	X    []float64
	F    float64
	Cons []float64 // the values of Problem.Cons, then of Problem.Linear

	ConsMultipliers  []float64 // in the order of Cons
	BoundMultipliers []float64

	// Barrier and Penalty are the method's μ and ρ at X, if it has them. A warm start takes them up.
	Barrier, Penalty float64

	// Gap bounds how far F is from the global optimum of a convex problem. It is
	// +Inf unless the method proves a bound, as classic.Ellipsoid and classic.PathFollowing do.
	Gap float64

	// ObjectiveError estimates how far F is from that of the nearby solution. Optimal needs it to be small beside F; see
	// docs/statuses.md. It is +Inf if X is too far from a solution to tell, and 0 for a system without an objective.
	ObjectiveError float64

	Residuals Residuals
	Counts    Counts
	Times     Times

	// Work counts the calls and the linear algebra in one number, for [Settings.MaxWork]. Its unit is
	// roughly a nanosecond if the functions are cheap. The weights may change between releases.
	Work float64

	// Last is where a solve was cut short, by a limit or on request, if that is not X. Otherwise Last.X is empty.
	// Resolve goes on from it, unless X, the multipliers, Barrier or Penalty have been edited.
	Last Iterate

	// Others has the Optimal points apart from X that [Settings.Starts] has found, the best first.
	Others []Iterate `json:",omitempty"`
}

// Iterate is a point on the way to a solution. Its fields mean the same as in [Result].
type Iterate struct {
	X, Cons                           []float64
	F                                 float64
	ConsMultipliers, BoundMultipliers []float64
	Barrier, Penalty                  float64
	Residuals                         Residuals

	beside uint64 // tells whether its Result has been edited
}

// UseLast puts the Last iterate, if there is one, in the place of the best point, and empties Last. A controller
// that allows a few iterations for each step calls it before it reads or shifts X. It allocates nothing.
func (r *Result) UseLast() {
	last := r.Last
	if len(last.X) == 0 && last.beside == 0 {
		return
	}
	r.X, r.Cons = append(r.X[:0], last.X...), append(r.Cons[:0], last.Cons...)
	r.ConsMultipliers = append(r.ConsMultipliers[:0], last.ConsMultipliers...)
	r.BoundMultipliers = append(r.BoundMultipliers[:0], last.BoundMultipliers...)
	r.F, r.Barrier, r.Penalty, r.Residuals = last.F, last.Barrier, last.Penalty, last.Residuals
	r.Gap, r.ObjectiveError = math.Inf(1), math.Inf(1)
	r.Last = Iterate{X: last.X[:0], Cons: last.Cons[:0], ConsMultipliers: last.ConsMultipliers[:0], BoundMultipliers: last.BoundMultipliers[:0]}
}

// ConflictingLimit is a constraint's limit or a variable's bound in [Result.Conflict].
type ConflictingLimit struct {
	Bound bool   // it belongs to a variable, not to a constraint
	Index int    // in X or in Cons
	Name  string // from Problem.VarNames or ConsNames, if there is one
	Limit float64

	// Move is the least change of this limit alone that can end the conflict. It is positive for an
	// upper limit and negative for a lower one. For nonlinear constraints it is a first-order estimate.
	Move float64
}

// RayComponent is a variable in [Result.Ray].
type RayComponent struct {
	Index int
	Name  string  // from Problem.VarNames, if there is one
	Rate  float64 // of its change along the ray, where the fastest has 1 or -1
}

// Counts holds the work of one solve. Calls made for differences count too.
type Counts struct {
	Iterations int

	// The iterations of a method's inner method, and of CG, MINRES or GMRES.
	InnerIterations, KrylovIterations int

	// Calls of the problem's functions. FuncGrad counts as Func and as Grad,
	// and JacTransProd as JacProd.
	Func, Grad, Cons, Jac, JacProd, Hess, HessProd int

	// Sparse linear algebra. A solve with its refinement counts once. So does each call of StateSolve
	// or StateTransSolve, and each solve by multigrid that stands in for one.
	Analyses, Factorizations, Solves int
}

// Times holds the wall-clock time of one solve. Total includes the others.
type Times struct {
	Total         time.Duration
	Evaluation    time.Duration // in the problem's functions
	Analysis      time.Duration
	Factorization time.Duration
	Solve         time.Duration // with the factors
}
