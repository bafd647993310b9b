// Package triangular finds the structure of a sparse system of equations from its pattern alone: which
// parts have too many or too few equations (Dulmage and Mendelsohn 1958), and in what order its blocks can be solved.
package triangular

import "slices"

// None stands for no row, no column or no block.
const None = -1

// Form is the analysis of one pattern. Its storage is reused from one Match to the next.
type Form struct {
	// ColumnOf and RowOf are a largest matching of rows to columns.
	ColumnOf, RowOf []int

	start, cols      []int
	hasRow, hasCol   []bool
	next, mark, path []int

	// For Blocks.
	block, low, open []int
}

// Match takes the rows and columns that are marked, of a pattern in compressed
// rows. It reports whether each has a partner, so that the system can be regular.
func (f *Form) Match(start, cols []int, hasRow, hasCol []bool) (perfect bool) {
	f.start, f.cols, f.hasRow, f.hasCol = start, cols, hasRow, hasCol
	f.ColumnOf, f.RowOf = filled(f.ColumnOf, len(hasRow), None), filled(f.RowOf, len(hasCol), None)
	f.next, f.mark = filled(f.next, len(hasRow), 0), filled(f.mark, len(hasRow), None)
	// The searches of one phase share their marks, so a phase is linear in the entries (Pothen and Fan 1990).
	for phase, grew := 0, true; grew; phase++ {
		grew = false
		for i, present := range hasRow {
			if present && f.ColumnOf[i] == None {
				grew = f.augment(i, phase) || grew
			}
		}
	}
	return !hasUnmatched(f.ColumnOf, hasRow) && !hasUnmatched(f.RowOf, hasCol)
}

func filled(s []int, n, value int) []int {
	s = slices.Grow(s[:0], n)[:n]
	for i := range s {
		s[i] = value
	}
	return s
}

func hasUnmatched(partner []int, present []bool) bool {
	for i, p := range partner {
		if present[i] && p == None {
			return true
		}
	}
	return false
}

func (f *Form) row(i int) []int { return f.cols[f.start[i]:f.start[i+1]] }

// augment searches depth first, from an unmatched row, for an alternating path to an unmatched column.
func (f *Form) augment(root, phase int) (found bool) {
	f.path = f.path[:0]
	for i := root; i != None; i = f.descend(phase) {
		f.mark[i], f.next[i] = phase, 0
		f.path = append(f.path, i)
		for _, j := range f.row(i) {
			if f.hasCol[j] && f.RowOf[j] == None {
				f.flipPath(j)
				return true
			}
		}
	}
	return false
}

// descend returns the next row that the path can reach and this phase has not seen, or None.
func (f *Form) descend(phase int) int {
	for len(f.path) > 0 {
		i := f.path[len(f.path)-1]
		for row := f.row(i); f.next[i] < len(row); f.next[i]++ {
			k := f.next[i]
			if phase%2 == 1 { // scanning both ways in turn avoids the worst cases
				k = len(row) - 1 - k
			}
			if j := row[k]; f.hasCol[j] && f.mark[f.RowOf[j]] != phase {
				return f.RowOf[j]
			}
		}
		f.path = f.path[:len(f.path)-1]
	}
	return None
}

// flipPath gives column j to the path's last row, that row's column to the one before, and so on.
func (f *Form) flipPath(j int) {
	for _, i := range slices.Backward(f.path) {
		f.RowOf[j] = i
		f.ColumnOf[i], j = j, f.ColumnOf[i]
	}
}

// Blocks numbers the irreducible blocks of a perfectly matched system, by Tarjan's (1972) algorithm. The rows of a block
// have columns only of that block and of earlier ones. The result is by row, and a column belongs with its row.
func (f *Form) Blocks() (block []int, count int) {
	m := len(f.hasRow)
	f.block, f.low, f.mark, f.next = filled(f.block, m, None), filled(f.low, m, 0), filled(f.mark, m, None), filled(f.next, m, 0)
	f.open, f.path = f.open[:0], f.path[:0]
	for root, present := range f.hasRow {
		if present && f.mark[root] == None {
			f.enter(root)
		}
		for len(f.path) > 0 {
			count = f.advance(count)
		}
	}
	return f.block, count
}

// enter opens a row. Its mark is its place among the open rows.
func (f *Form) enter(i int) {
	f.mark[i], f.low[i] = len(f.open), len(f.open)
	f.open, f.path = append(f.open, i), append(f.path, i)
}

// advance follows the deepest row's entries to a new row, or else leaves it. It returns the new number of blocks.
func (f *Form) advance(count int) int {
	i := f.path[len(f.path)-1]
	for row := f.row(i); f.next[i] < len(row); f.next[i]++ {
		switch k := f.RowOf[row[f.next[i]]]; {
		case k == None:
		case f.mark[k] == None:
			f.enter(k)
			return count
		case f.block[k] == None:
			f.low[i] = min(f.low[i], f.low[k])
		}
	}
	f.path = f.path[:len(f.path)-1]
	if f.low[i] < f.mark[i] {
		return count
	}
	for _, k := range f.open[f.mark[i]:] {
		f.block[k] = count
	}
	f.open = f.open[:f.mark[i]]
	return count + 1
}

// Part is some of a system's rows and columns, in order.
type Part struct{ Rows, Columns []int }

// Overdetermined returns the part that has more rows than columns. It is the same for every largest matching.
func (f *Form) Overdetermined() Part {
	rows, columns := reach(f.hasRow, f.hasCol, f.ColumnOf, f.RowOf, f.row)
	return Part{rows, columns}
}

// Underdetermined returns the part that has more columns than rows.
func (f *Form) Underdetermined() Part {
	rowsOf := make([][]int, len(f.hasCol))
	for i := range f.hasRow {
		for _, j := range f.row(i) {
			rowsOf[j] = append(rowsOf[j], i)
		}
	}
	columns, rows := reach(f.hasCol, f.hasRow, f.RowOf, f.ColumnOf, func(j int) []int { return rowsOf[j] })
	return Part{rows, columns}
}

// reach returns what alternating paths reach from the unmatched members of one side: on that side, and on the other.
func reach(present, otherPresent []bool, partner, otherPartner []int, neighbours func(int) []int) (own, other []int) {
	for i, p := range partner {
		if present[i] && p == None {
			own = append(own, i)
		}
	}
	seen := make([]bool, len(otherPresent))
	for k := 0; k < len(own); k++ {
		for _, j := range neighbours(own[k]) {
			if otherPresent[j] && !seen[j] {
				seen[j] = true
				other, own = append(other, j), append(own, otherPartner[j])
			}
		}
	}
	slices.Sort(own)
	slices.Sort(other)
	return own, other
}
