package check

import "errors"

// This file keeps the errors of the user's code apart from the library's. A solve recovers from
// some of its own errors, such as the ErrStalled of a projection. But an error from the user's
// code must end the solve whatever it wraps, and it may wrap the ErrStalled of a nested solve.
// So FromUser hides its cause on the way in, and Public reveals it again on the way out.

// A userError has no Unwrap method, which hides its cause from errors.Is.
type userError struct{ cause error }

func (u userError) Error() string { return u.cause.Error() }

// FromUser marks an error that the user's set, map, Jacobian or observer returned.
// errors.Is sees nothing within it until it has passed through Public.
func FromUser(err error) error { return userError{err} }

// IsFromUser reports whether err wraps an error that FromUser has marked.
func IsFromUser(err error) bool { return err != nil && errors.As(err, new(userError)) }

// Public prepares err for return from the exported API. If it wraps an error that FromUser has
// marked, the result has the same text, and errors.Is and errors.As find the user's error in it.
func Public(err error) error {
	if !IsFromUser(err) {
		return err
	}
	var u userError
	errors.As(err, &u)
	return publicError{text: err.Error(), cause: u.cause}
}

// WasFromUser is IsFromUser for an error that has already passed through Public, as that of
// a nested solve has.
func WasFromUser(err error) bool {
	_, ok := err.(publicError)
	return ok
}

// A publicError has the text of a whole chain of errors, and unwraps to the user's at its end.
type publicError struct {
	text  string
	cause error
}

func (p publicError) Error() string { return p.text }
func (p publicError) Unwrap() error { return p.cause }
