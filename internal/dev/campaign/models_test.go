package campaign

import "github.com/vi/vi/internal/dev/problems"

// models are taken in turn by the seeds of the structured family. Each gives its
// solution by a rule of its own, or builds its data around one.
var models = []func(problems.Rand) *model{
	transport, assignment, doublyStochastic, gridFlow,
	redundantProgram, degenerateVertex, repeatedBall, isotonic, median,
	duplicateGame, circulantGame, identicalFirms, identicalRoads, trivialOperator, laplacian,
}

// dimension is mostly from lo to usual, and one time in six up to most, which keeps
// the mean cost of a case low.
func dimension(r problems.Rand, lo, usual, most int) int {
	if r.IntN(6) == 0 {
		usual = most
	}
	return lo + r.IntN(usual-lo+1)
}
