package multifrontal

import (
	"github.com/saddleopt/saddle/internal/sys/pool"
	"github.com/saddleopt/saddle/internal/sys/sysmem"
)

// A replay never retries a delayed pivot, so delays pile up over many matrices.
// Once they have raised the work by this factor, all pivots are chosen anew.
const staleGrowth = 1.5

// factor is the numerical factorisation.
type factor struct {
	pool     *pool.Pool
	branches []*branch
	stages   []stage // the same, as they run side by side
	fronts   []frontRecord
	paired   []bool // by row: it is the first of a 2×2 pivot
	valid    bool

	replayable bool
	freshFlops float64 // of the last factorisation that replayed nothing

	largest int       // the size of the largest front
	work    []float64 // for solves
}

// frontRecord says what became of a node. Its places are in the arrays of its branch.
type frontRecord struct {
	candidatesAt, panelAt, blockAt int
	branch                         int32 // as in its node, so that a solve need not read that
	chunk, pivotsAt                int32
	candidates, eliminated         int32
	small                          bool // its columns are in sparseColumns
	sameDelays                     bool // as in the factorisation before
}

// plan returns the memory that the factorisation will take, and reserves none of it.
func (f *LDL) plan(tree *assemblyTree) (total demand) {
	x := &f.factor
	for _, shares := range tree.divide(x.pool.Threads()) {
		var side stage
		for _, s := range shares {
			b := &branch{ldl: f, nodes: s.nodes, planned: tree.demand(s.nodes), threads: x.pool}
			if len(shares) > 1 {
				b.threads = pool.New(s.threads)
			}
			side = append(side, b)
			total.entries += b.planned.entries
			total.flops += b.planned.flops
			total.panels += int(b.planned.bytes() / floatBytes) // all of the branch's arrays
		}
		x.stages, x.branches = append(x.stages, side), append(x.branches, side...)
	}
	return total
}

// sweep factorises the loaded matrix.
func (f *LDL) sweep(tolerance thresholds) (inertia Inertia, err error) {
	x := &f.factor
	f.allocateRecords()
	replay := x.replayable
	x.replayable = false
	for k := range x.stages {
		if err := f.runStage(&x.stages[k], tolerance, replay); err != nil {
			return Inertia{}, err
		}
	}
	var tally demand
	replayedAll, delayed := true, 0
	for _, b := range x.branches {
		inertia.add(b.pivots.inertia)
		replayedAll = replayedAll && b.replayedAll
		delayed += b.delayed
		x.largest = max(x.largest, len(b.relative))
		tally.entries += b.tally.entries
		tally.cubes += b.tally.cubes + b.small.cubes
	}

	flops := float64(tally.cubes) / 3
	if !replay {
		x.freshFlops = flops
	}
	x.valid = true
	x.replayable = flops <= staleGrowth*x.freshFlops
	if replayedAll {
		f.stats.Replays++
	}
	f.stats.Entries, f.stats.Flops, f.stats.Memory, f.stats.Delayed = tally.entries, flops, f.memory(), delayed
	return inertia, nil
}

// Reserve takes the memory that an analysed matrix needs for Factorize and Solve, which otherwise take it when first called.
func (f *LDL) Reserve() {
	x := &f.factor
	f.allocateRecords()
	for _, b := range x.branches {
		if b.position == nil {
			b.allocate()
		}
		x.largest = max(x.largest, len(b.relative))
	}
	f.reserveVectors(1)
}

func (f *LDL) allocateRecords() {
	if x := &f.factor; x.fronts == nil {
		sysmem.MakeRoom(f.memory())
		x.fronts, x.paired = make([]frontRecord, len(f.tree.nodes)), make([]bool, len(f.tree.perm))
	}
}

func (f *LDL) runStage(s *stage, tolerance thresholds, replay bool) error {
	f.stats.Memory = f.memory()
	for _, b := range *s {
		b.pivots.thresholds = tolerance
		b.replay = replay
		b.others = f.stats.Memory - b.bytes()
	}
	f.factor.pool.Run(s, len(*s))
	for _, b := range *s {
		if b.err != nil {
			return b.err
		}
	}
	return nil
}

// stage is branches that do not depend on each other.
type stage []*branch

// Do factorises one branch.
func (s *stage) Do(part, _ int) {
	b := (*s)[part]
	if len(*s) > 1 { // it has threads of its own
		b.threads.Keep()
		defer b.threads.Release()
	}
	b.err = b.factorize()
}

func (f *LDL) memory() (bytes int64) {
	for _, b := range f.factor.branches {
		bytes += b.bytes()
	}
	return bytes
}
