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

func adviseWholeHugePages(start unsafe.Pointer, bytes uintptr) {
	const hugePage = 2 << 20 // on amd64, and on arm64 with 4 KiB pages
	from := uintptr(start) &^ uintptr(syscall.Getpagesize()-1)
	to := (uintptr(start) + bytes + hugePage - 1) &^ (hugePage - 1)
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, from, to-from, syscall.MADV_HUGEPAGE) // only a hint
}
