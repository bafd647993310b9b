package order

import (
	"math/rand/v2"
	"slices"

	"github.com/saddleopt/saddle/internal/sys/pool"
)

const (
	leafSize     = 150     // vertices that are left to minimum degree
	threadedFrom = 1 << 12 // vertices from which the two sides are worth a thread each
)

// NestedDissection orders each side of a small separator first and the separator last, recursively
// (George 1973). Separators are found on a hierarchy of coarser graphs (Karypis and Kumar 1998).
// Vertices with very many neighbours are in the first separator from the start.
func NestedDissection(g *Graph, threads int) []int32 {
	n := g.Len()
	labels, sides := make([]int32, n), make([]side, n)
	for v := range int32(n) {
		labels[v] = v
		if len(g.Neighbours(v)) > denseDegree(n) {
			sides[v] = separator
		}
	}
	split(g, labels, sides, threads)
	return labels
}

// dissect reorders labels, which name the vertices of g.
func dissect(g *Graph, labels []int32, threads int) {
	if n := g.Len(); n > leafSize {
		// The seed depends on the piece alone, so not on the order in which pieces are taken.
		sides := bisect(unweighted(g), rand.New(rand.NewPCG(uint64(n), uint64(labels[0]))))
		if slices.Contains(sides, left) && slices.Contains(sides, right) {
			split(g, labels, sides, threads)
			return
		}
	}
	old := slices.Clone(labels)
	for k, v := range MinimumDegree(g) {
		labels[k] = old[v]
	}
}

// split puts the labels in the order left, right, separator, and dissects the two sides.
func split(g *Graph, labels []int32, sides []side, threads int) {
	var members [3][]int32
	local := make([]int32, len(sides))
	for v, s := range sides {
		local[v] = int32(len(members[s]))
		members[s] = append(members[s], int32(v))
	}
	old := slices.Clone(labels)
	for k, v := range slices.Concat(members[:]...) {
		labels[k] = old[v]
	}
	pieces := [2]*Graph{
		left:  g.subgraph(members[left], sides, local),
		right: g.subgraph(members[right], sides, local),
	}

	first, second := labels[:len(members[left])], labels[len(members[left]):][:len(members[right])]
	if threads < 2 || len(second) < threadedFrom {
		dissect(pieces[left], first, threads)
		dissect(pieces[right], second, threads)
		return
	}
	pool.Both(
		func() { dissect(pieces[left], first, threads-threads/2) },
		func() { dissect(pieces[right], second, threads/2) },
	)
}

// subgraph returns the graph on members, which are all the vertices of one side, numbered by local.
func (g *Graph) subgraph(members []int32, sides []side, local []int32) *Graph {
	edges := 0
	for _, v := range members {
		edges += len(g.Neighbours(v))
	}
	piece := &Graph{Start: make([]int32, 1, len(members)+1), Adjacent: make([]int32, 0, edges)}
	for _, v := range members {
		own := sides[v]
		for _, u := range g.Neighbours(v) {
			if sides[u] == own {
				piece.Adjacent = append(piece.Adjacent, local[u])
			}
		}
		piece.Start = append(piece.Start, int32(len(piece.Adjacent)))
	}
	return piece
}
