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

	// Coarsening stops at a step that keeps this many tenths of the vertices.
	stalledTenths = 9

	// A graph of retryFrom vertices is coarsened by a factor of retryDivisor, and bisected several times from there.
	retryFrom, retryDivisor, retries = 4000, 25, 5

	seeds = 5 // from which a side is grown on the coarsest graph

	imbalanceCost = 0.5 // the share by which a separator may be larger than one that leaves a side empty

	// Refinement ends after maxPasses, or once a pass towards each side has found nothing better.
	maxPasses, maxIdlePasses = 20, 2

	// A pass ends after so many moves without a better separator: for each vertex of the separator, and in all.
	idleMovesPerVertex, maxIdleMoves = 3, 300
)

// bisect returns a small separator that leaves two sides of similar weight.
func (o Orderer) bisect(g *weighted, rng *rand.Rand) []side {
	r := &refiner{Orderer: o, heap: gainHeap{place: Empty(g.Len())}}
	retryAt := 0
	if g.Len() >= retryFrom {
		retryAt = max(g.Len()/retryDivisor, 2*coarsest)
	}
	return r.multilevel(g, rng, retryAt)
}

func (r *refiner) multilevel(g *weighted, rng *rand.Rand, retryAt int) (sides []side) {
	if g.Len() >= retryFrom && r.Stopped() {
		return make([]side, g.Len())
	}
	if g.Len() <= retryAt {
		return r.bestOf(g, retries, func() []side { return r.multilevel(g, rng, 0) })
	}
	if g.Len() > coarsest {
		if coarse, image := g.coarsen(rng); 10*coarse.Len() < stalledTenths*g.Len() {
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
	var grown, front int32 // the weights of the left side and of the separator
	enqueue := func(v int32) {
		sides[v] = separator
		queue = append(queue, v)
		front += g.weight[v]
	}
	next := rng.IntN(n)
	for head := 0; 2*grown+front < g.total && head < n; head++ {
		for head == len(queue) { // a component has run out
			if sides[next] == right {
				enqueue(int32(next))
			}
			next = (next + 1) % n
		}
		v := queue[head]
		sides[v] = left
		grown += g.weight[v]
		front -= g.weight[v]
		for _, u := range g.Neighbours(v) {
			if sides[u] == right {
				enqueue(u)
			}
		}
	}
	return sides
}

// refiner thins a separator by moving its vertices to one side, which pulls their neighbours
// from the other side into it. Like Fiduccia and Mattheyses (1982) it makes the best move even
// at a loss, and at the end of a pass undoes those that came after the best state.
type refiner struct {
	Orderer
	heap    gainHeap
	weights [3]int32
	members []int32 // of the separator, and perhaps former ones
	log     []int32 // a vertex that was moved, or the complement of one that was pulled in
}

func (r *refiner) weigh(g *weighted, sides []side) {
	r.weights = [3]int32{}
	r.members = r.members[:0]
	for v, s := range sides {
		r.weights[s] += g.weight[v]
		if s == separator {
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
	idle := 0
	for pass := 0; pass < maxPasses && idle < maxIdlePasses; pass++ {
		if improved := r.pass(g, sides, to); improved {
			idle = 0
		} else {
			idle++
		}
		to = 1 - to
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
	least, kept := r.cost(), 0 // the best state so far, and the length of the log there
	idleLimit := min(idleMovesPerVertex*len(r.members), maxIdleMoves)
	r.log = r.log[:0]
	for idle := 0; len(h.items) > 0 && idle <= idleLimit; idle++ {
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
			r.log = append(r.log, ^u)
			r.members = append(r.members, u)
			for _, w := range g.Neighbours(u) {
				if h.place[w] != None {
					h.raise(w, g.weight[u])
				}
			}
			enqueue(u)
		}
		if cost := r.cost(); cost < least {
			least, kept = cost, len(r.log)
			idle = 0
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
