package examine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// A certificate of up to this many constraints and variables is made irreducible, by dense algebra.
	largestPurified = 400

	// A singular value below this share of the largest is zero, and so is a weight that has fallen to this share of itself.
	vanished = 1e-10
)

// Reduce leaves out limits that the certificate can do without. Call it at once after Find has found one.
func (c *Certificate) Reduce() {
	if c.e.Spread() { // no process sees all of it
		return
	}
	for _, shrink := range []func(){c.keepOnePart, c.purify} {
		before := slices.Clone(c.Rows)
		shrink()
		if holds := c.complete(); !holds {
			copy(c.Rows, before)
			c.complete()
		}
	}
}

// keepOnePart splits the constraints into parts that share no variable, and keeps the one with the largest gap.
func (c *Certificate) keepOnePart() {
	m := len(c.Rows)
	parent := make([]int, m+len(c.Bounds)) // a forest of constraints, then variables
	for k := range parent {
		parent[k] = k
	}
	root := func(k int) int {
		for parent[k] != k {
			parent[k] = parent[parent[k]]
			k = parent[k]
		}
		return k
	}
	for i, w := range c.Rows {
		cols, _ := c.jacobian.Row(i)
		for k := 0; w != 0 && k < len(cols); k++ {
			parent[root(m+cols[k])] = root(i)
		}
	}
	gaps := make([]float64, len(parent))
	for i := range c.Rows {
		gaps[root(i)] += c.rowShare(i)
	}
	for j := range c.Bounds {
		gaps[root(m+j)] += c.boundShare(j)
	}
	kept := floats.MaxIdx(gaps)
	for i := range c.Rows {
		if root(i) != kept {
			c.Rows[i] = 0
		}
	}
}

// purify moves to a vertex of the set of certificates with this gap. No limit of a vertex can be left out (Gleeson and Ryan 1990).
func (c *Certificate) purify() {
	rows, variables := nonzeros(c.Rows), nonzeros(c.terms)
	if len(rows)+len(variables) > largestPurified {
		return
	}
	conditions := c.conditions(rows, variables)
	_, limits := conditions.Dims()
	shares := slices.Repeat([]float64{1}, limits) // of each limit's weight
	for moves := nullSpace(conditions); len(moves) > 0; moves = moves[1:] {
		move := moves[0]
		if floats.Max(move) < -floats.Min(move) {
			floats.Scale(-1, move)
		}
		first := firstToVanish(shares, move)
		floats.AddScaled(shares, -shares[first]/move[first], move)
		for _, later := range moves[1:] {
			floats.AddScaled(later, -later[first]/move[first], move)
			later[first] = 0
		}
	}
	for k, i := range rows {
		c.Rows[i] *= shares[k]
		if shares[k] < vanished {
			c.Rows[i] = 0
		}
	}
}

// conditions returns the matrix whose null space has the relative changes of the weights that keep each variable's
// terms in balance, and the gap as it is. Its columns are the given constraints, and then the bounds that have a weight.
func (c *Certificate) conditions(rows, variables []int) *mat.Dense {
	bounds, last := nonzeros(c.Bounds), len(variables)
	a := mat.NewDense(last+1, len(rows)+len(bounds), nil)
	set := func(j, column int, term float64) {
		if at, counts := slices.BinarySearch(variables, j); counts {
			a.Set(at, column, term/c.terms[j])
		}
	}
	for column, i := range rows {
		cols, values := c.jacobian.Row(i)
		for k, j := range cols {
			set(j, column, c.Rows[i]*values[k])
		}
		a.Set(last, column, c.rowShare(i)/c.Gap)
	}
	for k, j := range bounds {
		set(j, len(rows)+k, c.Bounds[j])
		a.Set(last, len(rows)+k, c.boundShare(j)/c.Gap)
	}
	return a
}

func nullSpace(a *mat.Dense) (basis [][]float64) {
	var svd mat.SVD
	if converged := svd.Factorize(a, mat.SVDFullV); !converged {
		return nil
	}
	var v mat.Dense
	svd.VTo(&v)
	_, columns := a.Dims()
	for k := svd.Rank(vanished); k < columns; k++ {
		basis = append(basis, mat.Col(nil, k, &v))
	}
	return basis
}

// firstToVanish is the ratio test for a step against the move, whose largest element is positive.
func firstToVanish(shares, move []float64) (first int) {
	least, smallestPivot := math.Inf(1), vanished*floats.Max(move)
	for k, rate := range move {
		if rate > smallestPivot && shares[k]/rate < least {
			first, least = k, shares[k]/rate
		}
	}
	return first
}

func nonzeros(v []float64) (at []int) {
	for k, value := range v {
		if value != 0 {
			at = append(at, k)
		}
	}
	return at
}
