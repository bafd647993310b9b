package saddle_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const module = "github.com/saddleopt/saddle"

// layers lists the packages from the top down. A package may import only those after it.
var layers = []string{
	"examples", "cmd/saddle", "cgo/libsaddle", "bench", "internal/options", ".", "ampl", "model", "internal/optimality",
	"classic", "equations", "auglag", "sqp", "newton", "lbfgs", "spg",
	"internal/descent", "linesearch", "precond", "internal/stabilised", // parts of methods, which need the contract
	"nlp", "kkt", "sparse", "cgo/openblas", "cgo/mpi", "internal",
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
				if checked++; layerOf(filepath.ToSlash(filepath.Clean("."+rest))) < from {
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

// TestReadmeProgram runs the README's program as a user would, from a module of its own.
func TestReadmeProgram(t *testing.T) {
	if testing.Short() {
		t.Skip("builds a program")
	}
	readme, errReadme := os.ReadFile("README.md")
	mod, errMod := os.ReadFile("go.mod")
	sums, errSums := os.ReadFile("go.sum")
	root, errRoot := os.Getwd()
	if errReadme != nil || errMod != nil || errSums != nil || errRoot != nil {
		t.Fatal(errReadme, errMod, errSums, errRoot)
	}
	_, program, _ := strings.Cut(string(readme), "```go\n")
	program, _, _ = strings.Cut(program, "```")
	dir := t.TempDir()
	for name, text := range map[string]string{
		"main.go": program,
		"go.sum":  string(sums),
		"go.mod":  strings.Replace(string(mod), module, "user", 1) + "\nrequire " + module + " v0.0.0\nreplace " + module + " => " + strconv.Quote(root) + "\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	run := exec.Command("go", "run", ".")
	run.Dir, run.Env = dir, append(os.Environ(), "CGO_ENABLED=0", "GOWORK=off")
	if out, err := run.CombinedOutput(); err != nil || !strings.HasSuffix(string(out), "[0.8944 0.4472] 1.5279\n") {
		t.Errorf("%v: %s", err, out)
	}
}
