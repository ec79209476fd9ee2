// Package campaign holds a test that solves seeded problems, and checks each answer,
// verdict and error text. A problem is built around its solution, or around a reason
// why there is none. Each is also solved by the plain iteration (Memory: -1), to show
// any harm that the accelerators do.
//
// The flag -family chooses among these:
//
//	random      random data on every kind of set, in units that differ by variable
//	structured  ties, symmetry and redundant rows, in many forms, at nil settings
//	units       well-conditioned problems with F and x scaled by 1e-12 to 1e12, at nil settings
//	extremes    small problems at any scale, with far starts, weights and short memories
//	cones       multipliers for rows that just miss, or just meet, a curved set
//
// The checkers go by each set's definition. Only that of extremes also calls a
// projection of the library, to recompute the residual.
//
// A fault is one line of output, which begins "FAULT tag family seed N:".
// fault_test.go defines the tags. The second command shows one case in both modes:
//
//	go test ./internal/dev/campaign -run 'Campaign$' -v -family structured -first 0 -cases 20000
//	go test ./internal/dev/campaign -run 'Campaign$' -v -family structured -trace 571
//
// docs/errors.md has the figures.
package campaign
