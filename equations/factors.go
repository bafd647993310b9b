package equations

import (
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/sparse"
)

// A matrix is factorised as symmetric if its mirrored entries agree to this relative tolerance.
const mirrorTolerance = 1e-10

// factors solves with a square matrix A by LDLᵀ: of A itself if it is symmetric, and otherwise of
//
//	[ μI  Aᵀ ]
//	[ A   -D ]
//
// which gives A⁻¹ for μ = 0 and D = 0, and (AᵀA + μI)⁻¹ for D = I.
type factors struct {
	of       *linear
	jacobian *sparse.CSR
	matrix   *sparse.CSR // A, which has a row for each variable and a whole diagonal
	position []int       // in it, of each row's entries of the Jacobian and then of its diagonal

	lower  *sparse.Symmetric // nil unless the pattern is symmetric
	mirror []int             // for each entry of lower, its place in A and that of its mirror image

	plain, augmented     lazySystem
	rowScale, dual, rows []float64
}

// lazySystem is analysed when a solve first needs it.
type lazySystem struct {
	*stabilised.System
	ready bool
}

func newFactors(l *linear) (f *factors, err error) {
	f = &factors{of: l, rowScale: l.vector(), dual: l.vector(), rows: l.vector()}
	f.jacobian, err = l.run.Jacobian()
	if err != nil {
		return nil, err
	}
	var pattern sparse.Pattern
	for j := range l.n {
		cols, _ := f.jacobianRow(j)
		for _, k := range cols {
			pattern.Add(j, k)
		}
		pattern.Add(j, j)
	}
	f.matrix, f.position, err = sparse.Assemble(l.n, l.n, &pattern)
	if err != nil {
		return nil, err
	}
	f.findMirror()
	return f, nil
}

func (f *factors) jacobianRow(j int) (cols []int, values []float64) {
	if i := f.of.row[j]; i >= 0 {
		return f.jacobian.Row(i)
	}
	return nil, nil
}

func (f *factors) findMirror() {
	n := f.of.n
	start, cols, _ := f.matrix.Raw()
	lowerStart, lowerCols := make([]int, 1, n+1), []int(nil)
	for i := range n {
		for e := start[i]; e < start[i+1]; e++ {
			j := cols[e]
			k, found := slices.BinarySearch(cols[start[j]:start[j+1]], i)
			if !found {
				f.mirror = nil
				return
			}
			if j <= i {
				lowerCols = append(lowerCols, j)
				f.mirror = append(f.mirror, e, start[j]+k)
			}
		}
		lowerStart = append(lowerStart, len(lowerCols))
	}
	// Neither can fail: the rows are canonical and end on the diagonal.
	lower, _ := sparse.NewCSR(n, n, lowerStart, lowerCols, make([]float64, len(lowerCols)))
	f.lower, _ = sparse.NewSymmetric(lower)
}

func (f *factors) reset() { f.plain.ready, f.augmented.ready = false, false }

// load sets A = diag(scale) J + diag(shift). Either may be nil.
func (f *factors) load(scale, shift []float64) {
	values, position := f.matrix.Values(), f.position
	clear(values)
	for j := range f.of.n {
		_, row := f.jacobianRow(j)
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

// isSymmetric copies A's lower triangle to lower, and reports whether A is symmetric.
func (f *factors) isSymmetric() bool {
	if f.lower == nil {
		return false
	}
	values, lower := f.matrix.Values(), f.lower.Lower().Values()
	for k := range lower {
		below, above := values[f.mirror[2*k]], values[f.mirror[2*k+1]]
		lower[k] = below
		if math.Abs(below-above) > mirrorTolerance*math.Abs(below) {
			return false
		}
	}
	return true
}

func (f *factors) prepare(k *lazySystem, symmetric *sparse.Symmetric, general *sparse.CSR) error {
	if k.System == nil {
		k.System = stabilised.New(f.of.run, f.of.n, symmetric, general, nil)
		k.Build(solve.Limits{})
	}
	if k.ready {
		return nil
	}
	if err := k.Analyse(); err != nil {
		return err
	}
	if f.of.steps == Auto && k.Flops() > stabilised.ExcessiveFlops {
		return stabilised.ErrTooDense
	}
	k.ready = true
	return nil
}

// solve is the direct form of linear.solve. It repeats the factorisation with stricter pivoting while the solution is inaccurate.
func (f *factors) solve(dst, rhs []float64) (solved bool, err error) {
	l, k := f.of, &f.augmented
	if l.symmetric {
		k = &f.plain
		err = f.prepare(&f.plain, f.lower, nil)
	} else {
		f.load(nil, l.shift)
		err = f.prepare(k, nil, f.matrix)
	}
	if err != nil {
		return false, err
	}
	for j, free := range l.free {
		f.rowScale[j], f.dual[j] = vec.Flag(free), vec.Flag(!free)
	}
	k.Load(1, f.rowScale, l.free)
	if l.symmetric {
		k.SetDiagonal(l.shift, 0, nil)
	} else {
		k.SetDiagonal(nil, 0, f.dual)
	}
	for {
		inertia, err := k.Factorize()
		if err != nil || inertia.Zero > 0 {
			return false, err
		}
		if l.symmetric {
			copy(dst, rhs)
			solved = k.Solve(dst, nil)
		} else {
			clear(dst)
			copy(f.rows, rhs)
			solved = k.Solve(dst, f.rows)
		}
		if k.Accurate() {
			return solved, nil
		}
		if tightened := k.Tighten(); !tightened {
			return solved, nil
		}
	}
}

// factorizeDamped prepares solveDamped, for A = diag(scale) J + diag(shift) in the columns of the free variables.
func (f *factors) factorizeDamped(scale, shift []float64, mu float64) error {
	k := &f.augmented
	f.load(scale, shift)
	if err := f.prepare(k, nil, f.matrix); err != nil {
		return err
	}
	k.Tightest()
	vec.Fill(f.dual, 1)
	k.Load(0, f.dual, f.of.free)
	k.SetDiagonal(nil, mu, f.dual)
	_, err := k.Factorize()
	return err
}

// solveDamped sets dst = (AᵀA + μI)⁻¹ r.
func (f *factors) solveDamped(dst, r []float64) {
	copy(dst, r)
	clear(f.rows)
	f.augmented.Solve(dst, f.rows)
}
