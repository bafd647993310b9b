package sparse

// Metric is an inner product uᵀM v, for a symmetric positive definite M such as a mass matrix.
// Give Diagonal, or Matrix, or both Apply and Solve.
type Metric struct {
	// Diagonal is M, if that is diagonal, as a lumped mass matrix or the volumes of cells are.
	Diagonal []float64

	// Matrix is M. Solve may stand beside it, and is otherwise done by multigrid and conjugate gradients.
	Matrix *Symmetric

	// Apply sets dst = M v, and Solve sets dst = M⁻¹ r. The slices do not overlap.
	Apply func(dst, v []float64)
	Solve func(dst, r []float64)
}
