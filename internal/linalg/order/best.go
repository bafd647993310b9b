package order

// An ordering is tried when minimum degree leaves this many multiply-adds for each edge.
// Below that, it would take longer than it could save in some twenty factorisations.
const pairFrom, dissectFrom = 100, 6000

// Nor is one tried unless the factor has this many times the entries of the matrix.
const leastFill = 3

// Pairs are worth this much more predicted work, because without them pivots will be delayed. That has cost parabolic equations a factor of four.
const pairsWorth = 4

// A graph is a chain if its elimination tree is higher than its vertices over chainShare. From longChain vertices on, it is
// worth twoEndsWorth times the work to eliminate it from both ends, since two threads can then share it.
const chainShare, longChain, twoEndsWorth = 8, 40_000, 1.3

// Pairs are tried only below this many edges: the graph with twins has up to four times as many, and 32-bit indices.
const maxPairedEdges = 1 << 27

// Orderer has the settings of a search for an ordering.
type Orderer struct {
	Threads int // they do not affect the result

	// Stop is asked now and then, from any thread, unless it is nil. Once it says so, the search hurries to some ordering.
	Stop func() bool
}

// Stopped reports whether the search is to end.
func (o Orderer) Stopped() bool { return o.Stop != nil && o.Stop() }

// Best returns the elimination tree of the ordering that predicts less work, and the graph that it is
// the tree of. The candidates are minimum degree and nested dissection, with or without keeping mates
// together (Duff and Pralet 2005). It calls mates, for a neighbour of each vertex or None, only if that can pay.
func (o Orderer) Best(g *Graph, mates func() []int32) (*Tree, *Graph) {
	best := NewTree(g, o.minimumDegree(g, g.Len(), newestFirst))
	if g.Len() >= longChain && chainShare*best.height() > g.Len() && !o.Stopped() {
		if other := NewTree(g, o.minimumDegree(g, g.Len(), oldestFirst)); other.work() < twoEndsWorth*best.work() {
			best = other
		}
	}
	edges := len(g.Adjacent) / 2
	if o.mayPay(best, edges, pairFrom) && edges < maxPairedEdges {
		if paired, twins := o.bestInPairs(g, mates()); paired != nil && paired.work() < pairsWorth*best.work() {
			return paired, twins
		}
	}
	if o.mayPay(best, edges, dissectFrom) {
		best = lessWork(best, NewTree(g, o.NestedDissection(g)))
	}
	return best, g
}

// mayPay reports whether another ordering is worth trying, if that takes so many multiply-adds for each edge.
// It is not if the factor is little more than the matrix.
func (o Orderer) mayPay(t *Tree, edges int, cost float64) bool {
	entries, work := t.Size()
	return work >= cost*float64(edges) && entries >= leastFill*float64(edges) && !o.Stopped()
}

// bestInPairs is Best for orderings that keep mates together. It returns nil if there are none.
func (o Orderer) bestInPairs(g *Graph, mates []int32) (*Tree, *Graph) {
	merged, members := g.mergePairs(mates)
	if merged.Len() == g.Len() {
		return nil, nil
	}
	twins := twinned(merged, members, g.Len())
	unpaired := func(coarse []int32) *Tree {
		perm := make([]int32, 0, g.Len())
		for _, c := range coarse {
			perm = append(perm, present(&members[c])...)
		}
		return NewTree(twins, perm)
	}
	best := unpaired(o.minimumDegree(merged, merged.Len(), newestFirst))
	if o.mayPay(best, len(g.Adjacent)/2, dissectFrom) {
		best = lessWork(best, unpaired(o.NestedDissection(merged)))
	}
	return best, twins
}

func lessWork(t, other *Tree) *Tree {
	if other.work() < t.work() {
		return other
	}
	return t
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
