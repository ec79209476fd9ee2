// Package campaign holds a test that solves seeded random problems of every kind,
// and checks each verdict. A problem is built around its solution, or around a
// reason why there is none. The checker goes by each set's definition, and calls
// no projection of the library. docs/errors.md has the command and the figures.
package campaign
