package multifrontal

import (
	"github.com/saddleopt/saddle/internal/linalg/dense"
	"github.com/saddleopt/saddle/internal/sys/sysmem"
)

// Arrays start longer than planned, so that a run of similar matrices with a few delays need never allocate.
const (
	spareDivisor    = 16      // an array is longer by its length over this
	spareRows       = 1 << 6  // elements, in the arrays with one for each pivot or for each row of a front
	spareCandidates = 1 << 10 // elements

	// The panels, the scratch space and the stacks also get spareEntries, though
	// no more than doubles them, and then leastSpareEntries.
	spareEntries, leastSpareEntries = 1 << 12, 1 << 9
)

// An array that delays have filled gains its length over one of these: within its capacity, or by a copy.
const extendDivisor, copyDivisor = 8, 4

// An array gets twice the room that it needs only if this many times the need fits the memory limit.
const ampleMemory = 4

func withSpareEntries(size int) int {
	return size + min(size, spareEntries+size/spareDivisor) + leastSpareEntries
}

func (w *branch) allocate() {
	plan := &w.planned
	w.candidates = make([]int32, 0, 2*plan.columns+spareCandidates)
	w.previous = make([]int32, 0, 2*plan.columns+spareCandidates)
	w.position = make([]int32, len(w.ldl.tree.perm))
	w.relative = make([]int32, 2*plan.size+spareRows)
	for _, v := range w.pivotArrays() {
		*v = make([]float64, plan.columns+plan.columns/spareDivisor+spareRows)
	}
	// Room that is never used is never touched, and it saves holding two copies when delays grow an array.
	withRoom := func(size int) []float64 {
		if !w.ldl.fits(ampleMemory * (w.others + plan.bytes())) {
			return sysmem.Floats(size)
		}
		return sysmem.Floats(2 * size)[:size]
	}
	w.panels, w.scratch = withRoom(plan.panels), withRoom(plan.scratch)
	w.sparse = sparseColumns{start: make([]int32, len(w.d.diag)+1), value: sysmem.Floats(plan.sparse), row: make([]int32, plan.sparse)}
	for s, size := range plan.stacks {
		w.stacks[s] = withRoom(size)
	}
	w.front.updater = dense.NewBackend(w.threads)
	w.front.threads = w.threads
	w.pivots.paired = w.ldl.factor.paired
	w.front.pivots = &w.pivots
	w.small = &smallFront{pivots: &w.pivots, l: &w.sparse}
}

func (w *branch) pivotArrays() [4]*[]float64 {
	return [...]*[]float64{&w.d.diag, &w.d.off, &w.inverse.diag, &w.inverse.off}
}

func (w *branch) bytes() int64 {
	if w.position == nil {
		return w.planned.bytes()
	}
	held := demand{panels: len(w.panels), sparse: len(w.sparse.value), scratch: len(w.scratch), stacks: [2]int{len(w.stacks[0]), len(w.stacks[1])}}
	return held.bytes()
}

// reserve makes an array long enough, with room for further delays, unless that passes the memory limit.
func (w *branch) reserve(array *[]float64, size int) error {
	if size <= len(*array) {
		return nil
	}
	return w.grow(array, size)
}

func (w *branch) growPivots(count int) error {
	for _, array := range w.pivotArrays() {
		if err := w.grow(array, count); err != nil {
			return err
		}
	}
	w.sparse.start = append(w.sparse.start, make([]int32, len(w.d.diag)+1-len(w.sparse.start))...)
	return nil
}

func (w *branch) grow(array *[]float64, size int) error {
	need := func(size int) int64 { return w.others + w.bytes() + floatBytes*int64(size-len(*array)) }
	if roomy := min(size+size/extendDivisor, cap(*array)); size <= roomy && w.ldl.fits(need(roomy)) {
		*array = (*array)[:roomy]
		return nil
	}
	if w.ldl.fits(need(ampleMemory * size)) {
		size *= 2
	} else {
		size += size / copyDivisor
		if !w.ldl.fits(need(size)) {
			return w.ldl.tooLarge(need(size))
		}
	}
	grown := sysmem.Floats(size)
	copy(grown, *array)
	*array = grown
	sysmem.MakeRoom(floatBytes * int64(size))
	return nil
}
