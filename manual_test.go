package vi_test

import (
	"go/doc"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// TestEverySnippetOfTheManualIsPartOfAnExample keeps the manual's Go code compiling and
// correct. A snippet must be consecutive lines of an example whose output go test checks.
// Only the indentation may differ. A whole program must be a whole file of examples.
func TestEverySnippetOfTheManualIsPartOfAnExample(t *testing.T) {
	functions, files := checkedExamples(t)
	goBlock := regexp.MustCompile("(?ms)^[ \t]*```go\\b[^\n]*\n(.*?)^[ \t]*```")
	programAsExample := strings.NewReplacer("package main", "package vi_test", "func main()", "func Example()")

	snippets := 0
	for _, page := range glob(t, "README.md", "docs/*.md", "examples/*/README.md") {
		for _, match := range goBlock.FindAllStringSubmatch(readText(t, page), -1) {
			snippets++
			snippet, sources := match[1], functions
			if strings.HasPrefix(snippet, "package main") {
				snippet, sources = programAsExample.Replace(snippet), files
			}
			assert.True(t, isPartOfAny(snippet, sources), "%s has a snippet that is not part of an example with an Output:\n%s", page, match[1])
		}
	}
	assert.NotZero(t, snippets, "no snippet was found")
}

// checkedExamples returns the source of each example that has an Output comment, and of
// each file in which all examples have one.
func checkedExamples(t *testing.T) (functions, files []string) {
	for _, path := range glob(t, "example*_test.go") {
		source, positions := readText(t, path), token.NewFileSet()
		file, err := parser.ParseFile(positions, path, source, parser.ParseComments)
		require.NoError(t, err)
		allChecked := true
		for _, example := range doc.Examples(file) {
			if example.Output == "" {
				allChecked = false
				continue
			}
			start, end := positions.Position(example.Code.Pos()), positions.Position(example.Code.End())
			functions = append(functions, source[start.Offset:end.Offset])
		}
		if allChecked {
			files = append(files, source)
		}
	}
	return functions, files
}

// isPartOfAny reports whether the lines of snippet are consecutive lines of one of the
// sources, apart from their indentation.
func isPartOfAny(snippet string, sources []string) bool {
	for _, source := range sources {
		if strings.Contains(unindented(source), unindented(snippet)) {
			return true
		}
	}
	return false
}

// unindented returns the trimmed lines of text with a newline on both sides of each, so
// that a substring of this form consists of whole lines.
func unindented(text string) string {
	result := "\n"
	for line := range strings.Lines(text) {
		result += strings.TrimSpace(line) + "\n"
	}
	return result
}

func glob(t *testing.T, patterns ...string) (paths []string) {
	for _, pattern := range patterns {
		matches, err := filepath.Glob(pattern)
		require.NoError(t, err)
		paths = append(paths, matches...)
	}
	return paths
}

func readText(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}
