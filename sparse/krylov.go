package sparse

import (
	"cmp"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

const (
	defaultTolerance     = 1e-8
	defaultMaxIterations = 10_000
)

// Preconditioner applies the inverse of an M that resembles a matrix. For CG and MINRES, M is symmetric and
// positive definite. Package precond has several, and a kkt.Solver of such a matrix is one too.
type Preconditioner interface {
	// Solve sets dst = M⁻¹ r.
	Solve(dst, r []float64)
}

// Krylov holds the settings that [CG], [MINRES] and [GMRES] share. The zero value gives the defaults.
// Reducer and Threads are read by the first solve of each size.
type Krylov struct {
	// Precond is the preconditioner. The default is none.
	Precond Preconditioner

	// Tolerance is the residual, relative to b, at which a solve has converged. The default is 1e-8.
	Tolerance float64

	// MaxIterations limits the products. The default is 10,000.
	MaxIterations int

	// Interrupt, if not nil, is asked once an iteration whether to give up.
	Interrupt func() bool

	// Reducer spreads the vectors over processes. The default is none.
	Reducer Reducer

	// Threads limits the threads for vector operations. The default is GOMAXPROCS.
	Threads int
}

// Outcome says how a solve by a [Krylov] method ended.
type Outcome struct {
	Reason     Reason
	Iterations int
	Residual   float64 // relative to b
}

// Reason is why a solve ended.
type Reason int

const (
	// Converged means that the residual is within the tolerance.
	Converged Reason = iota
	// Exhausted means that the iterations ran out or were interrupted.
	Exhausted
	// Indefinite means that CG met a direction whose curvature is not positive.
	Indefinite
	// Truncated means that CG reached its Radius or its MinCosine.
	Truncated
	// Breakdown means that a value was not finite, that the preconditioner is not
	// positive definite, that MINRES met a singular, inconsistent system, or that GMRES stagnated.
	Breakdown
)

// krylovSpace is the memory of a solver.
type krylovSpace struct {
	passes      *vec.Passes
	vectors     [][]float64
	left, right []float64 // of a dot product
	stop        bool
}

func (k *Krylov) limits() (tolerance float64, iterations int) {
	return cmp.Or(k.Tolerance, defaultTolerance), cmp.Or(k.MaxIterations, defaultMaxIterations)
}

func (s *krylovSpace) reserve(k *Krylov, a Operator, x, b []float64, vectors int) {
	rows, columns := a.Dims()
	checkShape(x, b, columns, rows)
	checkShape(x, b, rows, rows)
	if s.passes == nil || len(s.vectors[0]) != rows {
		// The widest reduction is the curvature pass of CG, or in GMRES has a sum for each vector.
		s.passes = vec.NewPasses(rows, max(cgCurvatureSums+1, vectors), k.Threads, k.Reducer)
		s.vectors = nil
	}
	for len(s.vectors) < vectors {
		s.vectors = append(s.vectors, make([]float64, rows))
	}
	s.stop = false
}

// poll asks about an interrupt. The answer joins the next reduction, so that all processes stop together.
func (s *krylovSpace) poll(k *Krylov) { s.stop = k.Interrupt != nil && k.Interrupt() }

func (s *krylovSpace) dot(left, right []float64) float64 {
	s.left, s.right = left, right
	sums, stop := s.passes.Run((*dotKernel)(s), 1, 1)
	s.stop = stop[0] > 0
	return sums[0]
}

type dotKernel krylovSpace

func (k *dotKernel) Pass(c *vec.Chunk) {
	sum, right := 0.0, c.Of(k.right)
	for i, v := range c.Of(k.left) {
		sum += v * right[i]
	}
	c.Sums[0] = sum
	c.Maxima[0] = vec.Flag(k.stop)
}
