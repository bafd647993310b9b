package sysmem

import "unsafe"

// Make is make for one of many arrays that are filled once, in a row, as in reading a model. Page faults
// are then most of the time. So for a large one it asks for huge pages, up to the end of the one in which
// the array ends: the next array is likely to begin there.
func Make[T any](length, capacity int) []T {
	const worthAsking = 1 << 19 // bytes. Small programs stay small
	list := make([]T, length, capacity)
	if bytes := uintptr(capacity) * unsafe.Sizeof(list[0]); bytes >= worthAsking {
		adviseWholeHugePages(unsafe.Pointer(unsafe.SliceData(list)), bytes)
	}
	return list
}

// WorthKeeping reports whether vectors of a length should have room that only a later solve may need. A controller
// must never allocate. Beside a solve of this size an allocation takes no time, and memory is what runs out.
func WorthKeeping(length int) bool { return length < 1<<17 }

// Reserved returns an empty vector, with room for a length if that is WorthKeeping.
func Reserved(length int) []float64 {
	if !WorthKeeping(length) {
		return nil
	}
	return make([]float64, 0, length)
}
