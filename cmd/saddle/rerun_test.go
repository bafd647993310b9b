package main

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
)

// solvedIn counts a batch's lines of progress.
func solvedIn(stderr string) int {
	return len(regexp.MustCompile(`(?m)^\d+/\d+ "`).FindAllString(stderr, -1))
}

func must(t *testing.T, errs ...error) {
	t.Helper()
	for _, err := range errs {
		if err != nil {
			t.Fatal(err)
		}
	}
}

// inProject moves to a new folder that has models/m0.nl and so on.
func inProject(t *testing.T, models int) {
	t.Chdir(t.TempDir())
	must(t, os.Mkdir("models", 0o777))
	for i := range models {
		must(t, os.WriteFile(fmt.Sprintf("models/m%d.nl", i), nl(t, garden(12)), 0o666))
	}
}

func link(t *testing.T, target, name string) {
	if err := os.Symlink(target, name); err != nil {
		t.Skip(err)
	}
}

type environment map[string]string

func (e environment) batch(ctx context.Context, args string) (code int, stderr string) {
	var out strings.Builder
	code = process{ctx, &out, &out, func(name string) string { return e[name] }, false}.run(strings.Fields("batch " + args))
	return code, out.String()
}

// solves checks that a batch finishes, solves so many models, and prints some phrases.
func (e environment) solves(t *testing.T, models int, args string, phrases ...string) (stderr string) {
	t.Helper()
	code, stderr := e.batch(t.Context(), args)
	if code != exitOK || solvedIn(stderr) != models {
		t.Fatalf("%s: exit %d, want %d solves:\n%s", args, code, models, stderr)
	}
	for _, phrase := range phrases {
		if !strings.Contains(stderr, phrase) {
			t.Errorf("%s: no %q in\n%s", args, phrase, stderr)
		}
	}
	return stderr
}

type testLine struct {
	batchLine
	Counts struct{ Iterations int }
}

func linesOf(t *testing.T, path string) (lines []testLine) {
	for text := range bytes.Lines(read(t, path)) {
		var line testLine
		must(t, json.Unmarshal(text, &line))
		lines = append(lines, line)
	}
	return lines
}

func plotted(t *testing.T, paths ...string) [][]float64 {
	var all []series
	for _, path := range paths {
		s, err := readSeries(path)
		must(t, err)
		all = append(all, s)
	}
	return solveTimes(all)
}

func checkpoints(t *testing.T) int {
	found, err := filepath.Glob("saved/*.checkpoint")
	must(t, err)
	return len(found)
}

func TestRerunSaysWhatItSkips(t *testing.T) {
	inProject(t, 2)
	must(t, os.WriteFile("options", []byte("tol 1e-7\n"), 0o666))
	environment{"saddle_options": "MAXIT=90"}.solves(t, 2, "models --out r option_file=options time_limit=100")
	if got, want := linesOf(t, "r")[0].Options, map[string]string{"max_iter": "90", "tol": "1e-7", "time_limit": "100"}; !reflect.DeepEqual(got, want) {
		t.Errorf("recorded %v", got)
	}
	var plain environment
	same := plain.solves(t, 0, "models --out r time_limit=1e2 tol=1e-7 max_iter=90 print_level=1", "skipped 2 of 2 models", "2 optimal", "tried 0 and skipped 2")
	if strings.Contains(same, "warning") {
		t.Errorf("the options are the same: %s", same)
	}
	plain.solves(t, 0, "models --out r time_limit=200 max_iter=90 method=sqp", "--retry",
		"2 of the skipped models had other options: method was not set and is now sqp; time_limit was 100 and is now 200; tol was 1e-7 and is now not set")
	plain.solves(t, 2, "models --out r method=sqp --retry all")
	if stderr := plain.solves(t, 0, "models --out r method=sqp"); strings.Contains(stderr, "warning") {
		t.Errorf("the last lines count: %s", stderr)
	}
	if code, stderr := plain.batch(t.Context(), "models --out r --retry timelimit"); code != exitUsage || !strings.Contains(stderr, "time_limit") {
		t.Errorf("exit %d: %s", code, stderr)
	}
}

func TestRetryResumes(t *testing.T) {
	for status, limit := range map[string]string{"iteration_limit": "max_iter=30", "evaluation_limit": "max_eval=60", "time_limit": "time_limit=1e-9"} {
		t.Run(status, func(t *testing.T) {
			inProject(t, 0)
			must(t, os.WriteFile("models/chain.nl", nl(t, chain(60, true)), 0o666))
			var e environment
			const flags = " --out r checkpoint=saved method=interior "
			e.solves(t, 1, "models"+flags+limit, status)
			e.solves(t, 0, "models"+flags+"--retry error,stalled")

			before := read(t, "r")
			interrupted, cancel := context.WithCancel(t.Context())
			cancel()
			if code, _ := e.batch(interrupted, "models"+flags+"--retry "+status); code != exitLimit || !bytes.Equal(read(t, "r"), before) || checkpoints(t) != 1 {
				t.Fatalf("an interrupted retry: exit %d, %d checkpoints, %s", code, checkpoints(t), read(t, "r"))
			}

			// Under a limit that is already passed, only a solve that resumed can report the iterations of the first.
			t.Chdir("models")
			e.solves(t, 1, ". --out ../r checkpoint=../saved method=interior max_iter=1 --retry "+status)
			t.Chdir("..")
			e.solves(t, 1, "models"+flags+"--retry iteration_limit", "1 of 1 models are finished, with 1 optimal")
			lines := linesOf(t, "r")
			if lines[0].Resumed || !lines[1].Resumed || lines[1].Counts.Iterations < lines[0].Counts.Iterations || lines[1].Model != lines[0].Model || checkpoints(t) != 0 {
				t.Errorf("%d checkpoints after %+v", checkpoints(t), lines)
			}
			total := lines[0].Seconds.Total + lines[1].Seconds.Total + lines[2].Seconds.Total
			if got := plotted(t, "r"); !reflect.DeepEqual(got, [][]float64{{total}}) {
				t.Errorf("plotted %v, want %v", got, total)
			}
		})
	}
}

func TestRequeuedRetryEnds(t *testing.T) {
	inProject(t, 2)
	const retry = " --out r max_iter=1 --retry iteration_limit --jobs 1"
	environment{"SLURM_JOB_ID": "5"}.solves(t, 2, "models"+retry)
	environment{"SLURM_JOB_ID": "6"}.solves(t, 1, "models/m0.nl"+retry)
	environment{"SLURM_JOB_ID": "6", "SLURM_RESTART_COUNT": "1"}.solves(t, 1, "models"+retry, "m1.nl")
	environment{}.solves(t, 1, "models/m0.nl"+retry)
	environment{}.solves(t, 2, "models"+retry, `1/2 "`+strings.ReplaceAll(filepath.Clean("models/m1.nl"), `\`, `\\`))
}

func TestEveryPathToAModelIsTheSame(t *testing.T) {
	inProject(t, 2)
	link(t, "models", "alias")
	absolute, err := filepath.Abs("models")
	must(t, err)
	var e environment
	e.solves(t, 2, "models alias --out r", "2 of the 4 paths")
	for _, path := range []string{absolute, "models/", "./models/../models", "alias", "alias/", "alias/m0.nl models/m1.nl"} {
		e.solves(t, 0, path+" --out r", "skipped 2 of 2")
	}
	e.solves(t, 2, absolute+" --out other")
	if got := plotted(t, "r", "other"); len(got[0]) != 2 {
		t.Errorf("plotted %v", got)
	}
	e.solves(t, 1, "models/m0.nl alias/m1.nl --out shard --shard 0/2", "m0.nl")

	t.Chdir("alias")
	e.solves(t, 0, ". --out ../r")
	t.Chdir(filepath.Dir(absolute))
	moved := filepath.Join(t.TempDir(), "moved")
	must(t, os.CopyFS(moved, os.DirFS(".")))
	t.Chdir(moved)
	e.solves(t, 0, "models --out r")
}

func TestNoModelIsDroppedInSilence(t *testing.T) {
	inProject(t, 1)
	must(t, os.CopyFS("others", os.DirFS("models")))
	must(t, os.Mkdir("empty", 0o777))
	var e environment
	for _, folder := range []string{"models", "../others"} { // two models of one name
		t.Chdir(folder)
		e.solves(t, 1, ". --out ../r")
		e.solves(t, 0, ". --out ../r")
	}
	t.Chdir("..")
	if got := plotted(t, "r"); len(got[0]) != 2 {
		t.Errorf("plotted %v", got)
	}
	link(t, "../others", "models/more")
	e.solves(t, 0, "models empty --out r", "more is a link to a folder", "there is no .nl file in empty")
	e.solves(t, 0, "models --out r --shard 3/8", "shard 3/8", "leaves 1 to other shards", "this shard is empty")
}

func slurmArray(id, first, last, step, count int) environment {
	e := environment{}
	for name, value := range map[string]int{"ID": id, "MIN": first, "MAX": last, "STEP": step, "COUNT": count} {
		e["SLURM_ARRAY_TASK_"+name] = fmt.Sprint(value)
	}
	return e
}

func TestShardFromSlurm(t *testing.T) {
	inProject(t, 8)
	slurmArray(3, 0, 7, 1, 8).solves(t, 1, "models/m3.nl --out single", "shard 0/1")
	slurmArray(7, 1, 10, 3, 4).solves(t, 2, "models --out r", "shard 2/4", "takes 2 of 8", "m2.nl", "m6.nl")
	for _, part := range []environment{slurmArray(7, 7, 7, 1, 1), slurmArray(7, 4, 7, 3, 2), slurmArray(7, 1, 10, 1, 3)} {
		part.solves(t, 0, "models --out r", "shard 2/4", "skipped 2 of 2")
	}
	for _, unknown := range []environment{slurmArray(7, 7, 7, 1, 1), slurmArray(7, 1, 10, 3, 3)} {
		if code, stderr := unknown.batch(t.Context(), "models --out new"); code != exitUsage || !strings.Contains(stderr, "give --shard") {
			t.Errorf("%v: exit %d: %s", unknown, code, stderr)
		}
	}
	slurmArray(7, 7, 7, 1, 1).solves(t, 1, "models --out new --shard 7/8", "m7.nl")
	for _, flag := range []string{"2/2", "-1/2", "1", "0/0"} {
		if _, err := parseShard(flag); err == nil {
			t.Errorf("%q was accepted", flag)
		}
	}
}

// Release 0.1.0 wrote the file, with the statuses optimal, iteration_limit and error.
func TestResultsOfTheRelease(t *testing.T) {
	released := read(t, "testdata/batch-0.1.0.jsonl")
	inProject(t, 0)
	must(t, os.WriteFile("r", released, 0o666))
	for _, name := range []string{"a", "b", "c"} {
		must(t, os.WriteFile("models/"+name+".nl", nl(t, garden(12)), 0o666))
	}
	var e environment
	e.solves(t, 0, "models --out r", "1 error, 1 iteration_limit, 1 optimal", "3 of the skipped models have no record")

	must(t, os.Mkdir("saved", 0o777))
	sum := sha256.Sum256([]byte("models/b.nl"))
	invoke(t.Context(), "", "solve", "models/b.nl", "max_iter=2", fmt.Sprintf("checkpoint=saved/%x.checkpoint", sum[:12]))
	t.Chdir("models")
	e.solves(t, 1, ". --out ../r --retry iteration_limit checkpoint=../saved")
	t.Chdir("..")
	if last := linesOf(t, "r")[3]; !bytes.HasPrefix(read(t, "r"), released) || last.Model != "models/b.nl" || !last.Resumed || checkpoints(t) != 0 {
		t.Errorf("%d checkpoints after %+v", checkpoints(t), last)
	}
	must(t, os.RemoveAll("models"))
	if got := plotted(t, "r")[0]; len(got) != 3 || math.IsInf(got[1], 1) || !math.IsInf(got[2], 1) {
		t.Errorf("plotted %v", got)
	}
}

func TestVersions(t *testing.T) {
	for version, want := range map[int]string{0: "no valid version", 1: "<nil>", resultVersion + 1: "reads up to"} {
		if got := fmt.Sprint(checkVersion(version)); !strings.Contains(got, want) {
			t.Errorf("version %d: %s", version, got)
		}
	}
}
