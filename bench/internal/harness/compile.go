package harness

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
)

// Compile builds a program with the AMPL Solver Library. The arguments are the C compiler's, and name files among the sources.
func Compile(program string, sources fs.FS, args ...string) error {
	folder, err := os.MkdirTemp("", "bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	if err := os.CopyFS(folder, sources); err != nil {
		return err
	}
	program, err = filepath.Abs(program)
	if err != nil {
		return err
	}
	library := []string{"-I/usr/include/ampl-netlib-solvers", "-lamplsolver", "-lm", "-ldl"}
	cc := exec.Command("cc", slices.Concat([]string{"-O2", "-o", program}, args, library)...)
	cc.Dir = folder
	if out, err := cc.CombinedOutput(); err != nil {
		return fmt.Errorf("cannot compile %s, which needs a C compiler and Debian's libamplsolver-dev and coinor-libipopt-dev: %w\n%s", filepath.Base(program), err, out)
	}
	return nil
}
