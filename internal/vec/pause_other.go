//go:build !amd64 || noasm

package vec

func pause() {}
