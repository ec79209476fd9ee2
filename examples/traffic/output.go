package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// save writes the files that were asked for. The flows go last, so that no other
// failure can follow their replacing an earlier result.
func (a *assignment) save(csvPath, plotPath string, points []point) error {
	var commits []func() error
	stage := func(path string, data []byte) (discard func(), err error) {
		commit, discard, err := prepare(path, data)
		if err != nil {
			return nil, fmt.Errorf("cannot write %s: %w", path, err)
		}
		commits = append(commits, commit)
		return discard, nil
	}
	if plotPath != "" {
		picture, err := a.draw(points, filepath.Ext(plotPath))
		if err != nil {
			return fmt.Errorf("cannot draw %s: %w", plotPath, err)
		}
		discard, err := stage(plotPath, picture)
		if err != nil {
			return err
		}
		defer discard()
	}
	if csvPath != "" {
		discard, err := stage(csvPath, a.csv())
		if err != nil {
			return err
		}
		defer discard()
	}
	for _, commit := range commits {
		if err := commit(); err != nil {
			return err
		}
	}
	return nil
}

// csv gives each number as many digits as it takes to read back exactly.
func (a *assignment) csv() []byte {
	text := []byte("from,to,flow,cost\n")
	for i, l := range a.net.links {
		text = fmt.Appendf(text, "%d,%d,%v,%v\n", a.net.ids[l.tail], a.net.ids[l.head], a.flows[i], a.costs[i])
	}
	return text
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
	if err != nil {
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

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
}
