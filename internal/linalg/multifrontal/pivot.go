package multifrontal

import "math"

// thresholds are the PivotTolerance and ZeroTolerance of Settings.
type thresholds struct{ pivot, zero float64 }

// pivots tests the pivots of one front after another, and records those that are taken.
type pivots struct {
	thresholds
	paired  []bool  // by row of the matrix
	inertia Inertia // of all fronts so far
	stopwatch

	// Of the current front.
	rows       []int32 // the candidates, which are fully summed and may be eliminated
	done       int     // how many of them have been
	d, inverse tridiagonal
}

// eliminator is a front in either of its two forms.
type eliminator interface {
	// load puts some columns of the matrix into the empty front. Row i of the matrix is its row position[i].
	load(a *permuted, from, to int32, position []int32)

	// extendAdd adds the leading columns of a child's lower triangle, whose row k is row relative[k] of the front.
	extendAdd(values []float64, relative []int32, columns int)

	// replay takes the first count candidates as the pivots that they were last time,
	// and stops at one that is no longer stable. It reports whether it took them all.
	replay(count int) bool

	// pass tries each remaining candidate once, at the pivot tolerance u.
	pass(u float64)

	// takeZero takes a remaining candidate as a zero pivot.
	takeZero()
}

// search takes every stable pivot that it can find. It starts with a strict
// test, as a better pivot within the front costs no fill and survives more replays.
func (p *pivots) search(f eliminator, root bool) {
	if p.pivot < defaultPivotTolerance {
		f.pass(defaultPivotTolerance)
	}
	for before := -1; before < p.done && p.done < len(p.rows); {
		before = p.done
		f.pass(p.pivot)
	}
	for u := p.pivot * forcingFactor; root && p.done < len(p.rows) && u > p.zero*forcingFactor; u *= forcingFactor {
		f.pass(u)
	}
	// What a root has left now is about as small as zero.
	for root && p.done < len(p.rows) && !p.stopped {
		f.takeZero()
	}
}

// single returns the pivot that a diagonal entry makes, and whether that is stable or zero. largest is the greatest magnitude in its column.
func (t thresholds) single(diagonal, largest, u float64) (pivot float64, ok bool) {
	if largest <= t.zero {
		return 0, true
	}
	size := math.Abs(diagonal)
	return diagonal, size >= u*largest && size > t.zero
}

// recordSingle returns the reciprocal of the pivot, or 0 for a zero pivot.
func (p *pivots) recordSingle(row int32, pivot float64) (reciprocal float64) {
	if pivot != 0 {
		reciprocal = 1 / pivot
	}
	k := p.done
	p.d.diag[k], p.d.off[k] = pivot, 0
	p.inverse.diag[k], p.inverse.off[k] = reciprocal, 0
	p.paired[row] = false
	p.countSign(pivot)
	p.done++
	return reciprocal
}

// pair is the symmetric matrix [a b; b c].
type pair struct{ a, b, c float64 }

func (m pair) determinant() float64 { return m.a*m.c - m.b*m.b }

// isRegular reports whether the determinant is neither zero nor lost to cancellation.
func (m pair) isRegular(zero float64) bool {
	size := math.Abs(m.determinant())
	return size > zero*max(math.Abs(m.a), math.Abs(m.b), math.Abs(m.c)) && 2*size >= max(math.Abs(m.a*m.c), m.b*m.b)
}

// isStable reports whether the pivot bounds both columns of L by 1/u (Duff, Gould, Reid,
// Scott and Turner 1991). first and second are the greatest other magnitudes in its columns.
func (m pair) isStable(first, second, u float64) bool {
	a, b, c := math.Abs(m.a), math.Abs(m.b), math.Abs(m.c)
	return u*max(c*first+b*second, b*first+a*second) <= math.Abs(m.determinant())
}

// recordPair returns the inverse of the pivot whose first row is given.
func (p *pivots) recordPair(row int32, m pair) (inverse pair) {
	k, det := p.done, m.determinant()
	inverse = pair{m.c / det, -m.b / det, m.a / det}
	p.d.set(k, m)
	p.inverse.set(k, inverse)
	if det < 0 {
		p.inertia.Positive++
		p.inertia.Negative++
	} else {
		p.countSign(m.a)
		p.countSign(m.c)
	}
	p.paired[row] = true
	p.done += 2
	return inverse
}

func (p *pivots) countSign(eigenvalue float64) {
	switch {
	case eigenvalue > 0:
		p.inertia.Positive++
	case eigenvalue < 0:
		p.inertia.Negative++
	default:
		p.inertia.Zero++
	}
}

// tridiagonal is block diagonal: off[k] joins k to k+1 and is zero outside a 2×2 block.
type tridiagonal struct{ diag, off []float64 }

func (t tridiagonal) from(k int) tridiagonal { return tridiagonal{t.diag[k:], t.off[k:]} }

func (t tridiagonal) set(k int, m pair) {
	t.diag[k], t.off[k], t.diag[k+1], t.off[k+1] = m.a, m.b, m.c, 0
}
