package sysmem

import (
	"syscall"
	"unsafe"
)

func adviseHugePages(v []float64) {
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(&v[0])), 8*len(v))
	toPage := -uintptr(unsafe.Pointer(&v[0])) % uintptr(syscall.Getpagesize())
	_ = syscall.Madvise(bytes[toPage:], syscall.MADV_HUGEPAGE) // only a hint
}
