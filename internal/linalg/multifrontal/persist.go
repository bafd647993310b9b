package multifrontal

import (
	"slices"

	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// Persist visits all that the bits of the next factorisation depend on.
// The LDL must have analysed the pattern that start and cols give.
func (f *LDL) Persist(a *snapshot.Archive, start, cols []int) {
	mates := slices.Clone(f.mates)
	snapshot.Lists(a, &mates)
	if a.Loaded() && !slices.Equal(mates, f.mates) {
		a.Fail(f.analyze(start, cols, func() []int32 { return mates }))
	}
	x := &f.factor
	snapshot.Values(a, &f.PivotTolerance, &x.freshFlops, &f.stats.Flops)
	snapshot.Values(a, &x.replayable)
	if a.Err() != nil || !x.replayable {
		return
	}

	var counts, rows []int32
	if a.Loaded() {
		f.clearPivots()
	} else {
		counts, rows = f.listPivots()
	}
	ours := f.tree.digest()
	saved := ours
	snapshot.Values(a, &saved)
	snapshot.Lists(a, &counts, &rows)
	snapshot.Fixed(a, x.paired)
	snapshot.Fixed(a, f.matrix.scale)
	snapshot.Ints(a, &f.matrix.age)
	x.replayable = saved == ours // another release may order differently
	if a.Loaded() && x.replayable {
		f.setPivots(counts, rows)
	}
}

// listPivots returns the numbers of candidates and of pivots in each front, and the candidates' rows.
// They are listed by front, since the branches depend on the threads.
func (f *LDL) listPivots() (counts, rows []int32) {
	for s := range f.factor.fronts {
		columns := f.columnsOf(s)
		counts = append(counts, int32(len(columns.candidates)), int32(columns.count))
		rows = append(rows, columns.candidates...)
	}
	return counts, rows
}

// clearPivots leaves a factor that is allocated and has no candidates.
func (f *LDL) clearPivots() {
	f.allocateRecords()
	for _, b := range f.factor.branches {
		if b.position == nil {
			b.allocate()
		}
		b.candidates = b.candidates[:0]
	}
	f.factor.valid = false
}

// setPivots fills a cleared factor with what listPivots returned, for the next factorisation to replay.
func (f *LDL) setPivots(counts, rows []int32) {
	x := &f.factor
	for s := range x.fronts {
		b, count := x.branches[f.tree.nodes[s].branch], counts[2*s]
		x.fronts[s] = frontRecord{candidatesAt: len(b.candidates), candidates: count, eliminated: counts[2*s+1]}
		b.candidates = append(b.candidates, rows[:count]...)
		rows = rows[count:]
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
