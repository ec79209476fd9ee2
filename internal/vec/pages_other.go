//go:build !linux

package vec

func adviseHugePages([]float64) {}
