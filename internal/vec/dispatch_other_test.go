//go:build !amd64 || noasm

package vec

import "testing"

func eachInstructionSet(t *testing.T, test func(*testing.T)) { test(t) }
