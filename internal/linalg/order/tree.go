package order

// Tree is the elimination tree of an ordering. Its columns are numbered in
// postorder, which changes the ordering but not the fill.
type Tree struct {
	Perm   []int32 // the vertex of each column
	Parent []int32
	Count  []int32 // the entries in each column of the Cholesky factor, with the diagonal
}

// NewTree analyses the elimination of g's vertices in the order perm, in time
// nearly linear in the size of g, however large the factor.
func NewTree(g *Graph, perm []int32) *Tree {
	parent := parents(g, perm)
	post := Postorder(parent)
	rank := Inverse(post)
	t := &Tree{Perm: make([]int32, len(perm)), Parent: Empty(len(perm))}
	for k, j := range post {
		t.Perm[k] = perm[j]
		if parent[j] != None {
			t.Parent[k] = rank[parent[j]]
		}
	}
	t.countColumns(g)
	return t
}

// Size returns the entries in the factor and the multiply-adds that compute it.
func (t *Tree) Size() (entries, work float64) {
	for _, count := range t.Count {
		entries += float64(count)
		work += float64(count) * float64(count) / 2
	}
	return entries, work
}

// parents is Liu's (1986) algorithm, with path compression.
func parents(g *Graph, perm []int32) []int32 {
	column, parent, ancestor := Inverse(perm), Empty(len(perm)), Empty(len(perm))
	for i := range int32(len(perm)) {
		for _, v := range g.Neighbours(perm[i]) {
			for j := column[v]; j != None && j < i; {
				next := ancestor[j]
				ancestor[j] = i
				if next == None {
					parent[j] = i
				}
				j = next
			}
		}
	}
	return parent
}

// Postorder returns the nodes of a forest so that each subtree is contiguous and
// ends at its root. Of two siblings the higher comes first. Every parent must exceed its children.
func Postorder(parent []int32) []int32 {
	n := int32(len(parent))
	size := make([]int32, n)
	for j, p := range parent {
		size[j]++
		if p != None {
			size[p] += size[j]
		}
	}
	// From the roots down, each node takes the first free places of its parent's range.
	post, free, freeAtTop := make([]int32, n), make([]int32, n), int32(0)
	for j := n - 1; j >= 0; j-- {
		next := &freeAtTop
		if parent[j] != None {
			next = &free[parent[j]]
		}
		free[j] = *next
		*next += size[j]
		post[*next-1] = j
	}
	return post
}

// countColumns follows Gilbert, Ng and Peyton (1994). The count of column j is
// the number of row subtrees that contain j. Each subtree puts +1 on its leaves,
// -1 on the common ancestor of consecutive leaves and -1 above its root; then
// the sum over the descendants of j counts it once if it contains j.
func (t *Tree) countColumns(g *Graph) {
	n := int32(len(t.Perm))
	column, lastInRow, group := Inverse(t.Perm), Empty(int(n)), make([]int32, n)
	t.Count = make([]int32, n)
	for j := range n {
		group[j] = j
	}
	visit := func(i, j int32) {
		t.Count[j]++
		if previous := lastInRow[i]; previous != None {
			for group[previous] != previous {
				group[previous] = group[group[previous]]
				previous = group[previous]
			}
			t.Count[previous]-- // the ancestor is j itself when j is no leaf
		}
		lastInRow[i] = j
	}
	for j := range n {
		visit(j, j)
		for _, v := range g.Neighbours(t.Perm[j]) {
			if i := column[v]; i > j {
				visit(i, j)
			}
		}
		if p := t.Parent[j]; p != None {
			t.Count[p] += t.Count[j] - 1
			group[j] = p
		}
	}
}
