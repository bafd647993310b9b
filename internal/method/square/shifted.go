package square

import (
	"math"
	"slices"

	"github.com/saddleopt/saddle/sparse"
)

// A matrix is factorised as symmetric if its mirrored entries agree to this relative tolerance.
const mirrorTolerance = 1e-10

// Shifted is a Solver for A = diag(scale) J + diag(shift), where row j of J is the gradient of the system's F[j].
type Shifted struct {
	*Solver
	system   *System
	jacobian *sparse.CSR
	matrix   *sparse.CSR // A, which has a row for each variable and a whole diagonal
	position []int       // in it, of each row's entries of the Jacobian and then of its diagonal

	lower     *sparse.Symmetric // nil unless the pattern is symmetric
	mirror    []int             // for each entry of lower, its place in A and that of its mirror image
	symmetric bool              // J is, and lower has its values
}

// NewShifted takes a system whose pairing is final.
func NewShifted(system *System, free []bool) (s *Shifted, err error) {
	s = &Shifted{system: system}
	s.jacobian, err = system.Run.Jacobian()
	if err != nil {
		return nil, err
	}
	var pattern sparse.Pattern
	ownRows := make([]int, system.N)
	for j := range system.N {
		cols, _ := s.JacobianRow(j)
		for _, k := range cols {
			pattern.Add(j, k)
		}
		pattern.Add(j, j)
		ownRows[j] = j
	}
	s.matrix, s.position, err = sparse.Assemble(system.N, system.N, &pattern)
	if err != nil {
		return nil, err
	}
	s.findMirror()
	s.Solver = NewSolver(system.Run, s.matrix, ownRows, free)
	s.plain.symmetric = s.lower
	return s, nil
}

// JacobianRow returns row j of J.
func (s *Shifted) JacobianRow(j int) (cols []int, values []float64) {
	if i := s.system.RowOf[j]; i >= 0 {
		return s.jacobian.Row(i)
	}
	return nil, nil
}

func (s *Shifted) findMirror() {
	n := s.system.N
	start, cols, _ := s.matrix.Raw()
	lowerStart, lowerCols := make([]int, 1, n+1), []int(nil)
	for i := range n {
		for e := start[i]; e < start[i+1]; e++ {
			j := cols[e]
			k, found := slices.BinarySearch(cols[start[j]:start[j+1]], i)
			if !found {
				s.mirror = nil
				return
			}
			if j <= i {
				lowerCols = append(lowerCols, j)
				s.mirror = append(s.mirror, e, start[j]+k)
			}
		}
		lowerStart = append(lowerStart, len(lowerCols))
	}
	// Neither can fail: the rows are canonical and end on the diagonal.
	lower, _ := sparse.NewCSR(n, n, lowerStart, lowerCols, make([]float64, len(lowerCols)))
	s.lower, _ = sparse.NewSymmetric(lower)
}

// load sets A = diag(scale) J + diag(shift). Either may be nil.
func (s *Shifted) load(scale, shift []float64) {
	values, position := s.matrix.Values(), s.position
	clear(values)
	for j := range s.system.N {
		_, row := s.JacobianRow(j)
		factor := 1.0
		if scale != nil {
			factor = scale[j]
		}
		for k, v := range row {
			values[position[k]] = factor * v
		}
		if shift != nil {
			values[position[len(row)]] += shift[j]
		}
		position = position[len(row)+1:]
	}
}

// copyLower copies A's lower triangle to lower, and reports whether A is symmetric.
func (s *Shifted) copyLower() bool {
	if s.lower == nil {
		return false
	}
	values, lower := s.matrix.Values(), s.lower.Lower().Values()
	for k := range lower {
		below, above := values[s.mirror[2*k]], values[s.mirror[2*k+1]]
		lower[k] = below
		if math.Abs(below-above) > mirrorTolerance*math.Abs(below) {
			return false
		}
	}
	return true
}

// Update takes the Jacobian of a new iterate, and reports whether it is symmetric.
func (s *Shifted) Update() (symmetric bool) {
	s.load(nil, nil)
	s.symmetric = s.copyLower()
	return s.symmetric
}

// Solve factorises and sets dst = (J + diag(shift))⁻¹ b. It reports whether the matrix has shown itself nonsingular.
// SolveAgain must not follow it, as the factors may be those of the symmetric form.
func (s *Shifted) Solve(dst, b, shift []float64) (solved bool, err error) {
	if s.symmetric {
		return s.solveSymmetric(dst, b, shift)
	}
	s.load(nil, shift)
	return s.Solver.Solve(dst, b)
}

// FactorizeDamped prepares SolveDamped for A = diag(scale) J + diag(shift).
func (s *Shifted) FactorizeDamped(scale, shift []float64, mu float64) error {
	s.load(scale, shift)
	return s.Solver.FactorizeDamped(mu)
}
