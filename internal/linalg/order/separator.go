package order

import (
	"math/rand/v2"
	"slices"
)

type side uint8

const (
	left side = iota
	right
	separator
)

const (
	coarsest     = 80   // vertices
	largestShare = 0.62 // of the weight, on one side

	// A graph of retryFrom vertices is coarsened to a retryShare of itself, and bisected several times from there.
	retryFrom, retryShare, retries = 4000, 25, 5

	seeds = 5 // from which a side is grown on the coarsest graph

	imbalanceCost   = 0.5 // the share by which a separator may be larger than one that leaves a side empty
	mostFutileMoves = 300 // in a pass of refinement, since the best separator
)

// bisect returns a small separator that leaves two sides of similar weight.
func bisect(g *weighted, rng *rand.Rand) []side {
	r := newRefiner(g.Len())
	retryAt := 0
	if g.Len() >= retryFrom {
		retryAt = max(g.Len()/retryShare, 2*coarsest)
	}
	return r.multilevel(g, rng, retryAt)
}

func (r *refiner) multilevel(g *weighted, rng *rand.Rand, retryAt int) (sides []side) {
	if g.Len() <= retryAt {
		return r.bestOf(g, retries, func() []side { return r.multilevel(g, rng, 0) })
	}
	if g.Len() > coarsest {
		if coarse, image := g.coarsen(rng); 10*coarse.Len() < 9*g.Len() {
			coarseSides := r.multilevel(coarse, rng, retryAt)
			sides = make([]side, g.Len())
			for v, c := range image {
				sides[v] = coarseSides[c]
			}
			return r.refine(g, sides)
		}
	}
	return r.bestOf(g, seeds, func() []side { return r.refine(g, g.grow(rng)) })
}

func (r *refiner) bestOf(g *weighted, tries int, try func() []side) (best []side) {
	var least float64
	for range tries {
		if sides := try(); best == nil || r.cost() < least {
			best, least = sides, r.cost()
		}
	}
	r.weigh(g, best)
	return best
}

// grow makes the left side by a breadth-first search from a random vertex, and the separator of the search's front.
func (g *weighted) grow(rng *rand.Rand) []side {
	n := g.Len()
	sides, queue := slices.Repeat([]side{right}, n), make([]int32, 0, n)
	grown, front, next := int32(0), int32(0), rng.IntN(n)
	for head := 0; 2*grown+front < g.total && head < n; head++ {
		for ; head == len(queue); next = (next + 1) % n { // a component has run out
			if sides[next] == right {
				sides[next], queue, front = separator, append(queue, int32(next)), front+g.weight[next]
			}
		}
		v := queue[head]
		sides[v], grown, front = left, grown+g.weight[v], front-g.weight[v]
		for _, u := range g.Neighbours(v) {
			if sides[u] == right {
				sides[u], queue, front = separator, append(queue, u), front+g.weight[u]
			}
		}
	}
	return sides
}

// refiner thins a separator by moving its vertices to one side, which pulls their neighbours
// from the other side into it. Like Fiduccia and Mattheyses (1982) it makes the best move even
// at a loss, and at the end of a pass undoes those that came after the best state.
type refiner struct {
	heap    gainHeap
	weights [3]int32
	members []int32 // of the separator, and perhaps former ones
	log     []int32 // a vertex that was moved, or the complement of one that was pulled in
}

func newRefiner(n int) *refiner {
	return &refiner{heap: gainHeap{place: Empty(n)}}
}

func (r *refiner) weigh(g *weighted, sides []side) {
	r.weights, r.members = [3]int32{}, r.members[:0]
	for v, s := range sides {
		if r.weights[s] += g.weight[v]; s == separator {
			r.members = append(r.members, int32(v))
		}
	}
}

// cost is the separator's weight, raised a little for unequal sides.
func (r *refiner) cost() float64 {
	a, b := float64(r.weights[left]), float64(r.weights[right])
	imbalance := (a - b) / (a + b + 1)
	return (float64(r.weights[separator]) + 0.5) * (1 + imbalanceCost*imbalance*imbalance)
}

func (r *refiner) refine(g *weighted, sides []side) []side {
	r.weigh(g, sides)
	to := left
	if r.weights[right] < r.weights[left] {
		to = right
	}
	for pass, idle := 0, 0; pass < 20 && idle < 2; pass, to = pass+1, 1-to {
		if idle++; r.pass(g, sides, to) {
			idle = 0
		}
	}
	return sides
}

func (r *refiner) pass(g *weighted, sides []side, to side) (improved bool) {
	other, h := 1-to, &r.heap
	enqueue := func(v int32) {
		gain := g.weight[v]
		for _, u := range g.Neighbours(v) {
			if sides[u] == other {
				gain -= g.weight[u]
			}
		}
		h.push(v, gain)
	}
	r.members = slices.DeleteFunc(r.members, func(v int32) bool {
		if sides[v] != separator || h.place[v] != None {
			return true
		}
		enqueue(v)
		return false
	})
	least, kept, patience := r.cost(), 0, min(3*len(r.members), mostFutileMoves)
	r.log = r.log[:0]
	for idle := 0; len(h.items) > 0 && idle <= patience; idle++ {
		v := h.pop()
		if float64(r.weights[to]+g.weight[v]) > largestShare*float64(g.total) {
			break
		}
		r.move(g, sides, v, to)
		r.log = append(r.log, v)
		for _, u := range g.Neighbours(v) {
			if sides[u] != other {
				continue
			}
			r.move(g, sides, u, separator)
			r.log, r.members = append(r.log, ^u), append(r.members, u)
			for _, w := range g.Neighbours(u) {
				if h.place[w] != None {
					h.raise(w, g.weight[u])
				}
			}
			enqueue(u)
		}
		if cost := r.cost(); cost < least {
			least, kept, idle = cost, len(r.log), 0
		}
	}
	h.clear()
	for _, v := range slices.Backward(r.log[kept:]) {
		if v >= 0 {
			r.move(g, sides, v, separator)
		} else {
			r.move(g, sides, ^v, other)
		}
	}
	return kept > 0
}

func (r *refiner) move(g *weighted, sides []side, v int32, to side) {
	r.weights[sides[v]] -= g.weight[v]
	r.weights[to] += g.weight[v]
	sides[v] = to
}

// gainHeap is a binary heap of vertices with the largest gain on top.
type gainHeap struct {
	items []gainItem
	place []int32 // by vertex
}

type gainItem struct{ vertex, gain int32 }

func (h *gainHeap) push(v, gain int32) {
	h.items = append(h.items, gainItem{})
	h.up(len(h.items)-1, gainItem{v, gain})
}

func (h *gainHeap) raise(v, by int32) {
	at := int(h.place[v])
	h.up(at, gainItem{v, h.items[at].gain + by})
}

// up lets an item pass its equals, so that moves follow one another along the separator.
func (h *gainHeap) up(at int, item gainItem) {
	for ; at > 0 && h.items[(at-1)/2].gain <= item.gain; at = (at - 1) / 2 {
		h.set(at, h.items[(at-1)/2])
	}
	h.set(at, item)
}

func (h *gainHeap) set(at int, item gainItem) { h.items[at], h.place[item.vertex] = item, int32(at) }

func (h *gainHeap) pop() int32 {
	top, size := h.items[0].vertex, len(h.items)-1
	last, at := h.items[size], 0
	for child := 1; child < size; at, child = child, 2*child+1 {
		if child+1 < size && h.items[child+1].gain > h.items[child].gain {
			child++
		}
		if h.items[child].gain <= last.gain {
			break
		}
		h.set(at, h.items[child])
	}
	h.set(at, last)
	h.items, h.place[top] = h.items[:size], None
	return top
}

func (h *gainHeap) clear() {
	for _, item := range h.items {
		h.place[item.vertex] = None
	}
	h.items = h.items[:0]
}
