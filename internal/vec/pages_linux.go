package vec

import (
	"syscall"
	"unsafe"
)

// adviseHugePages asks for 2 MiB pages under a long vector. Faulting it in by
// small pages costs as much as several iterations.
func adviseHugePages(v []float64) {
	const huge = 2 << 20
	if 8*len(v) < 2*huge {
		return
	}
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(&v[0])), 8*len(v))
	bytes = bytes[-uintptr(unsafe.Pointer(&v[0]))%huge:]
	_ = syscall.Madvise(bytes[:len(bytes)&^(huge-1)], syscall.MADV_HUGEPAGE) // a refusal costs only speed
}
