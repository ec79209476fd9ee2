package vec

import (
	"os"
	"runtime/debug"
	"strings"
	"sync"
	"syscall"
	"unsafe"
)

// hugePagesOff reports whether the program runs with disablethp=1, from its
// environment or as built.
var hugePagesOff = sync.OnceValue(func() bool {
	settings := os.Getenv("GODEBUG")
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			if s.Key == "DefaultGODEBUG" {
				settings = s.Value + "," + settings
			}
		}
	}
	return disablesHugePages(settings)
})

// disablesHugePages parses a value of GODEBUG, in which a later setting overrides an earlier one.
func disablesHugePages(settings string) (off bool) {
	for setting := range strings.SplitSeq(settings, ",") {
		if value, ok := strings.CutPrefix(setting, "disablethp="); ok {
			off = value != "0"
		}
	}
	return off
}

// adviseHugePages asks for 2 MiB pages under a long vector. Faulting it in by
// small pages costs as much as several iterations.
func adviseHugePages(v []float64) {
	const huge = 2 << 20
	if 8*len(v) < 2*huge || hugePagesOff() {
		return
	}
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(&v[0])), 8*len(v))
	// The advice covers the whole huge pages within v.
	bytes = bytes[-uintptr(unsafe.Pointer(&v[0]))%huge:]
	_ = syscall.Madvise(bytes[:len(bytes)&^(huge-1)], syscall.MADV_HUGEPAGE) // A refusal costs only speed.
}
