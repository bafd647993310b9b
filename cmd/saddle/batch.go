package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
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
	paths   []string
	out     string
	retry   []string // statuses
	shard   shard
	history *history

	mutex       sync.Mutex
	results     *journal
	done, total int
	optimal     int
	onTerminal  bool // progress is then one line, which is rewritten
}

func (p process) batchCommand(args []string) int {
	b := &batch{process: p}
	if err := b.parse(args); err != nil {
		return p.fail(exitUsage, err)
	}
	models, err := findModels(b.paths, b.warn)
	if err != nil {
		return p.fail(exitError, err)
	}
	b.history = newHistory(b.out)
	b.results, err = openJournal(b.out, b.history.add)
	if err != nil {
		return p.fail(exitError, err)
	}
	models, err = b.takeShard(models)
	if err != nil {
		return p.fail(exitUsage, errors.Join(err, b.results.file.Close()))
	}
	b.total = len(models)
	queue, skipped := b.plan(models)
	b.reportSkipped(skipped)
	for _, past := range skipped {
		b.count(past.Status)
	}
	err = b.run(queue)
	if err := errors.Join(err, b.results.file.Close()); err != nil {
		return p.fail(exitError, err)
	}
	b.say("%d of %d models are finished, with %d optimal; this run tried %d and skipped %d", b.done, b.total, b.optimal, b.done-len(skipped), len(skipped))
	if b.done < b.total {
		return exitLimit
	}
	return exitOK
}

func (b *batch) parse(args []string) error {
	var jobs, shard, retry string
	words, err := takeFlags(args, map[string]*string{"--out": &b.out, "--jobs": &jobs, "--shard": &shard, "--retry": &retry})
	if err != nil {
		return err
	}
	for _, word := range words {
		if _, err := os.Stat(word); err != nil && strings.Contains(word, "=") {
			b.options = append(b.options, word)
		} else {
			b.paths = append(b.paths, word)
		}
	}
	b.config, err = b.configure(b.options)
	if err == nil {
		b.retry, err = parseRetry(retry)
	}
	if err == nil && shard != "" {
		b.shard, err = parseShard(shard)
	}
	if err != nil {
		return err
	}
	if jobs == "" {
		b.jobs = max(1, runtime.GOMAXPROCS(0)/max(1, b.config.Settings.Threads))
	} else {
		b.jobs, _ = strconv.Atoi(jobs) // 0 if it is not a number, which is refused below
	}
	switch {
	case b.out == "" || b.paths == nil:
		return errors.New("batch needs models and a file for the results: saddle batch FILE|FOLDER ... --out results.jsonl")
	case b.jobs < 1:
		return fmt.Errorf("--jobs must be a positive whole number, not %q", jobs)
	case b.config.Trace != "" || b.config.OutputFile != "":
		return errors.New("a trace or an output_file is of one model; use saddle solve")
	}
	return nil
}

func (b *batch) say(format string, values ...any) { fmt.Fprintf(b.stderr, format+"\n", values...) }

func (b *batch) warn(text string) { b.say("saddle: warning: %s", text) }

// takeShard returns the models that fall to this batch, and says how many it leaves.
func (b *batch) takeShard(models []modelFile) (own []modelFile, err error) {
	var source string
	b.shard, source, err = b.chooseShard(b.shard, b.history.shardOf(b.slurmTask()), len(models))
	if err != nil {
		return nil, err
	}
	own = b.shard.of(models)
	if source != "" {
		b.say("shard %v, %s: takes %d of %d models, and leaves %d to other shards", b.shard, source, len(own), len(models), len(models)-len(own))
	}
	if own == nil {
		b.warn("this shard is empty, as there are fewer models than shards")
	}
	return own, nil
}

func (b *batch) run(models []modelFile) error {
	if b.config.Checkpoint != "" {
		if err := os.MkdirAll(b.config.Checkpoint, 0o777); err != nil {
			return err
		}
	}
	queue := make(chan modelFile, len(models))
	for _, model := range models {
		queue <- model
	}
	close(queue)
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
				if err := b.record(model, b.solve(ctx, model)); err != nil {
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

func (b *batch) count(status string) {
	b.done++
	if status == saddle.Optimal.String() {
		b.optimal++
	}
}

// record adds a line, unless the solve was interrupted and so is to be run again.
func (b *batch) record(model modelFile, line json.RawMessage) error {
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
	if b.config.Checkpoint != "" && !isResumable(r.Status) {
		os.Remove(b.checkpointOf(model))
	}
	switch {
	case b.config.PrintLevel == 0:
	case b.onTerminal:
		fmt.Fprintf(b.stderr, eraseLine+"%d of %d, %d optimal", b.done, b.total, b.optimal)
	case r.Status == errorStatus:
		fmt.Fprintf(b.stderr, "%d/%d %q %s: %q\n", b.done, b.total, r.Model, r.Status, r.Message)
	default:
		fmt.Fprintf(b.stderr, "%d/%d %q %s %.2f s\n", b.done, b.total, r.Model, r.Status, r.Seconds.Total)
	}
	return nil
}

// isResumable reports whether a solve that ended so was cut short, and could go on from its checkpoint.
func isResumable(status string) bool {
	return slices.Contains([]string{saddle.TimeLimit.String(), saddle.IterationLimit.String(), saddle.EvaluationLimit.String(), errorStatus}, status)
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
