// Package examples_test runs each example as a user would.
package examples_test

import (
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestExamples(t *testing.T) {
	bin := t.TempDir()
	out, err := exec.Command("go", "build", "-o", bin, "./...").CombinedOutput()
	require.NoError(t, err, "%s", out)
	for name, c := range map[string]struct {
		prints string
		draws  bool
	}{
		"cournot": {"36.932511  36.932511", false}, "poker": {"wins -0.055555", false},
		"riverbasin": {"tax 0.5744", false}, "fixedpoint": {"[21.0  9.0 49.0 21.0]", false},
		"economy": {"1.399    1.399", false}, "contact": {"24.23°", true},
		"obstacle": {"128²", true}, "compare": {"Korpelevich", true}, "traffic": {"cost 92.0000", true},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			run := func(args ...string) string {
				cmd := exec.Command(filepath.Join(bin, name), args...)
				cmd.Dir = dir
				out, err := cmd.CombinedOutput()
				require.NoError(t, err, "%s", out) // each checks its own answer
				return string(out)
			}
			require.Contains(t, run(), c.prints)
			written, err := os.ReadDir(dir)
			require.NoError(t, err)
			require.Empty(t, written)
			if c.draws {
				run("-plot", "picture.png")
				f, err := os.Open(filepath.Join(dir, "picture.png"))
				require.NoError(t, err)
				defer f.Close()
				_, err = png.Decode(f)
				require.NoError(t, err)
			}
		})
	}
}

func TestTheLibraryDoesNotImportThePlots(t *testing.T) {
	out, err := exec.Command("go", "list", "-deps", "..").CombinedOutput()
	require.NoError(t, err, "%s", out)
	require.Contains(t, string(out), "gonum.org/v1/gonum/mat")
	require.NotContains(t, string(out), "gonum.org/v1/plot")
}
