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

	// To wake the threads and wait for them takes as long as this.
	flopsPerWave = 2e5

	// A block that passes from one branch to another keeps its memory. Together they may have this many times the entries of the factor.
	heldPerEntry = 1

	// A division is used only if it predicts less than this share of the time on one thread.
	worthDividing = 0.9

	// The limits on a subtree's time that are tried run from firstLimit times
	// a thread's even share down to that share over lastLimitDivisor.
	firstLimit, lastLimitDivisor = 1.2, 16
)

// share is some nodes, in postorder, with the threads that work within their fronts.
type share struct {
	nodes   []int32
	threads int
}

// divide returns the shares of each stage of a factorisation, and numbers them as the nodes' branches. The shares of a stage run side by side.
// Those of the first are sets of whole subtrees, and the others are the waves of the trunk. A front's arithmetic is the same in any branch.
func (t *assemblyTree) divide(threads int) (stages [][]share) {
	d := newDivision(t, threads)
	limit := d.bestLimit()
	if limit == 0 {
		return [][]share{{d.everything()}}
	}
	d.assign(limit)
	stages = [][]share{d.subtreeShares(limit)}
	for _, wave := range t.waves(d.own, d.subtree, limit) {
		stages = append(stages, d.waveShares(wave))
	}
	for branch, s := range slices.Concat(stages...) {
		for _, node := range s.nodes {
			t.nodes[node].branch = int32(branch)
		}
	}
	return stages
}

func (d *division) everything() share {
	all := share{make([]int32, len(d.own)), d.threads}
	for s := range all.nodes {
		all.nodes[s], d.tree.nodes[s].branch = int32(s), 0
	}
	return all
}

// subtreeShares follows assign.
func (d *division) subtreeShares(limit float64) []share {
	nodes := d.tree.nodes
	for s := len(nodes) - 1; s >= 0; s-- {
		if nodes[s].branch == order.None && d.subtree[s] <= limit {
			nodes[s].branch = nodes[d.parent[s]].branch
		}
	}
	shares := slices.Repeat([]share{{threads: 1}}, d.threads)
	for s := range nodes {
		if branch := nodes[s].branch; branch != order.None {
			shares[branch].nodes = append(shares[branch].nodes, int32(s))
		}
	}
	return slices.DeleteFunc(shares, func(s share) bool { return s.nodes == nil })
}

// waveShares gives each chain to the least loaded share, the heaviest first, and then the threads in proportion to the loads.
func (d *division) waveShares(wave []*chain) []share {
	slices.SortStableFunc(wave, func(a, b *chain) int { return cmp.Compare(b.weight, a.weight) })
	shares := slices.Repeat([]share{{threads: 1}}, min(len(wave), d.threads))
	loads := make([]float64, len(shares))
	for _, c := range wave {
		lightest := slices.Index(loads, slices.Min(loads))
		shares[lightest].nodes = append(shares[lightest].nodes, c.nodes...)
		loads[lightest] += c.weight
	}
	for range d.threads - len(shares) {
		heaviest := slices.Index(loads, slices.Max(loads))
		s := &shares[heaviest]
		loads[heaviest] *= float64(s.threads) / float64(s.threads+1)
		s.threads++
	}
	for _, s := range shares {
		slices.Sort(s.nodes)
	}
	return shares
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
		if d.subtree[s] <= limit && (d.parent[s] == order.None || d.subtree[d.parent[s]] > limit) {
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
	time = slices.Max(loads)
	for _, wave := range t.waves(d.own, d.subtree, limit) {
		time += d.timeOf(wave)
		for _, c := range wave {
			below := len(t.below(&t.nodes[c.top()]))
			waiting += below * below
		}
	}
	if waiting > heldPerEntry*d.entries {
		return math.Inf(1)
	}
	return time
}

func (d *division) timeOf(wave []*chain) float64 {
	sum, _ := weights(wave)
	time := sum / float64(d.threads)
	for _, c := range wave {
		threads, alone := max(1, math.Floor(float64(d.threads)*c.weight/sum)), 0.0
		for _, s := range c.nodes {
			share := 1.0
			if d.own[s] > threadedFlops {
				share = serialShare + (1-serialShare)/threads
			}
			alone += share * d.own[s]
		}
		time = max(time, alone)
	}
	return flopsPerWave + time
}
