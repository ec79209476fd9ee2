package check

import "errors"

// A userError is an error from the user's own code. It has no Unwrap, so that no
// part of a solve can mistake it for one of ours and recover from it.
type userError struct{ cause error }

func (u userError) Error() string { return u.cause.Error() }

// FromUser marks an error that the user's set, map, Jacobian or observer returned.
// errors.Is sees nothing within it until it has passed through Public.
func FromUser(err error) error { return userError{err} }

// IsFromUser reports whether err wraps an error that FromUser has marked.
func IsFromUser(err error) bool { return err != nil && errors.As(err, new(userError)) }

// Public returns err as an exported function must: errors.Is and errors.As find a
// user's error within it.
func Public(err error) error {
	if !IsFromUser(err) {
		return err
	}
	var u userError
	errors.As(err, &u)
	return publicError{err.Error(), u.cause}
}

// WasFromUser reports whether err came from Public with a user's error within it.
func WasFromUser(err error) bool {
	_, ok := err.(publicError)
	return ok
}

type publicError struct {
	text  string
	cause error
}

func (p publicError) Error() string { return p.text }
func (p publicError) Unwrap() error { return p.cause }
