package order

// An ordering is tried when minimum degree leaves this many multiply-adds for each edge.
// Below that, it would take longer than it could save in some twenty factorisations.
const pairFrom, dissectFrom = 100, 6000

// Pairs are worth this much more predicted work, because without them pivots will be delayed.
const pairsWorth = 3

// A graph is a chain if its elimination tree is higher than its vertices over chainShare. From longChain vertices on, it is
// worth twoEndsWorth times the work to eliminate it from both ends, since two threads can then share it.
const chainShare, longChain, twoEndsWorth = 8, 40_000, 1.3

// Pairs are tried only below this many edges: the graph with twins has up to four times as many, and 32-bit indices.
const maxPairedEdges = 1 << 27

// Best returns the elimination tree of the ordering that predicts less work, and the graph that it is
// the tree of. The candidates are minimum degree and nested dissection, with or without keeping mates
// together (Duff and Pralet 2005). It calls mates, for a neighbour of each vertex or None, only if
// that can pay. The threads do not affect the result.
func Best(g *Graph, mates func() []int32, threads int) (*Tree, *Graph) {
	best := NewTree(g, MinimumDegree(g))
	if g.Len() >= longChain && chainShare*best.height() > g.Len() {
		if other := NewTree(g, minimumDegree(g, oldestFirst)); other.work() < twoEndsWorth*best.work() {
			best = other
		}
	}
	edges := float64(len(g.Adjacent)) / 2
	// Dissection orders this graph, and expand turns its ordering into one of g.
	ordered := g
	expand := func(perm []int32) []int32 { return perm }
	if best.work() >= pairFrom*edges && edges < maxPairedEdges {
		if merged, members := g.mergePairs(mates()); merged.Len() < g.Len() {
			unpair := func(coarse []int32) []int32 {
				perm := make([]int32, 0, len(best.Perm))
				for _, c := range coarse {
					perm = append(perm, present(&members[c])...)
				}
				return perm
			}
			twins := twinned(merged, members, g.Len())
			if other := NewTree(twins, unpair(MinimumDegree(merged))); other.work() < pairsWorth*best.work() {
				best, g = other, twins
				ordered, expand = merged, unpair
			}
		}
	}
	if best.work() >= dissectFrom*edges {
		if other := NewTree(g, expand(NestedDissection(ordered, threads))); other.work() < best.work() {
			best = other
		}
	}
	return best, g
}

func (t *Tree) work() float64 {
	_, work := t.Size()
	return work
}

// height returns the most columns on a path to a root.
func (t *Tree) height() (most int) {
	depth := make([]int32, len(t.Parent))
	for j := len(depth) - 1; j >= 0; j-- {
		if parent := t.Parent[j]; parent != None {
			depth[j] = depth[parent]
		}
		depth[j]++
		most = max(most, int(depth[j]))
	}
	return most
}
