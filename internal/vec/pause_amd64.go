//go:build !noasm

package vec

// pause is the PAUSE instruction. In a spin loop it leaves the core to its other hardware thread.
func pause()
