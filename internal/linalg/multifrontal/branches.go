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

	// A small front has a cost for each column, and its own flops are slower.
	flopsPerSmallColumn, smallSlowdown = 1000, 8

	// A factorisation that is quicker than this, about a millisecond, keeps to one thread.
	threadedFlops = 3e7

	// The share of a large front's time that threads within it are taken not to shorten.
	serialShare = 0.3

	// A division is used only if it predicts less than this share of the time on one thread.
	worthDividing = 0.9

	// The limits on a subtree's time that are tried run from firstLimit times
	// a thread's even share down to that share over lastLimitDivisor.
	firstLimit, lastLimitDivisor = 1.2, 16
)

// divide returns the nodes of each branch, in postorder, and sets the nodes' branch. Branches are
// sets of whole subtrees, for one thread each, but for the last: the trunk, which has the nodes
// above them and is threaded within its fronts. A front's arithmetic is the same in any branch.
func (t *assemblyTree) divide(threads int) (branches [][]int32) {
	d := newDivision(t, threads)
	limit := d.bestLimit()
	d.assign(limit)
	trunk := int32(threads)
	if limit == 0 {
		trunk = 0
	}
	for s := len(t.nodes) - 1; s >= 0; s-- {
		switch n := &t.nodes[s]; {
		case n.branch != order.None: // the root of a subtree
		case d.subtree[s] > limit:
			n.branch = trunk
		default:
			n.branch = t.nodes[d.parent[s]].branch
		}
	}
	branches = make([][]int32, trunk+1)
	for s := range t.nodes {
		branches[t.nodes[s].branch] = append(branches[t.nodes[s].branch], int32(s))
	}
	return branches
}

// division predicts the time of a factorisation, in flops, as its subtrees are shared among threads.
type division struct {
	tree    *assemblyTree
	threads int

	own, subtree []float64 // by node: the time of its front, and that with its descendants'
	parent       []int32
	total        float64 // on one thread
	entries      int     // of all panels
}

func newDivision(t *assemblyTree, threads int) division {
	count := len(t.nodes)
	d := division{tree: t, threads: threads, own: make([]float64, count), subtree: make([]float64, count), parent: t.parents()}
	for s := range t.nodes {
		n := &t.nodes[s]
		columns := int(n.end - n.first)
		size := columns + len(t.below(n))
		d.own[s] = flopsPerFront + flopsPerSmallColumn*float64(columns) + smallSlowdown*float64(n.squares)
		if !n.isSmall(size) {
			var work demand
			work.count(columns, size)
			d.own[s] = flopsPerFront + flopsPerEntry*float64(size*size)/2 + work.flops
		}
		d.total += d.own[s]
		d.entries += columns * size
		d.subtree[s] = d.own[s]
		for c := n.firstChild; c != order.None; c = t.nodes[c].sibling {
			d.subtree[s] += d.subtree[c]
		}
	}
	return d
}

// bestLimit returns the limit for which assign predicts the least time, or 0 if all nodes should be in the trunk.
func (d *division) bestLimit() (best float64) {
	if d.threads <= 1 || d.total <= threadedFlops {
		return 0
	}
	first, last := firstLimit*d.total/float64(d.threads), d.total/float64(lastLimitDivisor*d.threads)
	least := worthDividing * d.total
	for limit := first; limit > last; limit /= math.Sqrt2 {
		if time := d.assign(limit); time < least {
			best, least = limit, time
		}
	}
	return best
}

// assign gives each subtree whose time is within the limit to the least loaded thread, the largest first.
// It sets the branch of the subtrees' roots, and None in all other nodes. It returns the predicted time.
func (d *division) assign(limit float64) (time float64) {
	t := d.tree
	var roots []int32
	for s := range int32(len(t.nodes)) {
		t.nodes[s].branch = order.None
		if d.subtree[s] > limit {
			share := 1.0
			if d.own[s] > threadedFlops {
				share = serialShare + (1-serialShare)/float64(d.threads)
			}
			time += share * d.own[s]
		} else if d.parent[s] == order.None || d.subtree[d.parent[s]] > limit {
			roots = append(roots, s)
		}
	}
	slices.SortStableFunc(roots, func(a, b int32) int { return cmp.Compare(d.subtree[b], d.subtree[a]) })
	loads, waiting := make([]float64, d.threads), 0
	for _, s := range roots {
		lightest := slices.Index(loads, slices.Min(loads))
		t.nodes[s].branch = int32(lightest)
		loads[lightest] += d.subtree[s]
		below := len(t.below(&t.nodes[s]))
		waiting += below * below
	}
	if waiting > d.entries { // the roots' blocks are all held until the trunk begins
		return math.Inf(1)
	}
	return time + slices.Max(loads)
}
