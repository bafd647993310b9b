package multifrontal

import (
	"github.com/saddleopt/saddle/internal/linalg/dense"
	"github.com/saddleopt/saddle/internal/linalg/order"
)

// assemblyTree is the plan of a factorisation in which no pivot is delayed.
// Its nodes are in postorder, and its columns are numbered node by node.
type assemblyTree struct {
	perm   []int32 // the row of the user's matrix for each column
	nodes  []node
	rows   []int32
	border int32 // its node, or None
}

// node is the fixed part of a front.
type node struct {
	first, end          int32 // its own columns
	rowsFrom, rowsTo    int   // the rows below them, ascending, in assemblyTree.rows
	firstChild, sibling int32
	branch              int32
	stack               uint8 // the parity of its depth: a node and its children use different stacks
	root                bool  // it must eliminate all its candidates
	squares             int32 // the sum of the squared lengths of its columns of L, if it is small
	nonzeros            int32 // in those columns
}

// isSmall reports whether the front is eliminated by its nonzeros, if it has the given size.
func (n *node) isSmall(size int) bool {
	return size <= smallSize && isSparse(int64(n.end-n.first), int64(size), int64(n.squares))
}

// Kernels do kernelSpeed multiply-adds in the time of one by nonzeros. But each column costs them callCost
// of those, and each entry of the panel entryCost.
const kernelSpeed, callCost, entryCost = 8, 100, 1

// isSparse reports whether a front takes less time by its nonzeros than by kernels.
func isSparse(columns, size, squares int64) bool {
	rest := size - columns
	return squares/2 <= (size*size*size-rest*rest*rest)/(6*kernelSpeed)+callCost*columns+entryCost*columns*size
}

func (t *assemblyTree) below(n *node) []int32 { return t.rows[n.rowsFrom:n.rowsTo] }

func (t *assemblyTree) parents() []int32 {
	parent := order.Empty(len(t.nodes))
	for s := range t.nodes {
		for c := t.nodes[s].firstChild; c != order.None; c = t.nodes[c].sibling {
			parent[c] = int32(s)
		}
	}
	return parent
}

func newAssemblyTree(graph *order.Graph, elimination *order.Tree, border []int) *assemblyTree {
	inBorder := make([]bool, len(elimination.Perm)) // by row
	for _, i := range border {
		inBorder[i] = true
	}
	frontOf, frontParent := amalgamate(elimination, inBorder)
	post := order.Postorder(frontParent)
	rank, parent := order.Inverse(post), order.Empty(len(post))
	for s, front := range post {
		if p := frontParent[front]; p != order.None {
			parent[s] = rank[p]
		}
	}

	t := &assemblyTree{perm: make([]int32, len(frontOf)), nodes: make([]node, len(post)), border: order.None}
	for _, front := range frontOf {
		t.nodes[rank[front]].end++
	}
	firstChild, sibling := childLists(len(post), func(s int32) int32 { return parent[s] })
	next := int32(len(frontOf))
	for s := len(post) - 1; s >= 0; s-- {
		n := &t.nodes[s]
		next -= n.end
		*n = node{first: next, end: next, firstChild: firstChild[s], sibling: sibling[s], root: parent[s] == order.None}
		if !n.root {
			n.stack = 1 - t.nodes[parent[s]].stack
		}
	}
	nodeOf := make([]int32, len(frontOf)) // by the user's numbering
	for j, front := range frontOf {
		n, v := &t.nodes[rank[front]], elimination.Perm[j]
		t.perm[n.end] = v
		nodeOf[v] = rank[front]
		n.end++
		if count := elimination.Count[j]; n.end-n.first <= smallSize {
			count = min(count, smallSize)
			n.nonzeros += count
			n.squares += count * count
		}
	}
	t.findRows(graph, nodeOf, parent)
	if len(border) > 0 {
		t.markBorder(nodeOf[border[0]])
	}
	return t
}

// findRows puts each row into the nodes on the paths from its entries up to its
// own node. The first pass counts and the second fills.
func (t *assemblyTree) findRows(graph *order.Graph, nodeOf, parent []int32) {
	next := make([]int, len(t.nodes))
	walk := func() {
		seen := order.Empty(len(t.nodes))
		for i, v := range t.perm {
			for _, u := range graph.Neighbours(v) {
				for s := nodeOf[u]; s < nodeOf[v] && seen[s] != int32(i); s = parent[s] {
					seen[s] = int32(i)
					if t.rows != nil {
						t.rows[next[s]] = int32(i)
					}
					next[s]++
				}
			}
		}
	}
	walk()
	total := 0
	for s, count := range next {
		t.nodes[s].rowsFrom, t.nodes[s].rowsTo = total, total+count
		next[s] = total
		total += count
	}
	t.rows = make([]int32, total)
	walk()
}

// demand is what a factorisation takes. The arrays are counted in elements.
type demand struct {
	panels, sparse, scratch int
	stacks                  [2]int
	size, columns           int // of the largest front; and of all
	entries                 int64
	flops                   float64
	cubes                   int64 // three times the flops, exactly, so that their sum does not depend on the branches
}

func (d *demand) bytes() int64 {
	return sparseBytes*int64(d.sparse) + floatBytes*(int64(d.panels)+int64(d.scratch)+int64(d.stacks[0])+int64(d.stacks[1]))
}

// count adds the elimination of some columns from a front of the given size.
func (d *demand) count(columns, size int) {
	d.entries += trapezoid(int64(columns), int64(size))
	all, rest := float64(size), float64(size-columns)
	d.flops += (all*all*all - rest*rest*rest) / 3
	d.cubes += int64(all*all*all - rest*rest*rest)
}

// scratchSize is the room for L D in a front: for a block of pivots, or for one update of the rows below.
func scratchSize(candidates, below int) int {
	return max((candidates+below)*(min(candidates, blockSize)+2), below*min(candidates, dense.MaxDepth))
}

func (t *assemblyTree) demand(nodes []int32) (d demand) {
	var top [2]int
	packed := 0
	for _, s := range nodes {
		n := &t.nodes[s]
		columns, below := int(n.end-n.first), n.rowsTo-n.rowsFrom
		if size := columns + below; n.isSmall(size) {
			d.entries += int64(n.nonzeros)
			d.flops += float64(n.squares)
			d.sparse += min(int(n.nonzeros+n.nonzeros/4), int(trapezoid(int64(columns), int64(size)))) // pivots out of order make more
		} else {
			d.count(columns, size)
			d.panels = max(d.panels, packed+columns*size)
			packed += packedSize(columns, size)
		}
		d.columns += columns
		d.scratch = max(d.scratch, scratchSize(columns, below))
		d.size = max(d.size, columns+below)
		top[n.stack] += below * below
		d.stacks[n.stack] = max(d.stacks[n.stack], top[n.stack])
		for c := n.firstChild; c != order.None; c = t.nodes[c].sibling {
			if child := &t.nodes[c]; child.branch == n.branch {
				top[child.stack] -= len(t.below(child)) * len(t.below(child))
			}
		}
	}
	room := min(d.size, smallSize) * min(d.size, smallSize) // for any one small front
	d.panels += room
	d.sparse += room
	d.stacks[0] += room
	d.stacks[1] += room
	for _, size := range [...]*int{&d.panels, &d.sparse, &d.scratch, &d.stacks[0], &d.stacks[1]} {
		*size = withSpareEntries(*size)
	}
	return d
}
