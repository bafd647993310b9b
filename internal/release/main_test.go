package release

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

const module, root = "github.com/saddleopt/saddle", "../.."

// command is the path of a fresh build of cmd/saddle.
var command string

func TestMain(m *testing.M) {
	folder, err := os.MkdirTemp("", "saddle")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(folder)
	command = filepath.Join(folder, "saddle")
	if out, err := exec.Command("go", "build", "-o", command, module+"/cmd/saddle").CombinedOutput(); err != nil {
		panic(fmt.Sprint(err, string(out)))
	}
	m.Run()
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func write(t *testing.T, text string, path ...string) {
	t.Helper()
	name := filepath.Join(path...)
	if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

// run returns what a program prints, with the command on its path.
func run(t *testing.T, folder string, args ...string) string {
	t.Helper()
	var complaints strings.Builder
	program := exec.Command(args[0], args[1:]...)
	program.Dir, program.Stderr = folder, &complaints
	program.Env = append(os.Environ(), "GOWORK=off", "PATH="+filepath.Dir(command)+string(os.PathListSeparator)+os.Getenv("PATH"))
	out, err := program.Output()
	if err != nil {
		t.Fatalf("%q: %v\n%s%s", args, err, out, &complaints)
	}
	return string(out)
}

// userModule returns the folder of a new module that requires this checkout.
func userModule(t *testing.T) string {
	folder := t.TempDir()
	checkout, err := filepath.Abs(root)
	if err != nil {
		t.Fatal(err)
	}
	write(t, read(t, root, "go.sum"), folder, "go.sum")
	write(t, strings.Replace(read(t, root, "go.mod"), module, "user", 1)+fmt.Sprintf("\nrequire %[1]s v0.0.0\nreplace %[1]s => %q\n", module, checkout), folder, "go.mod")
	return folder
}

// plate writes a small model as plate.nl in a new folder, and returns the folder.
func plate(t *testing.T) string {
	folder := t.TempDir()
	write(t, run(t, root, "go", "run", "./examples/control", "-side", "12", "-nl"), folder, "plate.nl")
	return folder
}

func needPyomo(t *testing.T) {
	if exec.Command("python3", "-c", "import pyomo.environ").Run() != nil {
		t.Skip("python3 cannot import Pyomo")
	}
}

func TestPyomo(t *testing.T) {
	needPyomo(t)
	run(t, ".", "python3", "testdata/pyomo_client.py", command)
}
