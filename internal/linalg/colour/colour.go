// Package colour groups the columns of a sparse matrix so that one product, or
// one difference, per group recovers all its entries.
package colour

import "slices"

// Entry is an element that can be read from the product with its column's group.
type Entry struct {
	Row   int
	Index int // in the values of the compressed-row matrix
}

// Plan says how to recover a matrix.
type Plan struct {
	Groups  [][]int   // columns
	Entries [][]Entry // by column
}

// Columns plans for a general matrix with n columns, given in compressed rows:
// no two columns of a group share a row (Curtis, Powell and Reid 1974).
func Columns(n int, start, cols []int) *Plan { return plan(n, start, cols, false) }

// Symmetric plans for a symmetric matrix, given its lower triangle. Once a column
// is known so is its row, and later groups may share that row (Powell and Toint
// 1979). An arrow matrix thus takes two groups, not n.
func Symmetric(start, cols []int) *Plan { return plan(len(start)-1, start, cols, true) }

func plan(n int, start, cols []int, symmetric bool) *Plan {
	p := &Plan{Entries: make([][]Entry, n)}
	for i := range len(start) - 1 {
		for k := start[i]; k < start[i+1]; k++ {
			j := cols[k]
			p.Entries[j] = append(p.Entries[j], Entry{i, k})
			if symmetric && i != j {
				p.Entries[i] = append(p.Entries[i], Entry{j, k})
			}
		}
	}
	waiting := make([]int, n)
	for j := range waiting {
		waiting[j] = j
	}
	slices.SortStableFunc(waiting, func(j, k int) int { return len(p.Entries[k]) - len(p.Entries[j]) })

	taken, known := make([]int, len(start)-1), make([]bool, len(start)-1)
	for stamp := 1; len(waiting) > 0; stamp++ {
		var group []int
		waiting = slices.DeleteFunc(waiting, func(j int) bool {
			if slices.ContainsFunc(p.Entries[j], func(e Entry) bool { return taken[e.Row] == stamp }) {
				return false
			}
			p.Entries[j] = slices.DeleteFunc(p.Entries[j], func(e Entry) bool { return known[e.Row] })
			for _, e := range p.Entries[j] {
				taken[e.Row] = stamp
			}
			if len(p.Entries[j]) > 0 {
				group = append(group, j)
			}
			return true
		})
		if len(group) > 0 {
			p.Groups = append(p.Groups, group)
		}
		if symmetric {
			for _, j := range group {
				known[j] = true
			}
		}
	}
	return p
}
