package multifrontal

import (
	"slices"

	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// Persist visits all that the bits of the next factorisation depend on.
// The LDL must have analysed the pattern that start and cols give.
func (f *LDL) Persist(a *snapshot.Archive, start, cols []int) {
	mates := slices.Clone(f.mates)
	if snapshot.Lists(a, &mates); a.Loaded() && !slices.Equal(mates, f.mates) {
		a.Fail(f.analyze(start, cols, func() []int32 { return mates }))
	}
	x := &f.factor
	snapshot.Values(a, &f.PivotTolerance, &x.freshFlops, &f.stats.Flops)
	if snapshot.Values(a, &x.replayable); a.Err() != nil || !x.replayable {
		return
	}
	if a.Loaded() {
		f.allocateRecords()
		for _, b := range x.branches {
			if b.position == nil {
				b.allocate()
			}
			b.candidates, x.valid = b.candidates[:0], false
		}
	}
	// Rows are listed by front, since the branches depend on the threads.
	var counts, rows []int32
	for s := 0; s < len(x.fronts) && !a.Loaded(); s++ {
		columns := f.columnsOf(s)
		counts, rows = append(counts, int32(len(columns.candidates)), int32(columns.count)), append(rows, columns.candidates...)
	}
	ours := f.tree.digest()
	saved := ours
	snapshot.Values(a, &saved)
	snapshot.Lists(a, &counts, &rows)
	snapshot.Fixed(a, x.paired)
	x.replayable = saved == ours // another release may order differently
	for s := 0; s < len(x.fronts) && a.Loaded() && x.replayable; s++ {
		b, count := x.branches[f.tree.nodes[s].branch], counts[2*s]
		x.fronts[s] = frontRecord{candidatesAt: len(b.candidates), candidates: count, eliminated: counts[2*s+1]}
		b.candidates, rows = append(b.candidates, rows[:count]...), rows[count:]
	}
}

// digest is an FNV-style hash of the order and of the fronts.
func (t *assemblyTree) digest() (hash int64) {
	const prime = 1099511628211
	for _, n := range t.nodes {
		for _, row := range t.perm[n.first:n.end] {
			hash = (hash ^ int64(row)) * prime
		}
		hash = (hash ^ int64(n.rowsTo)) * prime
	}
	return hash
}
