package saddle_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const module = "github.com/saddleopt/saddle"

// layers lists the packages from the top down. A package may import only those after it.
var layers = []string{
	"examples", "cmd/saddle", "cgo/libsaddle", "cgo/libipopt", "bench", "internal/testbed", "internal/release", "internal/lint",
	"internal/front", "block", ".", "ampl", "model",
	"fit", "classic", "equations", "auglag", "sqp", "mma", "newton", "lbfgs", "spg",
	"internal/method", "internal/table", "internal/multistart", "nlp", "internal/solve",
	"linesearch", "precond", "kkt", "sparse", "cgo/openblas", "cgo/mpi",
	"internal/expr", "internal/linalg", "internal/sys",
}

func layerOf(dir string) int {
	return slices.IndexFunc(layers, func(l string) bool { return dir == l || strings.HasPrefix(dir, l+"/") })
}

// The files are parsed whatever their build tags.
func TestImportsPointDown(t *testing.T) {
	checked := 0
	err := filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		from := layerOf(filepath.ToSlash(filepath.Dir(path)))
		if from < 0 {
			t.Errorf("%s is in no layer", path)
		}
		for _, spec := range file.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value)
			if rest, ours := strings.CutPrefix(imported, module); ours {
				checked++
				if layerOf(filepath.ToSlash(filepath.Clean("."+rest))) < from {
					t.Errorf("%s imports %s, which is above it", path, imported)
				}
			}
		}
		return nil
	})
	if err != nil || checked == 0 {
		t.Fatalf("checked %d imports: %v", checked, err)
	}
}

func TestRootBringsNoPlottingCommandOrCgoCode(t *testing.T) {
	list := exec.Command("go", "list", "-deps", ".")
	list.Env = append(os.Environ(), "CGO_ENABLED=1", "GOFLAGS=")
	out, err := list.Output()
	unwanted := regexp.MustCompile(`(?m)gonum.org/v1/(plot|netlib)|^(flag|os/signal|runtime/cgo)$`)
	if err != nil || !strings.Contains(string(out), module+"/kkt") || unwanted.Match(out) {
		t.Errorf("%v: it imports %q", err, unwanted.FindAll(out, -1))
	}
}
