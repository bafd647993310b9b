package saddle

import "github.com/saddleopt/saddle/nlp"

// Problem describes, by callbacks, the problem
//
//	minimise f(x)  subject to  ConsLower ≤ c(x) ≤ ConsUpper,  Lower ≤ x ≤ Upper.
//
// Package model builds one from formulas, with exact sparse derivatives, and [sqp.QP.Problem] builds
// one from the matrices of a linear or quadratic programme. To write one yourself, start from this:
//
//	p := saddle.Problem{
//		Func:      func(x []float64) float64 { return x[0] + x[1] },
//		Cons:      func(c, x []float64) { c[0] = x[0]*x[0] + x[1]*x[1] },
//		ConsUpper: []float64{2},
//	}
//	res, err := saddle.Minimize(ctx, p, []float64{0, 0}, nil, nil)
//
// The start gives the number of variables, and the limits give the number of constraints. A nil slice or an
// infinite entry is no limit, and equal limits make an equation. Only Func is required. The main fields are:
//
//	Func                      func(x []float64) float64   returns f(x)
//	Grad                      func(grad, x []float64)     sets the gradient of f
//	Maximize                  bool                        asks for a maximum
//	Lower, Upper              []float64                   bound x
//	Cons                      func(c, x []float64)        sets c(x)
//	ConsLower, ConsUpper      []float64                   limit c(x)
//	JacPattern                *sparse.Pattern             lists the (constraint, variable) entries of the Jacobian
//	Jac                       func(values, x []float64)   sets them; with no pattern, all entries, row by row
//	HessPattern               *sparse.Pattern             lists the entries of one triangle of the Hessian
//	Hess                      func(values, x []float64, sigma float64, y []float64)
//	                                                      sets them, for sigma ∇²f + Σ y[i] ∇²cᵢ
//	Linear                    *sparse.CSR                 holds linear constraints, which follow those of Cons
//	LinearLower, LinearUpper  []float64                   limit them
//	VarNames, ConsNames       []string                    are used in messages
//
// Derivatives that are left out are approximated. For a large problem, give Grad, and Jac with its pattern,
// and test them with [CheckDerivatives]. Callbacks run one at a time, and only within Lower and Upper. They must
// not change or keep x. One that is undefined at x gives NaN, and the method steps back.
//
// The other fields cover products, scaling, noise and parameters. For all of them, see [nlp.Problem]:
//
//	go doc github.com/saddleopt/saddle/nlp.Problem
type Problem = nlp.Problem

// Settings holds the tolerances, limits and reporting that all methods share. A nil *Settings, or a field
// that is zero, gives the default. This asks for more accuracy, allows a minute, and prints the iterations:
//
//	settings := &saddle.Settings{
//		Tolerance: 1e-8,
//		TimeLimit: time.Minute,
//		Progress:  saddle.PrintIterations(os.Stdout),
//	}
//
// The main fields are:
//
//	Tolerance             float64               for the optimality conditions; the default is 1e-6
//	FeasibilityTolerance  float64               for the constraints; the default is Tolerance
//	MaxIterations         int                   each method states its default
//	MaxEvaluations        int                   calls of Func, and of Cons; the default is no limit
//	MaxWork               float64               counted work, as in Result.Work; the default is no limit
//	TimeLimit             time.Duration         wall-clock time; the default is no limit
//	Threads               int                   the default is GOMAXPROCS; the result does not depend on it
//	MemoryLimit           int64                 bytes for a matrix factorisation
//	Progress              func(Iteration) bool  is called with each iterate, and returns false to stop
//	Logger                *slog.Logger          gets the iterations at level Debug, and the outcome at Info
//	Checkpoint            *Checkpoint           saves the solve as it goes, or resumes it
//
// A solve that reaches a limit on iterations, evaluations or time is not an error. It returns its best point,
// and the Status of the result names the limit. For all the fields, see [nlp.Settings]:
//
//	go doc github.com/saddleopt/saddle/nlp.Settings
type Settings = nlp.Settings

// Result is the outcome of a solve. Look at its Status first: X is a solution only if that is [Optimal].
//
// The main fields are:
//
//	Status            Status
//	Message           string              the status in a sentence, with its cause
//	Diagnosis         []string            after a failure, what was found and what to try
//	X                 []float64           the best point
//	F                 float64             the objective there
//	Cons              []float64           the constraints there
//	ConsMultipliers   []float64           in the order of Cons
//	BoundMultipliers  []float64           in the order of X
//	Conflict          []ConflictingLimit  for the status Infeasible, limits that cannot all be met
//	Ray               []RayComponent      for the status Unbounded, variables that grow without end
//	Residuals         Residuals           the distance from the optimality conditions
//	Counts            nlp.Counts          iterations, evaluations and factorisations
//	Last              nlp.Iterate         where a limit cut the solve short, if that is not X
//
// For all the fields, see [nlp.Result]:
//
//	go doc github.com/saddleopt/saddle/nlp.Result
type Result = nlp.Result

// The types are those of package nlp, which documents their fields.
type (
	// Checkpoint saves and resumes a solve.
	Checkpoint = nlp.Checkpoint
	// Method is an algorithm with its options, such as auglag.Interior.
	Method = nlp.Method
	// Iteration is what Settings.Progress is told.
	Iteration = nlp.Iteration
	// ConflictingLimit is one of the limits that make a problem infeasible.
	ConflictingLimit = nlp.ConflictingLimit
	// RayComponent is one of the variables that make a problem unbounded.
	RayComponent = nlp.RayComponent
	// Residuals is the distance from the optimality conditions.
	Residuals = nlp.Residuals
	// Status is the outcome of a solve.
	Status = nlp.Status
	// Mismatch is a wrong entry of a derivative.
	Mismatch = nlp.Mismatch
)

// NoIterations, as Settings.MaxIterations, ends a solve once its start has been measured.
const NoIterations = nlp.NoIterations

// The statuses are those of package nlp, which says what each means.
const (
	Unfinished      = nlp.Unfinished
	Optimal         = nlp.Optimal
	NearOptimal     = nlp.NearOptimal
	Infeasible      = nlp.Infeasible
	Unbounded       = nlp.Unbounded
	Stalled         = nlp.Stalled
	IterationLimit  = nlp.IterationLimit
	EvaluationLimit = nlp.EvaluationLimit
	TimeLimit       = nlp.TimeLimit
	Stopped         = nlp.Stopped
	GapClosed       = nlp.GapClosed
)
