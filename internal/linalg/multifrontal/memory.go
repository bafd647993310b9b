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

// An array that delays have filled gains its length over growthDivisor.
const growthDivisor = 4

func withSpareEntries(size int) int {
	return size + min(size, spareEntries+size/spareDivisor) + leastSpareEntries
}

func (w *branch) allocate() {
	plan := &w.planned
	w.candidates = make([]int32, 0, 2*plan.columns+spareCandidates)
	w.previous = make([]int32, 0, 2*plan.columns+spareCandidates)
	w.position = make([]int32, len(w.ldl.tree.perm))
	w.allocateForFronts(2*plan.size + spareRows)
	for _, v := range w.pivotArrays() {
		*v = make([]float64, plan.columns+plan.columns/spareDivisor+spareRows)
	}
	w.panels, w.scratch = [][]float64{sysmem.Floats(plan.panels)}, sysmem.Floats(plan.scratch)
	w.sparse = sparseColumns{start: make([]int32, len(w.inverse.diag)+1), value: sysmem.Floats(plan.sparse), row: make([]int32, plan.sparse)}
	for s, size := range plan.stacks {
		w.stacks[s] = sysmem.Floats(size)
	}
	w.front.updater = dense.NewBackend(w.threads)
	w.front.threads = w.threads
	w.pivots.paired = w.ldl.factor.paired
	w.front.pivots = &w.pivots
	w.small = &smallFront{pivots: &w.pivots, l: &w.sparse}
}

func (w *branch) allocateForFronts(size int) {
	w.relative = make([]int32, size)
	w.pivots.d = tridiagonal{make([]float64, size), make([]float64, size)}
}

func (w *branch) pivotArrays() [2]*[]float64 {
	return [...]*[]float64{&w.inverse.diag, &w.inverse.off}
}

func (w *branch) bytes() int64 {
	if w.position == nil {
		return w.planned.bytes()
	}
	held := demand{sparse: len(w.sparse.value), scratch: len(w.scratch), stacks: [2]int{len(w.stacks[0]), len(w.stacks[1])}}
	for _, chunk := range w.panels {
		held.panels += len(chunk)
	}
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
	w.sparse.start = append(w.sparse.start, make([]int32, len(w.inverse.diag)+1-len(w.sparse.start))...)
	return nil
}

func (w *branch) grow(array *[]float64, size int) error {
	size += size / growthDivisor
	grown, err := w.add(size, len(*array))
	if err != nil {
		return err
	}
	copy(grown, *array)
	*array = grown
	sysmem.MakeRoom(floatBytes * int64(size))
	return nil
}

// reservePanel moves on to a chunk with room for a panel. The panels are most of the memory, so they are never copied.
func (w *branch) reservePanel(size int) error {
	for w.panel+size > len(w.panels[w.chunk]) {
		if w.chunk == len(w.panels)-1 {
			chunk, err := w.add(size+int(w.bytes()/floatBytes)/spareDivisor, 0)
			if err != nil {
				return err
			}
			w.panels = append(w.panels, chunk)
		}
		w.chunk, w.panel = w.chunk+1, 0
	}
	return nil
}

// add returns a new array that takes the place of so many elements, unless that passes the memory limit.
func (w *branch) add(size, replaced int) ([]float64, error) {
	if need := w.others + w.bytes() + floatBytes*int64(size-replaced); !w.ldl.fits(need) {
		return nil, w.ldl.tooLarge(need)
	}
	return sysmem.Floats(size), nil
}
