package order

import (
	"sync"
	"sync/atomic"

	"github.com/saddleopt/saddle/internal/sys/pool"
)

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

// From so many vertices on, spare threads begin an ordering before it is known to be wanted.
const leastOverlapped = 20_000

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
// together (Duff and Pralet 2005). It calls mates, for a neighbour of each vertex or None, at most once.
func (o Orderer) Best(g *Graph, mates func() []int32) (*Tree, *Graph) {
	var best, paired *Tree
	var twins *Graph
	edges := len(g.Adjacent) / 2
	o.overlap(g.Len() >= leastOverlapped && o.Threads >= 2,
		func() (wanted bool) {
			best = o.bestByDegree(g)
			return o.mayPay(best, edges, pairFrom)
		},
		func(o Orderer) { paired, twins = o.bestInPairs(g, mates()) },
		func() { paired = nil })
	if paired != nil && paired.work() < pairsWorth*best.work() {
		return paired, twins
	}
	if o.mayPay(best, edges, dissectFrom) {
		best = lessWork(best, NewTree(g, o.NestedDissection(g)))
	}
	return best, g
}

func (o Orderer) bestByDegree(g *Graph) *Tree {
	best := NewTree(g, o.minimumDegree(g, g.Len(), newestFirst))
	if g.Len() >= longChain && chainShare*best.height() > g.Len() && !o.Stopped() {
		if other := NewTree(g, o.minimumDegree(g, g.Len(), oldestFirst)); other.work() < twoEndsWorth*best.work() {
			return other
		}
	}
	return best
}

// overlap runs first, and second if that is wanted. If early, second begins at once on another thread. Should it then not be wanted, it is stopped and undone.
func (o Orderer) overlap(early bool, first func() (wanted bool), second func(Orderer), undo func()) {
	if !early {
		if wanted := first(); wanted {
			second(o)
		}
		return
	}
	var unwanted atomic.Bool
	guess := Orderer{Threads: o.Threads, Stop: func() bool { return unwanted.Load() || o.Stopped() }}
	pool.Both(func() { unwanted.Store(!first()) }, func() { second(guess) })
	if unwanted.Load() {
		undo()
	}
}

// mayPay reports whether another ordering is worth trying, if that takes so many multiply-adds for each edge.
// It is not if the factor is little more than the matrix.
func (o Orderer) mayPay(t *Tree, edges int, cost float64) bool {
	entries, work := t.Size()
	return work >= cost*float64(edges) && entries >= leastFill*float64(edges) && !o.Stopped()
}

// bestInPairs is Best for orderings that keep mates together. It returns nil if there are none, or if it is stopped.
func (o Orderer) bestInPairs(g *Graph, mates []int32) (*Tree, *Graph) {
	if o.Stopped() || len(g.Adjacent)/2 >= maxPairedEdges {
		return nil, nil
	}
	merged, members := g.mergePairs(mates)
	if merged.Len() == g.Len() || o.Stopped() {
		return nil, nil
	}
	twins := sync.OnceValue(func() *Graph { return twinned(merged, members, g.Len()) })
	unpaired := func(o Orderer, coarse []int32) *Tree {
		if o.Stopped() {
			return nil
		}
		perm := make([]int32, 0, g.Len())
		for _, c := range coarse {
			perm = append(perm, present(&members[c])...)
		}
		return NewTree(twins(), perm)
	}
	var byDegree, dissected *Tree
	o.overlap(g.Len() >= leastOverlapped && o.Threads >= 4,
		func() (wanted bool) {
			byDegree = unpaired(o, o.minimumDegree(merged, merged.Len(), newestFirst))
			return byDegree != nil && o.mayPay(byDegree, len(g.Adjacent)/2, dissectFrom)
		},
		func(o Orderer) { dissected = unpaired(o, o.NestedDissection(merged)) },
		func() { dissected = nil })
	switch {
	case byDegree == nil:
		return nil, nil
	case dissected == nil:
		return byDegree, twins()
	}
	return lessWork(byDegree, dissected), twins()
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
