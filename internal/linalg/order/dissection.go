package order

import (
	"math/rand/v2"
	"slices"

	"github.com/saddleopt/saddle/internal/sys/pool"
)

const (
	// A piece is left to minimum degree if it has at most leafSize vertices, or the graph's over mostLeaves.
	// Nearly all the work of a factorisation is above that level, and each further one takes as long to find.
	leafSize, mostLeaves = 150, 32

	threadedFrom = 1 << 12 // vertices from which the two sides are worth a thread each
)

// NestedDissection orders each side of a small separator first and the separator last, recursively
// (George 1973). Separators are found on a hierarchy of coarser graphs (Karypis and Kumar 1998).
// Vertices with very many neighbours are in the first separator from the start, and those with one come before all others.
func (o Orderer) NestedDissection(g *Graph) []int32 {
	n := g.Len()
	d := dissection{Orderer: o, whole: g, leafOf: Empty(n), place: make([]int32, n)}
	labels, sides := make([]int32, n), make([]side, n)
	inner := 0
	for v := range int32(n) {
		labels[v] = v
		switch degree := len(g.Neighbours(v)); {
		case degree > denseDegree(n):
			sides[v] = separator
		case degree > 1:
			sides[v] = right
			inner++
		}
	}
	d.largestLeaf = max(leafSize, inner/mostLeaves)
	pendants, rest := divide(g, labels, sides)
	for _, v := range labels[:pendants.Len()] {
		d.leafOf[v] = eliminated
	}
	d.dissect(rest, labels[pendants.Len():][:inner], o.Threads)
	return labels
}

// dissection is shared by the pieces. Each writes only to the elements of its own vertices.
type dissection struct {
	Orderer
	whole       *Graph
	largestLeaf int

	leafOf []int32 // by vertex: the first vertex of its leaf, or None, or eliminated
	place  []int32 // by vertex: its number in that leaf
}

const eliminated = None - 1

// dissect reorders labels, which name the vertices of g.
func (d *dissection) dissect(g *Graph, labels []int32, threads int) {
	n := g.Len()
	if d.Stopped() {
		return
	}
	if n <= d.largestLeaf {
		d.orderLeaf(labels)
		return
	}
	// The seed depends on the piece alone, so not on the order in which pieces are taken.
	sides := d.bisect(unweighted(g), rand.New(rand.NewPCG(uint64(n), uint64(labels[0]))))
	if !slices.Contains(sides, left) || !slices.Contains(sides, right) {
		d.orderLeaf(labels)
		return
	}
	first, second := divide(g, labels, sides)
	firstLabels, secondLabels := labels[:first.Len()], labels[first.Len():][:second.Len()]
	if threads < 2 || second.Len() < threadedFrom {
		d.dissect(first, firstLabels, threads)
		d.dissect(second, secondLabels, threads)
		return
	}
	pool.Both(
		func() { d.dissect(first, firstLabels, threads-threads/2) },
		func() { d.dissect(second, secondLabels, threads/2) },
	)
}

// orderLeaf orders a piece by minimum degree. The separators around it count in the degrees, since they fill in too (Pellegrini, Roman and Amestoy 2000).
func (d *dissection) orderLeaf(labels []int32) {
	for k, v := range labels {
		d.leafOf[v], d.place[v] = labels[0], int32(k)
	}
	g := &Graph{Start: make([]int32, 1, len(labels)+1)}
	haloOf := map[int32]int32{}
	var halo [][]int32 // the neighbours of each in the leaf
	for k, v := range labels {
		for _, u := range d.whole.Neighbours(v) {
			switch d.leafOf[u] {
			case labels[0]:
				g.Adjacent = append(g.Adjacent, d.place[u])
			case None:
				h, known := haloOf[u]
				if !known {
					h = int32(len(halo))
					haloOf[u], halo = h, append(halo, nil)
				}
				halo[h] = append(halo[h], int32(k))
				g.Adjacent = append(g.Adjacent, int32(len(labels))+h)
			}
		}
		g.Start = append(g.Start, int32(len(g.Adjacent)))
	}
	for _, neighbours := range halo {
		g.Adjacent = append(g.Adjacent, neighbours...)
		g.Start = append(g.Start, int32(len(g.Adjacent)))
	}
	old := slices.Clone(labels)
	for k, v := range d.minimumDegree(g, len(labels), newestFirst) {
		labels[k] = old[v]
	}
}

// divide puts the labels in the order left, right, separator, and returns the graphs of the two sides.
func divide(g *Graph, labels []int32, sides []side) (first, second *Graph) {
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
	return g.subgraph(members[left], sides, local), g.subgraph(members[right], sides, local)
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
