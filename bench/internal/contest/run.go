package contest

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/saddleopt/saddle/bench/internal/collection"
	"github.com/saddleopt/saddle/bench/internal/ipopt"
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

func (c *contest) findIpopt() (string, error) {
	if c.ipopt == "" {
		return ipopt.BuildCommand(c.folder)
	}
	program, err := exec.LookPath(c.ipopt)
	if err != nil {
		return "", err
	}
	return filepath.Abs(program)
}

// score has the processor time of a whole process. Ipopt's floor is that less its linear solver's, which no other linear solver could beat.
type score struct {
	judge.Finding
	seconds, floor, megabytes float64
}

// runModel has each entrant solve a model, in a folder of its own.
func (c *contest) runModel(path string, entrants []entrant) (scores []score, err error) {
	folder, err := os.MkdirTemp(c.folder, "model")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	ipoptOptions, err := c.lay(folder, path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	var findings []judge.Finding
	for _, e := range entrants {
		if e.name == "ipopt" {
			e.options = ipoptOptions
		}
		s := c.runEntrant(folder, e)
		scores, findings = append(scores, s), append(findings, s.Finding)
	}
	for k := range scores {
		scores[k].Verdict = scores[k].Beside(findings)
	}
	return scores, nil
}

// lay writes given.nl for the solvers, and original.nl and units for the judge.
func (c *contest) lay(folder, path string) (ipoptOptions []string, err error) {
	original, err := collection.Unpack(path)
	if err != nil {
		return nil, err
	}
	given, units := original, ""
	if c.decades > 0 {
		given, units, err = collection.InRandomUnits(original, collection.Name(path), c.decades, c.seed)
		if err != nil {
			return nil, err
		}
	}
	for name, content := range map[string]string{"original.nl": original, "given.nl": given, "units": units} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o666); err != nil {
			return nil, err
		}
	}
	return ipopt.Options(given), nil
}

// runEntrant times the whole process, on one thread.
func (c *contest) runEntrant(folder string, e entrant) score {
	os.Remove(filepath.Join(folder, "given.sol"))
	ctx, cancel := context.WithTimeout(context.Background(), c.limit)
	defer cancel()
	solver := exec.CommandContext(ctx, e.program, append([]string{"given.nl", "-AMPL"}, e.options...)...)
	solver.Dir, solver.Env = folder, append(os.Environ(), "GOMAXPROCS=1", "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1")
	log, err := solver.Output()
	if solver.ProcessState == nil {
		return score{Finding: judge.NoAnswer(judge.Crashed)}
	}
	s := score{seconds: (solver.ProcessState.UserTime() + solver.ProcessState.SystemTime()).Seconds(), megabytes: peakMegabytes(solver.ProcessState)}
	if linear, found := ipopt.LinearSeconds(log); found {
		s.floor = s.seconds - linear
	}
	if err != nil && ctx.Err() != nil {
		s.Finding = judge.NoAnswer(judge.OutOfTime)
		return s
	}
	units := ""
	if c.decades > 0 {
		units = filepath.Join(folder, "units")
	}
	s.Finding = c.judge.Files(filepath.Join(folder, "original.nl"), filepath.Join(folder, "given.sol"), units)
	return s
}
