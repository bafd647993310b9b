package kkt

// System describes, for a preconditioner, the matrix from which the interior method takes a step:
//
//	[ H + Σ + δI   Jᵀ ]
//	[ J            -D ]
//
// Its slices must not be changed or kept.
type System struct {
	// J is the Jacobian at X. H is the Hessian of ObjectiveWeight f + Yᵀc there, as a problem's HessProd gives it.
	X, Y            []float64
	ObjectiveWeight float64

	// Curvature is the diagonal Σ, which grows without limit as a variable nears a bound. It is 1e30 for a fixed variable.
	Curvature []float64

	// Delta is δ, which is 0 unless H has had to be made convex.
	Delta float64

	// Dual is the diagonal D. It is 1/ρ for an equation, where ρ is the penalty, and grows without limit as an inequality becomes slack.
	Dual []float64

	// Changed says that this is the first call for this matrix.
	Changed bool
}
