package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/vi/vi/examples/traffic/internal/assign"
)

// An output is a file that was asked for.
type output struct {
	path    string
	content func(*assign.Assignment) ([]byte, error)
}

// checkOutputs finds before the solve what would fail after it.
func checkOutputs(outputs []output, inputs ...string) error {
	for i, o := range outputs {
		for _, input := range inputs {
			if input != "" && sameFile(input, o.path) {
				return fmt.Errorf("%s is an input, and would be overwritten", input)
			}
		}
		for _, other := range outputs[:i] {
			if sameFile(other.path, o.path) {
				return fmt.Errorf("%s is named for two outputs", o.path)
			}
		}
		_, discard, err := prepare(o.path, nil)
		if err != nil {
			return fmt.Errorf("cannot write %s: %w", o.path, err)
		}
		discard()
	}
	return nil
}

// save replaces no file until all are ready.
func save(outputs []output, a *assign.Assignment) error {
	var commits []func() error
	for _, o := range outputs {
		data, err := o.content(a)
		if err != nil {
			return err
		}
		commit, discard, err := prepare(o.path, data)
		if err != nil {
			return fmt.Errorf("cannot write %s: %w", o.path, err)
		}
		defer discard()
		commits = append(commits, commit)
	}
	for _, commit := range commits {
		if err := commit(); err != nil {
			return err
		}
	}
	return nil
}

// prepare writes data to a temporary file beside path, and commit renames that to
// path. So path never holds half a result.
func prepare(path string, data []byte) (commit func() error, discard func(), err error) {
	mode := fs.FileMode(0o644)
	if info, err := os.Stat(path); err == nil {
		if info.IsDir() {
			return nil, nil, errors.New("it is a folder")
		}
		if !info.Mode().IsRegular() { // a pipe or a device, which must not be replaced
			return func() error { return os.WriteFile(path, data, 0) }, func() {}, nil
		}
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return nil, nil, err
		}
		mode = info.Mode().Perm()
	}
	f, err := os.CreateTemp(filepath.Dir(path), ".traffic-*")
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil, fmt.Errorf("there is no folder %s", filepath.Dir(path))
	} else if err != nil {
		return nil, nil, err
	}
	discard = func() { _ = os.Remove(f.Name()) } // after a commit there is nothing to remove
	_, err = f.Write(data)
	if err = errors.Join(err, f.Chmod(mode), f.Close()); err != nil {
		discard()
		return nil, nil, err
	}
	return func() error { return os.Rename(f.Name(), path) }, discard, nil
}

// sameFile reports whether two paths name one regular file, which need not exist yet.
func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil || errB == nil {
		return errA == nil && errB == nil && infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
	}
	infoA, errA = os.Stat(filepath.Dir(a))
	infoB, errB = os.Stat(filepath.Dir(b))
	return errA == nil && errB == nil && os.SameFile(infoA, infoB) && filepath.Base(a) == filepath.Base(b)
}
