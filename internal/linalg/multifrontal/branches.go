package multifrontal

import (
	"cmp"
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/order"
)

// The time of a front in flops, beyond its own: for each of its entries, and for being there at all.
const (
	flopsPerEntry, flopsPerFront = 25, 4000

	// A factorisation that is quicker than this, about a millisecond, keeps to one thread.
	threadedFlops = 3e7
)

// divide returns the nodes of each branch, in postorder, and sets the nodes' branch. Branches are
// sets of whole subtrees, for one thread each, but for the last: the trunk, which has the nodes
// above them and is threaded within its fronts. A front's arithmetic is the same in any branch.
func (t *assemblyTree) divide(threads int) (branches [][]int32) {
	own, subtree, parent := make([]float64, len(t.nodes)), make([]float64, len(t.nodes)), order.Empty(len(t.nodes))
	total, entries := 0.0, 0
	for s := range t.nodes {
		n := &t.nodes[s]
		var d demand
		columns := int(n.end - n.first)
		size := columns + len(t.below(n))
		d.count(columns, size)
		own[s] = d.flops + flopsPerEntry*float64(size*size)/2 + flopsPerFront
		subtree[s], total, entries = own[s], total+own[s], entries+columns*size
		for c := n.firstChild; c != order.None; c = t.nodes[c].sibling {
			subtree[s], parent[c] = subtree[s]+subtree[c], int32(s)
		}
	}

	// Subtrees up to some limit go to the least loaded thread, the largest first.
	assign := func(limit float64) (time float64) {
		var roots []int32
		for s := range int32(len(t.nodes)) {
			if t.nodes[s].branch = order.None; subtree[s] > limit {
				share := 1.0
				if own[s] > threadedFlops {
					share = 0.3 + 0.7/float64(threads)
				}
				time += share * own[s]
			} else if parent[s] == order.None || subtree[parent[s]] > limit {
				roots = append(roots, s)
			}
		}
		slices.SortStableFunc(roots, func(a, b int32) int { return cmp.Compare(subtree[b], subtree[a]) })
		loads, waiting := make([]float64, threads), 0
		for _, s := range roots {
			lightest := slices.Index(loads, slices.Min(loads))
			t.nodes[s].branch, loads[lightest] = int32(lightest), loads[lightest]+subtree[s]
			below := len(t.below(&t.nodes[s]))
			waiting += below * below
		}
		if waiting > entries { // the roots' blocks are all held until the trunk begins
			return math.Inf(1)
		}
		return time + slices.Max(loads)
	}
	best, least := 0.0, 0.9*total
	for limit := 1.2 * total / float64(threads); threads > 1 && total > threadedFlops && limit > total/float64(16*threads); limit /= math.Sqrt2 {
		if time := assign(limit); time < least {
			best, least = limit, time
		}
	}
	trunk := int32(threads)
	if assign(best); best == 0 {
		trunk = 0
	}
	for s := len(t.nodes) - 1; s >= 0; s-- {
		if n := &t.nodes[s]; n.branch == order.None && subtree[s] > best {
			n.branch = trunk
		} else if n.branch == order.None {
			n.branch = t.nodes[parent[s]].branch
		}
	}
	branches = make([][]int32, trunk+1)
	for s := range t.nodes {
		branches[t.nodes[s].branch] = append(branches[t.nodes[s].branch], int32(s))
	}
	return branches
}
