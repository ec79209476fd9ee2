//go:build !amd64 || noasm

package par

func pause() {}
