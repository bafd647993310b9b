package contest

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/saddleopt/saddle/bench/internal/collection"
	"github.com/saddleopt/saddle/bench/internal/judge"
)

func (c *contest) buildSaddle() (string, error) {
	program := filepath.Join(c.folder, "saddle")
	build := exec.Command("go", "build", "-o", program, "github.com/saddleopt/saddle/cmd/saddle")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("cannot build the command; run this in a clone: %w\n%s", err, out)
	}
	return program, nil
}

type score struct {
	judge.Finding
	seconds float64
}

// runModel has each entrant solve a model, in a folder of its own.
func (c *contest) runModel(path string, entrants []entrant) (scores []score, err error) {
	folder, err := os.MkdirTemp(c.folder, "model")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	if err := c.lay(folder, path); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	for _, e := range entrants {
		scores = append(scores, c.runEntrant(folder, e))
	}
	return scores, nil
}

// lay writes given.nl for the solvers, and original.nl and units for the judge.
func (c *contest) lay(folder, path string) error {
	original, err := collection.Unpack(path)
	if err != nil {
		return err
	}
	given, units := original, ""
	if c.decades > 0 {
		given, units, err = collection.InRandomUnits(original, collection.Name(path), c.decades, c.seed)
		if err != nil {
			return err
		}
	}
	for name, content := range map[string]string{"original.nl": original, "given.nl": given, "units": units} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o666); err != nil {
			return err
		}
	}
	return nil
}

// runEntrant times the whole process, on one thread.
func (c *contest) runEntrant(folder string, e entrant) score {
	os.Remove(filepath.Join(folder, "given.sol"))
	ctx, cancel := context.WithTimeout(context.Background(), c.limit)
	defer cancel()
	solver := exec.CommandContext(ctx, e.program, append([]string{"given.nl", "-AMPL"}, e.options...)...)
	solver.Dir, solver.Env = folder, append(os.Environ(), "GOMAXPROCS=1", "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1")
	began := time.Now()
	err := solver.Run()
	seconds := time.Since(began).Seconds()
	if err != nil && ctx.Err() != nil {
		return score{judge.NoAnswer(judge.OutOfTime), seconds}
	}
	units := ""
	if c.decades > 0 {
		units = filepath.Join(folder, "units")
	}
	return score{c.judge.Files(filepath.Join(folder, "original.nl"), filepath.Join(folder, "given.sol"), units), seconds}
}
