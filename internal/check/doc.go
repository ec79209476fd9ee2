// Package check stands between the library and what the user gives it.
//
// arguments.go and matrix.go check arguments, and return an ErrInvalid that names the bad
// one. operator.go wraps the user's F, so that each evaluation is counted and can be
// cancelled, and output.go detects user code that leaves part of its output unwritten.
//
// Begin with errors.go, which lists the kinds of error that end a solve. user.go keeps the
// errors of the user's own code apart from those, and names.go lists variables and rows in
// an error's text.
package check
