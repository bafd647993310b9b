package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"strconv"
	"strings"
	"sync"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/front/options"
)

// batch solves models, each in a process of its own, so that one cannot harm the rest.
type batch struct {
	process
	config  *options.Config
	options []string
	jobs    int

	mutex       sync.Mutex
	results     *journal
	done, total int
	optimal     int
	onTerminal  bool // progress is then one line, which is rewritten
}

func (p process) batchCommand(args []string) int {
	var out, jobs, shard string
	words, err := takeFlags(args, map[string]*string{"--out": &out, "--jobs": &jobs, "--shard": &shard})
	if err != nil {
		return p.fail(exitUsage, err)
	}
	b := &batch{process: p}
	var paths []string
	for _, word := range words {
		if _, err := os.Stat(word); err != nil && strings.Contains(word, "=") {
			b.options = append(b.options, word)
		} else {
			paths = append(paths, word)
		}
	}
	b.config, err = p.configure(b.options)
	if err != nil {
		return p.fail(exitUsage, err)
	}
	index, count, err := p.shard(shard)
	if jobs == "" {
		b.jobs = max(1, runtime.GOMAXPROCS(0)/max(1, b.config.Settings.Threads))
	} else {
		b.jobs, _ = strconv.Atoi(jobs) // 0 if it is not a number, which is refused below
	}
	switch {
	case err != nil:
		return p.fail(exitUsage, err)
	case out == "" || paths == nil:
		return p.fail(exitUsage, errors.New("batch needs models and a file for the results: saddle batch FILE|FOLDER ... --out results.jsonl"))
	case b.jobs < 1:
		return p.fail(exitUsage, fmt.Errorf("--jobs must be a positive whole number, not %q", jobs))
	case b.config.Trace != "" || b.config.OutputFile != "":
		return p.fail(exitUsage, errors.New("a trace or an output_file is of one model; use saddle solve"))
	}
	models, err := findModels(paths)
	if err == nil {
		err = b.run(share(models, index, count), out)
	}
	if err != nil {
		return p.fail(exitError, err)
	}
	fmt.Fprintf(p.stderr, "%d of %d models are finished, and %d are optimal\n", b.done, b.total, b.optimal)
	if b.done < b.total {
		return exitLimit
	}
	return exitOK
}

// batchLine is what is read back from a line of results.
type batchLine struct {
	Version       int
	Model, Status string
	Seconds       struct{ Total float64 }
}

func parseBatchLine(line []byte) (r batchLine, err error) {
	if json.Unmarshal(line, &r) != nil || r.Model == "" || r.Status == "" {
		return r, errors.New("it is not a result of saddle batch")
	}
	return r, checkVersion(r.Version)
}

func checkVersion(version int) error {
	if version != resultVersion {
		return fmt.Errorf("it has version %d, and this Saddle reads up to %d", version, resultVersion)
	}
	return nil
}

func (b *batch) run(models []string, out string) (err error) {
	statuses := map[string]string{}
	b.results, err = openJournal(out, func(line []byte) error {
		r, err := parseBatchLine(line)
		statuses[r.Model] = r.Status
		return err
	})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, b.results.file.Close()) }()
	if b.config.Checkpoint != "" {
		if err := os.MkdirAll(b.config.Checkpoint, 0o777); err != nil {
			return err
		}
	}
	queue := make(chan string, len(models))
	for _, model := range models {
		if status, finished := statuses[asInJSON(model)]; finished {
			b.count(status)
		} else {
			queue <- model
		}
	}
	close(queue)
	b.total = len(models)
	b.onTerminal = isTerminal(b.stderr)

	ctx, stop := context.WithCancelCause(b.ctx)
	defer stop(nil)
	var workers sync.WaitGroup
	for range min(b.jobs, len(queue)) {
		workers.Go(func() {
			for model := range queue {
				if ctx.Err() != nil {
					return
				}
				if err := b.record(b.solve(ctx, model)); err != nil {
					stop(err)
				}
			}
		})
	}
	workers.Wait()
	if b.onTerminal {
		fmt.Fprint(b.stderr, eraseLine)
	}
	if b.ctx.Err() != nil {
		return nil
	}
	return context.Cause(ctx)
}

// asInJSON replaces each byte that is not UTF-8, as encoding/json does.
func asInJSON(name string) string { return string([]rune(name)) }

func (b *batch) count(status string) {
	b.done++
	if status == saddle.Optimal.String() {
		b.optimal++
	}
}

// record adds a line, unless the solve was interrupted and so is to be run again.
func (b *batch) record(line json.RawMessage) error {
	r, err := parseBatchLine(line)
	if line == nil || r.Status == saddle.Stopped.String() {
		return nil
	}
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if err == nil {
		err = b.results.add(line)
	}
	if err == nil && b.results.regular {
		err = b.results.file.Sync()
	}
	if err != nil {
		return err
	}
	b.count(r.Status)
	resumable := r.Status == saddle.TimeLimit.String() || r.Status == errorStatus
	if b.config.Checkpoint != "" && !resumable {
		os.Remove(b.checkpointOf(r.Model))
	}
	switch {
	case b.config.PrintLevel == 0:
	case b.onTerminal:
		fmt.Fprintf(b.stderr, eraseLine+"%d of %d, %d optimal", b.done, b.total, b.optimal)
	default:
		fmt.Fprintf(b.stderr, "%d/%d %q %s %.2f s\n", b.done, b.total, r.Model, r.Status, r.Seconds.Total)
	}
	return nil
}

// eraseLine moves a terminal's cursor to the start of its line, and clears the line.
const eraseLine = "\r\x1b[K"

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	if !ok {
		return false
	}
	info, err := file.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0
}
