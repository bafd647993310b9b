package multifrontal

import "github.com/saddleopt/saddle/internal/linalg/order"

// A merged front of up to so many columns may have up to this share of zeros.
// A narrow front is allowed more, since its fixed cost weighs more.
const (
	tinyColumns                = 4 // any share
	narrowColumns, narrowZeros = 12, 0.65
	mediumColumns, mediumZeros = 48, 0.15
	wideZeros                  = 0.03 // any number of columns
)

// Zeros cost nothing in a small front. So any merge is made that leaves it with mergedSize rows at most, which
// has room for delays, and with so few below its columns that it is sure to be sparse.
const mergedSize, mergedRows = 40, 16

// The blocks that wait for a front may take waitingFronts times its entries, and always leastWaitingRoom.
const waitingFronts, leastWaitingRoom = 4, 1 << 16

// A group is a set of columns on its way to becoming one front.
type group struct {
	columns, rows int32 // its own columns, and the rows below them
	zeros         int64 // entries that are stored only because of merging
	into          int32 // the group that it was merged into
}

func (g *group) size() int64 { return int64(g.columns + g.rows) }

// trapezoid returns the entries of the given leading columns of a triangle.
func trapezoid(columns, size int64) int64 { return columns*size - columns*(columns-1)/2 }

// worthMerging weighs the zeros of a merged front against the fixed cost of a
// small one (Ashcraft and Grimes 1989).
func worthMerging(columns, size, zeros int64) bool {
	share := float64(zeros) / float64(trapezoid(columns, size))
	return columns <= tinyColumns ||
		columns <= narrowColumns && share < narrowZeros ||
		columns <= mediumColumns && share < mediumZeros ||
		share < wideZeros
}

// amalgamate turns an elimination tree into a tree of fronts. It returns the
// front of each column and the parent of each front, which exceeds it. The rows in the border make one front of their own.
func amalgamate(tree *order.Tree, inBorder []bool) (frontOf, parent []int32) {
	groups := mergeChildren(tree, inBorder)
	first, sibling := settle(groups, tree.Parent)
	for j := range groups {
		mergeSiblings(groups, groups[j].size(), first[j], sibling)
	}
	first, sibling = settle(groups, tree.Parent)

	frontOf = make([]int32, len(groups))
	var children []int32
	for j := range int32(len(groups)) {
		if groups[j].into != j {
			continue
		}
		// Every child's block waits until its parent is assembled. Where that would
		// take far more room than the parent, fronts without columns sum them early.
		adopt := func() int32 {
			front := int32(len(parent))
			for _, child := range children {
				parent[child] = front
			}
			parent = append(parent, order.None)
			children = children[:0]
			return front
		}
		room := max(waitingFronts*groups[j].size()*groups[j].size(), leastWaitingRoom)
		waiting := int64(0)
		for c := first[j]; c != order.None; c = sibling[c] {
			if waiting > room {
				collector := adopt()
				children = append(children, collector)
				waiting = 0
			}
			children = append(children, frontOf[c])
			waiting += int64(groups[c].rows) * int64(groups[c].rows)
		}
		frontOf[j] = adopt()
	}
	for j := range groups {
		frontOf[j] = frontOf[groups[j].into]
	}
	return frontOf, parent
}

// settle points each group at the one in which it ended, and links the children of those that remain.
func settle(groups []group, parent []int32) (first, sibling []int32) {
	for j := len(groups) - 1; j >= 0; j-- { // groups are merged into later ones
		groups[j].into = groups[groups[j].into].into
	}
	return childLists(len(groups), func(j int32) int32 {
		if groups[j].into == j && parent[j] != order.None {
			return groups[parent[j]].into
		}
		return order.None
	})
}

// mergeChildren merges columns into their parents, from the leaves up.
func mergeChildren(tree *order.Tree, inBorder []bool) []group {
	groups := make([]group, len(tree.Parent))
	first, sibling := childLists(len(groups), func(j int32) int32 { return tree.Parent[j] })
	for j := range int32(len(groups)) {
		g := &groups[j]
		*g = group{columns: 1, rows: tree.Count[j] - 1, into: j}
		merge := func(c int32) {
			child := &groups[c]
			added := int64(child.columns) * (g.size() - int64(child.rows))
			columns, zeros := int64(g.columns+child.columns), g.zeros+child.zeros+added
			size := columns + int64(g.rows)
			free := added == 0 || size <= mergedSize && g.rows <= mergedRows
			wanted := free || worthMerging(columns, size, zeros) || savesTime(child, g)
			if inBorder[tree.Perm[j]] {
				wanted = inBorder[tree.Perm[c]]
			}
			if child.into == c && wanted {
				g.columns, g.zeros = int32(columns), zeros
				child.into = j
			}
		}
		// The child with the largest block saves the most, so it goes first.
		largest := first[j]
		for c := first[j]; c != order.None; c = sibling[c] {
			if groups[c].rows >= groups[largest].rows {
				largest = c
			}
		}
		if largest != order.None {
			merge(largest)
		}
		for c := first[j]; c != order.None; c = sibling[c] {
			merge(c)
		}
	}
	return groups
}

// mergeSiblings joins thin children that each reach most rows of their parent,
// as the columns of a dense Jacobian do, so that one update serves many columns.
func mergeSiblings(groups []group, parentSize int64, first int32, sibling []int32) {
	const thin, wide = 4, 48 // columns: of a child that may be joined, and at which a joined front takes no more
	var open *group
	for c := first; c != order.None; c = sibling[c] {
		child := &groups[c]
		if child.columns > thin || 2*int64(child.rows) < parentSize {
			continue
		}
		if open != nil && open.columns < min(wide, max(thin, child.rows/2)) {
			open.into = c
			child.columns += open.columns
			child.rows = max(child.rows, open.rows)
		}
		open = child
	}
}

// childLists links the children of each of n nodes in ascending order.
func childLists(n int, parent func(int32) int32) (first, sibling []int32) {
	first, sibling = order.Empty(n), order.Empty(n)
	for j := int32(n) - 1; j >= 0; j-- {
		if p := parent(j); p != order.None {
			sibling[j] = first[p]
			first[p] = j
		}
	}
	return first, sibling
}

// The time of a dense front in multiply-adds of a kernel, beyond its own: for being there at all, for each entry
// of its block, which is cleared and added to the parent, and for each entry of its panel, which every solve reads.
const timePerFront, timePerBlockEntry, timePerPanelEntry = 15_000, 20, 120

// savesTime reports whether two dense fronts are quicker as one. So a thin child joins its parent
// if its block is large, however many zeros that makes.
func savesTime(child, parent *group) bool {
	merged := group{columns: child.columns + parent.columns, rows: parent.rows}
	return merged.size() > smallSize && merged.time() < child.time()+parent.time()
}

func (g *group) time() float64 {
	all, rest := float64(g.size()), float64(g.rows)
	panel := float64(trapezoid(int64(g.columns), g.size()))
	return (all*all*all-rest*rest*rest)/6 + timePerFront + timePerBlockEntry*rest*rest/2 + timePerPanelEntry*panel
}
