//go:build !noasm

package vec

// pause lets a waiting thread leave the core to the one that it shares it with.
func pause()
