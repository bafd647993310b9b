package order

import (
	"math"
	"slices"
)

// MinimumDegree returns the vertices of g in approximate minimum degree order
// (Amestoy, Davis and Duff 1996). Vertices with more than 10√n neighbours would
// make that take quadratic time, so they are set aside and come last.
func MinimumDegree(g *Graph) []int32 { return Orderer{}.minimumDegree(g, g.Len(), newestFirst) }

// ties says which of the variables of least degree comes next, by when their degrees were last set.
type ties bool

const (
	newestFirst ties = false // makes less fill
	oldestFirst ties = true  // eats a chain from both ends
)

const pivotsBetweenPolls = 256

// minimumDegree orders the first count vertices. The others are a halo, which is never eliminated.
func (o Orderer) minimumDegree(g *Graph, count int, rule ties) []int32 {
	q, dense := newQuotient(g, int32(count), rule)
	for pivots := 1; len(q.order)+len(dense) < count; pivots++ {
		if pivots%pivotsBetweenPolls == 0 && o.Stopped() {
			q.eliminateRest()
			break
		}
		pivot := q.popLowest()
		clique := q.formElement(pivot)
		q.measureOverlaps(clique)
		q.updateDegrees(pivot, clique)
		q.mergeTwins(clique)
		q.finishElement(pivot, clique)
	}
	slices.SortStableFunc(dense, func(u, v int32) int { return len(g.Neighbours(u)) - len(g.Neighbours(v)) })
	return append(q.order, dense...)
}

// A vertex is dense if it has more than denseFactor √n neighbours, and more than leastDenseDegree.
const denseFactor, leastDenseDegree = 10, 16

func denseDegree(n int) int { return max(leastDenseDegree, int(denseFactor*math.Sqrt(float64(n)))) }

// A node is a variable until it is eliminated, and then an element: the clique of its neighbours.
type node struct {
	start    int   // of its list: in quotient.lists for a variable, in quotient.cliques for an element
	length   int32 // of that list
	elements int32 // the leading entries of a variable's list that are elements
	weight   int32 // the vertices that a variable stands for; negated while in the pivot's clique; 0 once gone
	degree   int32 // a variable's approximate external degree; the weight of an element's clique
	mark     int64 // stamp + an element's weight outside the pivot's clique; 0 once absorbed
}

// quotient is the graph of the uneliminated matrix, in no more room than the original.
type quotient struct {
	nodes    []node
	lists    []int32
	cliques  []int32
	elements []int32 // those with a list in cliques, in the order of the lists

	// Variables are in rings by degree. During a step, those of the pivot's clique
	// are in lists by hash instead, with the hash in previous.
	byDegree, byHash, next, previous []int32
	lowest                           int32
	ties                             ties

	nextTwin  []int32 // rings of the vertices that each variable stands for
	stamp     int64
	remaining int32
	halo      int32 // its first vertex
	order     []int32
}

func newQuotient(g *Graph, halo int32, rule ties) (q *quotient, dense []int32) {
	n := g.Len()
	denseAbove := denseDegree(n)
	q = &quotient{
		nodes: make([]node, n), lists: make([]int32, 0, len(g.Adjacent)), cliques: make([]int32, 0, 2*n+len(g.Adjacent)/2),
		byDegree: Empty(n + 1), byHash: Empty(n), next: make([]int32, n), previous: make([]int32, n),
		nextTwin: make([]int32, n), stamp: 2, ties: rule, halo: halo, order: make([]int32, 0, n),
	}
	for v := range int32(n) {
		q.nextTwin[v] = v
		if len(g.Neighbours(v)) > denseAbove && v < halo {
			dense = append(dense, v)
		} else {
			q.nodes[v] = node{weight: 1, mark: 1}
		}
	}
	for v := range int32(n) {
		x := &q.nodes[v]
		if x.weight == 0 {
			continue
		}
		x.start = len(q.lists)
		for _, u := range g.Neighbours(v) {
			if len(dense) == 0 || q.nodes[u].weight != 0 {
				q.lists = append(q.lists, u)
			}
		}
		x.length = int32(len(q.lists) - x.start)
		q.link(v, x.length)
		q.remaining++
	}
	return q, dense
}

func (q *quotient) list(v *node) []int32   { return q.lists[v.start : v.start+int(v.length)] }
func (q *quotient) clique(e *node) []int32 { return q.cliques[e.start : e.start+int(e.length)] }

func (q *quotient) link(v, degree int32) {
	q.nodes[v].degree = degree
	if v >= q.halo {
		return
	}
	if head := q.byDegree[degree]; head == None {
		q.byDegree[degree] = v
		q.next[v], q.previous[v] = v, v
	} else {
		last := q.previous[head]
		q.next[v], q.previous[v] = head, last
		q.next[last], q.previous[head] = v, v
		if q.ties == newestFirst {
			q.byDegree[degree] = v
		}
	}
	q.lowest = min(q.lowest, degree)
}

func (q *quotient) unlink(v int32) {
	if v >= q.halo {
		return
	}
	before, after := q.previous[v], q.next[v]
	q.next[before], q.previous[after] = after, before
	if head := &q.byDegree[q.nodes[v].degree]; after == v {
		*head = None
	} else if *head == v {
		*head = after
	}
}

func (q *quotient) popLowest() int32 {
	for q.byDegree[q.lowest] == None {
		q.lowest++
	}
	v := q.byDegree[q.lowest]
	q.unlink(v)
	return v
}

// eliminate puts the vertices of variable v next in the order.
func (q *quotient) eliminate(v int32) {
	q.nodes[v].weight = 0
	for u := q.nextTwin[v]; ; u = q.nextTwin[u] {
		q.order = append(q.order, u)
		q.remaining--
		if u == v {
			return
		}
	}
}

// eliminateRest puts what is left in the order as it comes.
func (q *quotient) eliminateRest() {
	for v := range q.halo {
		if q.nodes[v].weight > 0 {
			q.eliminate(v)
		}
	}
}

// formElement eliminates the pivot and returns its neighbours. The pivot's old elements are absorbed.
func (q *quotient) formElement(pivot int32) []int32 {
	p := &q.nodes[pivot]
	if cap(q.cliques)-len(q.cliques) < int(p.degree) {
		q.compact()
	}
	q.eliminate(pivot)
	start, list := len(q.cliques), q.list(p)
	for _, e := range list[:p.elements] {
		if element := &q.nodes[e]; element.mark != 0 {
			q.gather(q.clique(element))
			element.mark = 0
		}
	}
	q.gather(list[p.elements:])
	p.start = start
	return q.cliques[start:]
}

func (q *quotient) gather(variables []int32) {
	for _, v := range variables {
		if x := &q.nodes[v]; x.weight > 0 {
			x.weight = -x.weight
			q.cliques = append(q.cliques, v)
			q.unlink(v)
		}
	}
}

// compact drops the lists of absorbed elements.
func (q *quotient) compact() {
	used, live := 0, q.elements[:0]
	for _, e := range q.elements {
		if element := &q.nodes[e]; element.mark != 0 {
			copy(q.cliques[used:], q.clique(element))
			element.start = used
			used += int(element.length)
			live = append(live, e)
		}
	}
	q.elements = live
	q.cliques = slices.Grow(q.cliques[:used], used+int(q.remaining))
}

// measureOverlaps finds, for each element that meets the clique, its weight outside it (their Algorithm 2).
func (q *quotient) measureOverlaps(clique []int32) {
	for _, v := range clique {
		x := &q.nodes[v]
		for _, e := range q.list(x)[:x.elements] {
			element := &q.nodes[e]
			if element.mark >= q.stamp {
				element.mark += int64(x.weight)
			} else if element.mark != 0 {
				element.mark = q.stamp + int64(element.degree+x.weight)
			}
		}
	}
}

// updateDegrees prunes the list of each variable of the clique, adds the pivot
// to it, bounds the variable's degree outside the clique and files it by hash.
func (q *quotient) updateDegrees(pivot int32, clique []int32) {
	for _, v := range clique {
		x := &q.nodes[v]
		list := q.list(x)
		var kept int32
		var outside int64
		var hash uint32
		for _, e := range list[:x.elements] {
			element := &q.nodes[e]
			if element.mark <= q.stamp {
				element.mark = 0 // it lies inside the clique
				continue
			}
			outside += element.mark - q.stamp
			hash += uint32(e)
			list[kept] = e
			kept++
		}
		elements := kept
		for _, u := range list[x.elements:] {
			if weight := q.nodes[u].weight; weight > 0 {
				outside += int64(weight)
				hash += uint32(u)
				list[kept] = u
				kept++
			}
		}
		if kept == 0 && v < q.halo {
			q.eliminate(v) // it has no neighbour outside the clique, so it causes no fill
			continue
		}
		// There is room, as the pivot or one of its elements has just left the list.
		list[kept] = list[elements]
		list[elements] = list[0]
		list[0] = pivot
		x.length, x.elements = kept+1, elements+1
		x.degree = int32(min(int64(x.degree), outside))

		bucket := int32(hash % uint32(len(q.byHash)))
		head := q.byHash[bucket]
		q.byHash[bucket] = v
		q.next[v], q.previous[v] = head, bucket
	}
	q.stamp += int64(len(q.nodes)) + 1
}

// mergeTwins makes one variable of those in the clique whose lists are equal.
func (q *quotient) mergeTwins(clique []int32) {
	for _, member := range clique {
		if q.nodes[member].weight == 0 {
			continue
		}
		bucket := q.previous[member]
		for v := q.byHash[bucket]; v != None && q.next[v] != None; v = q.next[v] {
			x := &q.nodes[v]
			for _, u := range q.list(x)[1:] {
				q.nodes[u].mark = q.stamp
			}
			before := v
			for u := q.next[v]; u != None; u = q.next[u] {
				y := &q.nodes[u]
				if y.length != x.length || y.elements != x.elements || (u < q.halo) != (v < q.halo) || !q.allMarked(q.list(y)[1:]) {
					before = u
					continue
				}
				x.weight += y.weight
				y.weight = 0
				q.nextTwin[v], q.nextTwin[u] = q.nextTwin[u], q.nextTwin[v]
				q.next[before] = q.next[u]
			}
			q.stamp++
		}
		q.byHash[bucket] = None
	}
}

func (q *quotient) allMarked(list []int32) bool {
	for _, u := range list {
		if q.nodes[u].mark != q.stamp {
			return false
		}
	}
	return true
}

// finishElement drops the variables that have gone from the clique, and files the others by degree again.
func (q *quotient) finishElement(pivot int32, clique []int32) {
	p := &q.nodes[pivot]
	p.length, p.degree, p.mark = 0, 0, 1
	for _, v := range clique {
		if x := &q.nodes[v]; x.weight != 0 {
			x.weight = -x.weight
			p.degree += x.weight
			clique[p.length] = v
			p.length++
		}
	}
	for _, v := range clique[:p.length] {
		x := &q.nodes[v]
		q.link(v, min(x.degree+p.degree, q.remaining)-x.weight)
	}
	q.cliques = q.cliques[:p.start+int(p.length)]
	if p.length > 0 {
		q.elements = append(q.elements, pivot)
	}
}
