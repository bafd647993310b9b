package release

import (
	"path/filepath"
	"strings"
	"testing"
)

// An example is a folder of Go, or one file in another language.
func TestEveryExampleIsListed(t *testing.T) {
	page := read(t, root, "docs/examples.md")
	for _, pattern := range []string{"main.go", "*.c", "*.f90", "*.sbatch"} {
		files, err := filepath.Glob(filepath.Join(root, "examples", "*", pattern))
		if err != nil || len(files) == 0 {
			t.Fatalf("no example matches %s: %v", pattern, err)
		}
		for _, file := range files {
			name := "examples/" + filepath.Base(filepath.Dir(file)) + "/" + strings.TrimSuffix(filepath.Base(file), "main.go")
			if !strings.Contains(page, "](../"+name) {
				t.Errorf("docs/examples.md does not list %s", name)
			}
		}
	}
}
