package sqp

import (
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/dense"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
)

// maxBorders is the number of changes after which the working set is factorised anew.
const maxBorders = 40

// workingFactor solves with the rows and columns of
//
//	M = [ H + δI   Aᵀ  ]
//	    [ A        -σI ]
//
// that are in the working system. It factorises them once, as K, and borders K for each change: an
// index that enters by its column of M, and one that leaves by a unit vector. The
// borders V are eliminated through their small dense Schur complement (Gill, Murray, Saunders and Wright 1990).
type workingFactor struct {
	system       *stabilised.System
	n, m         int
	delta, sigma float64
	in, base     []bool // now, and in K

	// The whole of M without δ and σ: its lower triangle, and an index of that by columns.
	values               []float64
	colStart, row, entry []int

	borders []int
	schur   [maxBorders][maxBorders]float64
	lu      *dense.LU

	scale, dual, column, work, small []float64
}

func (f *workingFactor) allocate(system *stabilised.System, n, m int) {
	f.system, f.n, f.m = system, n, m
	f.in, f.base = make([]bool, n+m), make([]bool, n+m)
	f.borders = make([]int, 0, maxBorders)
	f.lu = dense.NewLU(maxBorders)
	f.scale, f.dual = make([]float64, m), make([]float64, m)
	f.column, f.work = make([]float64, n+m), make([]float64, n+m)
	f.small = make([]float64, maxBorders)

	system.Build(solve.Limits{})
	start, cols, _ := system.Matrix().Lower().Raw()
	f.values = make([]float64, len(cols))
	f.colStart = make([]int, n+m+1)
	f.row, f.entry = make([]int, len(cols)), make([]int, len(cols))
	for _, j := range cols {
		f.colStart[j+1]++
	}
	for j := range n + m {
		f.colStart[j+1] += f.colStart[j]
	}
	next := slices.Clone(f.colStart)
	for i := range n + m {
		for e := start[i]; e < start[i+1]; e++ {
			f.row[next[cols[e]]], f.entry[next[cols[e]]] = i, e
			next[cols[e]]++
		}
	}
}

// load reads H and A.
func (f *workingFactor) load() {
	vec.Fill(f.scale, 1)
	f.system.Load(1, f.scale, nil)
	clear(f.dual)
	f.system.SetDiagonal(nil, 0, f.dual)
	copy(f.values, f.system.Matrix().Lower().Values())
}

func (f *workingFactor) shift(k int) float64 {
	if k < f.n {
		return f.delta
	}
	return -f.sigma
}

// apply sets dst = M v.
func (f *workingFactor) apply(dst, v []float64) {
	start, cols, _ := f.system.Matrix().Lower().Raw()
	for i, vi := range v {
		sum := f.shift(i) * vi
		for e := start[i]; e < start[i+1]; e++ {
			sum += f.values[e] * v[cols[e]]
			dst[cols[e]] += f.values[e] * vi // on the diagonal this is overwritten below
		}
		dst[i] = sum
	}
}

// factorize makes the working system the base, and says whether H + δI is positive definite on its null space.
func (f *workingFactor) factorize() (outcome, error) {
	copy(f.base, f.in)
	f.borders = f.borders[:0]
	for i, active := range f.in[f.n:] {
		if active {
			f.scale[i], f.dual[i] = 1, f.sigma
		} else {
			f.scale[i], f.dual[i] = 0, 1
		}
	}
	f.system.Load(1, f.scale, f.in[:f.n])
	f.system.SetDiagonal(nil, f.delta, f.dual)
	for {
		inertia, err := f.system.Factorize()
		switch {
		case err != nil:
			return failed, err
		case inertia.Positive == f.n:
			return solved, nil
		case inertia.Positive < f.n:
			return nonconvex, nil
		}
		// Rounding has turned the sign of a dependent row's pivot.
		if tightened := f.system.Tighten(); !tightened {
			return solved, nil
		}
	}
}

func (f *workingFactor) fresh() bool { return len(f.borders) == 0 }

// addColumn adds weight times column k of M to dst.
func (f *workingFactor) addColumn(dst []float64, k int, weight float64) {
	start, cols, _ := f.system.Matrix().Lower().Raw()
	for e := start[k]; e < start[k+1]-1; e++ {
		dst[cols[e]] += weight * f.values[e]
	}
	for at := f.colStart[k]; at < f.colStart[k+1]; at++ {
		dst[f.row[at]] += weight * f.values[f.entry[at]]
	}
	dst[k] += weight * f.shift(k)
}

// borderDot returns the border of index k times a vector that is zero outside the base.
func (f *workingFactor) borderDot(k int, v []float64) (sum float64) {
	if f.base[k] {
		return v[k]
	}
	start, cols, _ := f.system.Matrix().Lower().Raw()
	for e := start[k]; e < start[k+1]-1; e++ {
		sum += f.values[e] * v[cols[e]]
	}
	for at := f.colStart[k]; at < f.colStart[k+1]; at++ {
		sum += f.values[f.entry[at]] * v[f.row[at]]
	}
	return sum
}

func (f *workingFactor) addBorder(dst []float64, k int, weight float64) {
	if f.base[k] {
		dst[k] += weight
	} else {
		f.addColumn(dst, k, weight)
	}
}

// solveBase replaces v by K⁻¹ v, with zeros outside the base.
func (f *workingFactor) solveBase(v []float64) bool {
	vec.Confine(v, f.base)
	return f.system.Solve(v[:f.n], v[f.n:])
}

// toggle lets index k enter or leave. It returns false if that needs a new factorisation:
// there are too many borders, or the sign of a determinant shows that the inertia may be wrong.
func (f *workingFactor) toggle(k int) bool {
	f.in[k] = !f.in[k]
	if at := slices.Index(f.borders, k); at >= 0 {
		f.removeBorder(at)
		return f.factorizeSchur()
	}
	if len(f.borders) == maxBorders {
		return false
	}
	if usable := f.appendBorder(k); !usable {
		return false
	}
	return f.factorizeSchur()
}

// removeBorder puts the last border in the place of the given one.
func (f *workingFactor) removeBorder(at int) {
	last := len(f.borders) - 1
	f.borders[at], f.schur[at] = f.borders[last], f.schur[last]
	for i := range last {
		f.schur[i][at] = f.schur[i][last]
	}
	f.borders = f.borders[:last]
}

// factorizeSchur reports whether the Schur complement is regular, with the sign of determinant that a convex QP gives.
func (f *workingFactor) factorizeSchur() bool {
	size, negative := len(f.borders), false
	a := f.lu.Reset(size)
	for i, b := range f.borders {
		copy(a[i*size:], f.schur[i][:size])
		// A row that enters, or a variable that leaves, adds a negative eigenvalue.
		negative = negative != (f.base[b] == (b < f.n))
	}
	regular := f.lu.Factorize()
	return regular && f.lu.Negative() == negative
}

func (f *workingFactor) appendBorder(k int) (usable bool) {
	clear(f.column)
	f.addBorder(f.column, k, 1)
	copy(f.work, f.column)
	usable = f.solveBase(f.work)
	at := len(f.borders)
	f.borders = append(f.borders, k)
	for i, b := range f.borders {
		v := -f.borderDot(b, f.work)
		if !f.base[k] && !f.base[b] {
			v += f.column[b]
		}
		f.schur[i][at], f.schur[at][i] = v, v
	}
	return usable
}

// solve replaces v by the solution on the working system, with zeros outside it.
func (f *workingFactor) solve(v []float64) (usable bool) {
	for _, b := range f.borders {
		if f.base[b] {
			v[b] = 0
		}
	}
	small := f.small[:len(f.borders)]
	usable = true
	if len(small) > 0 {
		copy(f.work, v)
		usable = f.solveBase(f.work)
		for i, b := range f.borders {
			small[i] = v[b] - f.borderDot(b, f.work)
		}
		f.lu.Solve(small)
		for i, b := range f.borders {
			f.addBorder(v, b, -small[i])
		}
	}
	usable = f.solveBase(v) && usable
	for i, b := range f.borders {
		if f.base[b] {
			v[b] = 0
		} else {
			v[b] = small[i]
		}
	}
	return usable
}
