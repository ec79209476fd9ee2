// Package newton accelerates a solve by Newton's method. From time to time it makes an
// attempt: a whole run of a Newton-type method from the best point so far. The point that an
// attempt finds is only a guess, which the solve tries and may refuse.
//
// # An attempt from start to end
//
// Begin reading at [Jump.attempt] in attempt.go, which has these phases.
//
// 1. It falls due (schedule.go). An immediate attempt comes at the first iteration of a
// problem so small that it costs next to nothing. A scheduled one comes when iterating has
// cost enough to justify it. A rescue comes when the solve would otherwise fail. If the
// Jacobian or its first factorisation proves more expensive than was estimated, the attempt is
// postponed, and does not count as made.
//
// 2. A method runs, which [Jump.runFrom] chooses by the set.
//
//   - On a polyhedron, a linear F goes straight to package lcp (polyhedral.go). A later attempt
//     at the same tolerance uses Josephy's method.
//   - On a polyhedron, a nonlinear F gets Josephy's method (josephy.go), as does a linear F
//     that is not monotone if package lcp fails on it. The method keeps off bounds at which F
//     is undefined (poles.go), and crosses regions in which the residual is level (valley.go).
//   - On a product of cones and boxes, an interior-point method runs first (barrier.go,
//     cone.go). If it fails, the next method goes on from its best point.
//   - On any other set, and in every immediate attempt, a semismooth Newton method
//     (semismooth.go) seeks a zero of the normal map (normalmap.go). Its Jacobian is dense
//     with Broyden's updates (small.go), or is evaluated at each step (large.go, system.go).
//
// Each method ends when its residual meets the tolerance, when rounding prevents further
// progress, when its merit function has not halved for some steps, or at its limit of steps.
// Josephy's method also ends when it finds no step. A point counts as solved if it meets the
// tolerance, or if only rounding keeps it from that.
// A method that fails may be run again from another point (starts.go).
//
// 3. The outcome is recorded. The next scheduled attempt waits twice as long. A Jacobian or a
// factorisation that is too large ends all attempts. An F that is not finite, or a projection
// that fails, ends only this one. An error from the user's code or the context ends the solve.
//
// 4. The point is proposed if [outcome.worthProposing]. The solve takes one step from it, and
// [Jump.Good] decides whether it stays. If the solve then lowers its target for the residual,
// an attempt that had met the old target is repeated at once.
//
// All costs are estimates in nanoseconds on a typical core, counted from the sizes of the
// problem. The clock is never read, so the same call always gives the same result.
package newton
