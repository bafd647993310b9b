package main

import (
	"context"
	"embed"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

//go:embed c
var sources embed.FS

// tools builds the programs of a contest in a folder.
type tools struct{ folder string }

func (t tools) buildJudge() error { return t.compile("judge") }

func (t tools) buildIpopt() (string, error) {
	return filepath.Join(t.folder, "ipopt"), t.compile("ipopt", "-I/usr/include/coin", "-I/usr/include/coin-or", "-lipopt")
}

func (t tools) compile(name string, flags ...string) error {
	source, err := sources.Open("c/" + name + ".c")
	if err != nil {
		return err
	}
	defer source.Close()
	cc := exec.Command("cc", append(append([]string{"-O2", "-o", filepath.Join(t.folder, name), "-x", "c", "-"}, flags...),
		"-I/usr/include/ampl-netlib-solvers", "-lamplsolver", "-lm", "-ldl")...)
	cc.Stdin = source
	if out, err := cc.CombinedOutput(); err != nil {
		return fmt.Errorf("cannot compile %s.c, which needs a C compiler and Debian's libamplsolver-dev and coinor-libipopt-dev: %w\n%s", name, err, out)
	}
	return nil
}

func (t tools) buildSaddle() (string, error) {
	program := filepath.Join(t.folder, "saddle")
	build := exec.Command("go", "build", "-o", program, "github.com/saddleopt/saddle/cmd/saddle")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("cannot build the command; run this in a clone: %w\n%s", err, out)
	}
	return program, nil
}

// verdict is what the judge makes of a solver's answer.
type verdict string

const (
	solved     verdict = "solved"
	loose      verdict = "loose" // a claim of success that misses by up to looseFactor
	falseClaim verdict = "false"
	crashed    verdict = "crashed"
	failed     verdict = "failed" // and says so
	outOfTime  verdict = "timeout"
)

const feasibleWithin, optimalWithin, looseFactor = 1e-6, 1e-5, 100

// AMPL's codes from 0 up to this one claim success.
const lastSuccessCode = 99

type score struct {
	verdict                      verdict
	variables, constraints, code int
	seconds, objective           float64
}

func verdictOn(code int, feasibility, optimality float64) verdict {
	switch {
	case code < 0 || code > lastSuccessCode:
		return failed
	case feasibility <= feasibleWithin && optimality <= optimalWithin:
		return solved
	case feasibility <= looseFactor*feasibleWithin && optimality <= looseFactor*optimalWithin:
		return loose
	}
	return falseClaim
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
	original, err := unpack(path)
	if err != nil {
		return err
	}
	given, units := original, ""
	if c.decades > 0 {
		given, units, err = inRandomUnits(original, modelName(path), c.decades, c.seed)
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

func unpack(path string) (string, error) {
	unpacker := map[string]string{".gz": "gzip", ".xz": "xz"}[filepath.Ext(path)]
	if unpacker == "" {
		content, err := os.ReadFile(path)
		return string(content), err
	}
	content, err := exec.Command(unpacker, "-dc", "--", path).Output()
	return string(content), err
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
	s := score{verdict: outOfTime, code: -1, seconds: time.Since(began).Seconds(), objective: math.NaN()}
	if err != nil && ctx.Err() != nil {
		return s
	}

	judge := exec.Command(filepath.Join(c.folder, "judge"), "original.nl", "given.sol")
	if c.decades > 0 {
		judge.Args = append(judge.Args, "units")
	}
	judge.Dir = folder
	out, _ := judge.Output()
	var feasibility, optimality float64
	text := strings.NewReplacer("Infinity", "Inf", "-NaN", "NaN").Replace(string(out)) // as the library's printf spells them
	if _, err := fmt.Sscan(text, &s.variables, &s.constraints, &s.code, &s.objective, &feasibility, &optimality); err != nil {
		s.verdict, s.code = verdictWithoutPoint(filepath.Join(folder, "given.sol"))
		return s
	}
	s.verdict = verdictOn(s.code, feasibility, optimality)
	return s
}

// verdictWithoutPoint tells a refusal from a crash.
func verdictWithoutPoint(path string) (_ verdict, code int) {
	content, _ := os.ReadFile(path)
	_, tail, _ := strings.Cut(string(content), "\nobjno ")
	var objective int
	if _, err := fmt.Sscan(tail, &objective, &code); err != nil || code <= lastSuccessCode {
		return crashed, -1
	}
	return failed, code
}
