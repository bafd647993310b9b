package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"image/png"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/saddleopt/saddle/model"
)

// The test program stands in for the command, when it calls itself.
func TestMain(m *testing.M) {
	if os.Getenv("SADDLE_TEST_AS_COMMAND") != "" {
		main()
	}
	os.Setenv("SADDLE_TEST_AS_COMMAND", "1")
	os.Exit(m.Run())
}

// chain takes a few iterations for each of its variables.
func chain(n int, constrained bool) *model.Model {
	m := new(model.Model)
	x := m.Vars(n, -5, 5, -0.3)
	var sum model.Expr
	for i := range n - 1 {
		sum = model.Sum(sum, x[i+1].Sub(x[i].Pow(2)).Pow(2).Scale(100), x[i].Shift(-1).Pow(2))
	}
	m.Minimize(sum)
	if constrained {
		m.Constrain(0, x[0].Pow(2).Add(x[n-1].Pow(2)), 1.9)
	}
	return m
}

func read(t *testing.T, path string) []byte {
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// interrupt runs the command, and signals it once it has printed some iterations.
func interrupt(t *testing.T, args []string, iterations int, signal os.Signal) (code int) {
	command := exec.Command(os.Args[0], args...)
	out, err := command.StdoutPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	lines := bufio.NewScanner(out)
	for iterations > 0 && lines.Scan() {
		if _, err := fmt.Sscan(lines.Text(), new(int)); err == nil {
			iterations--
		}
	}
	command.Process.Signal(signal)
	io.Copy(io.Discard, out)
	command.Wait()
	return command.ProcessState.ExitCode()
}

func resultOf(t *testing.T, args ...string) (r struct {
	Status string
	X      []float64
	Counts struct{ Iterations int }
}) {
	_, stdout, stderr := invoke(t.Context(), "", append(args, "--json", "print_level=0")...)
	if err := json.Unmarshal([]byte(stdout), &r); err != nil || r.Status != "optimal" {
		t.Fatalf("%v: %s%s", err, stdout, stderr)
	}
	return r
}

func TestKilledSolvesResumeToTheSameBits(t *testing.T) {
	if testing.Short() || runtime.GOOS == "windows" {
		t.Skip("kills eighty processes")
	}
	for method, constrained := range map[string]bool{"interior": true, "auglag": true, "newton": false, "lbfgsb": false} {
		t.Run(method, func(t *testing.T) {
			t.Parallel()
			path, rng := save(t, "chain.nl", nl(t, chain(150, constrained))), rand.New(rand.NewPCG(7, 7))
			plain := []string{"solve", path, "method=" + method}
			saving := append(plain[:3:3], "checkpoint="+path+".checkpoint", "checkpoint_every=1e-9")
			states := map[string]bool{}
			// The kills follow the saves and not the log, which has no line for an inner iteration.
			for range 20 {
				before, _ := os.ReadFile(path + ".checkpoint")
				command := exec.Command(os.Args[0], saving...)
				if err := command.Start(); err != nil {
					t.Fatal(err)
				}
				ended := make(chan error, 1)
				go func() { ended <- command.Wait() }()
				now := before
				for len(ended) == 0 && bytes.Equal(now, before) {
					now, _ = os.ReadFile(path + ".checkpoint")
					time.Sleep(200 * time.Microsecond)
				}
				time.Sleep(time.Duration(rng.IntN(2000)) * time.Microsecond)
				command.Process.Kill()
				<-ended
				states[string(read(t, path+".checkpoint"))] = true
			}
			if got, want := resultOf(t, saving[:4]...), resultOf(t, plain...); !reflect.DeepEqual(got, want) || len(states) < 2 {
				t.Errorf("after %d states got %+v, want %+v", len(states), got, want)
			}
		})
	}
}

func TestSignalsSaveACheckpointAndTheBestPoint(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("has no such signals")
	}
	for _, signal := range stopSignals() {
		path := save(t, "chain.nl", nl(t, chain(5000, false)))
		args := []string{"solve", path, "method=lbfgsb", "checkpoint=" + path + ".checkpoint", "--sol", path + ".sol"}
		code := interrupt(t, args, 10, signal)
		_, stdout, _ := invoke(t.Context(), "", append(args[:4:4], "max_iter=1")...)
		if code != exitLimit || len(read(t, path+".sol")) < 10_000 || !strings.Contains(stdout, "resuming") || strings.Contains(stdout, "\n   0 ") {
			t.Errorf("%v: exit %d, and then %s", signal, code, stdout)
		}
	}
}

func TestCheckpointsAndTracesDestroyNothing(t *testing.T) {
	path, other := save(t, "garden.nl", nl(t, garden(12))), save(t, "other.nl", nl(t, garden(13)))
	checkpoint := path + ".checkpoint"
	resultOf(t, "solve", path, "checkpoint="+checkpoint)
	before := [][]byte{read(t, path), read(t, checkpoint)}
	for want, args := range map[string][]string{
		"another problem":         {other, "checkpoint=" + checkpoint},
		"not a Saddle checkpoint": {other, "checkpoint=" + path},
		"cannot write":            {path, "checkpoint=" + filepath.Join(filepath.Dir(path), "missing", "checkpoint")},
		"both the trace":          {path, "trace=" + path + ".new", "checkpoint=" + path + ".new"},
		"not from a trace":        {other, "trace=" + path},
		"both the model":          {path, "output_file=" + path},
	} {
		if code, _, stderr := invoke(t.Context(), "", append([]string{"solve"}, args...)...); code != exitError || !strings.Contains(stderr, want) {
			t.Errorf("%q: exit %d: %s", args, code, stderr)
		}
	}
	if !reflect.DeepEqual(before, [][]byte{read(t, path), read(t, checkpoint)}) {
		t.Error("a file has changed")
	}
}

func statuses(t *testing.T, path string) map[string]string {
	found := map[string]string{}
	for line := range bytes.Lines(read(t, path)) {
		r, err := parseBatchLine(line)
		if name := filepath.Base(r.Model); err != nil || found[name] != "" {
			t.Fatalf("%s: %v", line, err)
		}
		found[filepath.Base(r.Model)] = r.Status
	}
	return found
}

func TestBatch(t *testing.T) {
	folder := t.TempDir()
	for name, data := range map[string][]byte{"a.nl": nl(t, garden(12)), "b bad.nl": []byte("g3 1\nnonsense"), "c.nl": nl(t, garden(6)), "notes.txt": nil} {
		if err := os.WriteFile(filepath.Join(folder, name), data, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	out, want := filepath.Join(folder, "results.jsonl"), map[string]string{"a.nl": "optimal", "b bad.nl": "error", "c.nl": "optimal"}
	batch := func(args ...string) (progress int) {
		code, _, stderr := invoke(t.Context(), "", append([]string{"batch", folder, "--out", out}, args...)...)
		if code != exitOK {
			t.Fatalf("exit %d: %s", code, stderr)
		}
		return solvedIn(stderr)
	}
	if solved := batch("--shard", "1/2"); solved != 1 || statuses(t, out)["b bad.nl"] != "error" {
		t.Errorf("the shard solved %d: %v", solved, statuses(t, out))
	}
	if solved := batch("checkpoint=" + t.TempDir()); solved != 2 || !reflect.DeepEqual(statuses(t, out), want) {
		t.Errorf("the rest solved %d: %v", solved, statuses(t, out))
	}
	for cut, again := range map[int]int{1: 0, 30: 1} {
		if err := os.Truncate(out, int64(len(read(t, out))-cut)); err != nil {
			t.Fatal(err)
		}
		if solved := batch(); solved != again || !reflect.DeepEqual(statuses(t, out), want) {
			t.Errorf("without %d bytes it solved %d: %v", cut, solved, statuses(t, out))
		}
	}
	model := filepath.Join(folder, "a.nl")
	if code, _, stderr := invoke(t.Context(), "", "batch", folder, "--out", model); code != exitError || !bytes.Equal(read(t, model), nl(t, garden(12))) {
		t.Errorf("results in a model: exit %d: %s", code, stderr)
	}
}

func TestBatchLimits(t *testing.T) {
	path := save(t, "chain.nl", nl(t, chain(20_000, false)))
	for option, want := range map[string]string{"memory_limit=8": "memory limit", "time_limit=1e-3": "time_limit"} {
		out := filepath.Join(t.TempDir(), "results.jsonl")
		if code, _, _ := invoke(t.Context(), "", "batch", path, "--out", out, option); code != exitOK || !bytes.Contains(read(t, out), []byte(want)) {
			t.Errorf("%s: exit %d: %s", option, code, read(t, out))
		}
	}
}

func TestTraceAndPlots(t *testing.T) {
	path := save(t, "garden.nl", nl(t, garden(12)))
	trace, results := filepath.Join(t.TempDir(), "a&b.jsonl"), filepath.Join(t.TempDir(), "a&b.jsonl")
	resultOf(t, "solve", path, "trace="+trace)
	if r := resultOf(t, "solve", path, "trace="+trace); bytes.Count(read(t, trace), []byte("\n")) != r.Counts.Iterations+1 {
		t.Errorf("%d iterations gave %s", r.Counts.Iterations, read(t, trace))
	}
	invoke(t.Context(), "", "batch", path, "--out", results)
	for _, data := range []string{trace, results} {
		invoke(t.Context(), "", "plot", data, data, "--out", data+".png")
		if _, err := png.Decode(bytes.NewReader(read(t, data+".png"))); err != nil {
			t.Error(err)
		}
		invoke(t.Context(), "", "plot", data, "--out", data+".svg")
		if svg := read(t, data+".svg"); xml.Unmarshal(svg, new(struct{})) != nil || !bytes.Contains(svg, []byte("a&amp;b")) {
			t.Errorf("the picture is not XML with the file's name: %s", svg)
		}
	}
	for _, args := range [][]string{{trace, results, "--out", trace + ".png"}, {path, "--out", trace + ".png"}, {trace, "--out", trace}} {
		if code, _, _ := invoke(t.Context(), "", append([]string{"plot"}, args...)...); code == exitOK {
			t.Errorf("%q was accepted", args)
		}
	}
}
