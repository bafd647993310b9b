package main

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"strings"
	"time"

	"github.com/saddleopt/saddle"
)

// workerCommand is how a batch calls this program. It is not for users.
const workerCommand = "batch-worker"

// killTime is how long a worker may run. It is more than the time limit, as
// a solve checks that only between iterations, and reading does not count.
func killTime(limit time.Duration) time.Duration {
	const graceDivisor, fixedGrace = 4, 10 * time.Second
	return limit + limit/graceDivisor + fixedGrace
}

// heapTarget is the garbage collector's limit. It is lower than the memory limit, so that garbage is collected before guardMemory counts it.
func heapTarget(limit int64) int64 { return limit * 3 / 4 }

const memoryCheckInterval = 10 * time.Millisecond

// checkpointOf names a checkpoint by the way from its folder to the model, so that every path to the model finds it.
// Release 0.1.0 went by the model's name, and a checkpoint that it left is still used.
func (b *batch) checkpointOf(model modelFile) string {
	named := func(key string) string {
		sum := sha256.Sum256([]byte(key))
		return filepath.Join(b.config.Checkpoint, fmt.Sprintf("%x.checkpoint", sum[:12]))
	}
	if old := named(asInJSON(b.history.nameFor(model))); isFile(old) {
		return old
	}
	return named("file " + pathFrom(realPath(b.config.Checkpoint), model.real))
}

// label is what a batch tells a worker to put in its line.
type label struct {
	Model string
	Origin
}

func (b *batch) labelOf(model modelFile) label {
	origin := Origin{
		File: pathFrom(b.history.folder, model.real), Options: map[string]string{}, Shard: b.shard.String(),
		Resumed:  b.config.Checkpoint != "" && isFile(b.checkpointOf(model)),
		SlurmJob: b.getenv("SLURM_JOB_ID"), SlurmTask: b.slurmTask(),
	}
	maps.Copy(origin.Options, b.config.Given)
	if !b.results.regular { // a pipe is in no folder
		origin.File = filepath.ToSlash(model.real)
	}
	return label{b.history.nameFor(model), origin}
}

// solve returns the line for a model, or nil if the batch was interrupted first.
func (b *batch) solve(ctx context.Context, model modelFile) json.RawMessage {
	label := b.labelOf(model)
	encoded, _ := json.Marshal(label) // strings cannot fail
	args := slices.Concat([]string{workerCommand, model.path, string(encoded)}, b.options)
	if b.config.Settings.Threads == 0 && b.jobs > 1 {
		args = append(args, "threads=1")
	}
	if b.config.Checkpoint != "" {
		args = append(args, "checkpoint="+b.checkpointOf(model))
	}
	deadline := context.Background()
	if limit := b.config.Settings.TimeLimit; limit > 0 {
		var release context.CancelFunc
		deadline, release = context.WithTimeout(deadline, killTime(limit))
		defer release()
	}
	line, err := runWorker(ctx, deadline, args)
	failure := jsonResult{Version: resultVersion, Solver: "Saddle " + version, Model: label.Model, Status: errorStatus, Origin: &label.Origin}
	switch {
	case err == nil:
		return line
	case ctx.Err() != nil:
		return nil
	case deadline.Err() != nil:
		failure.Status = saddle.TimeLimit.String()
		failure.Message = "it was killed, well past its time limit"
	default:
		failure.Message = err.Error()
	}
	line, _ = json.Marshal(failure)
	return line
}

// runWorker asks the worker to stop, when ctx is done, by closing its input. That also happens if the batch is killed.
func runWorker(ctx, deadline context.Context, args []string) ([]byte, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	var complaints bytes.Buffer
	worker := exec.CommandContext(deadline, self, args...)
	worker.Stderr = &complaints
	input, err := worker.StdinPipe()
	if err != nil {
		return nil, err
	}
	unregister := context.AfterFunc(ctx, func() { input.Close() })
	defer unregister()
	line, err := worker.Output()
	if err == nil {
		_, err = parseBatchLine(line)
	}
	if err == nil {
		return line, nil
	}
	if first, _, _ := strings.Cut(complaints.String(), "\n"); first != "" {
		return line, errors.New(strings.TrimPrefix(first, "saddle: "))
	}
	return line, fmt.Errorf("its process failed: %w", err)
}

func (p process) work(args []string) int {
	if len(args) < 2 {
		return p.fail(exitUsage, errors.New("use saddle batch"))
	}
	j := &job{path: args[0], label: new(label)}
	if err := json.Unmarshal([]byte(args[1]), j.label); err != nil {
		return p.fail(exitUsage, errors.New("use saddle batch"))
	}
	signal.Ignore(stopSignals()...)
	ctx, stop := context.WithCancel(p.ctx)
	defer stop()
	go func() {
		io.Copy(io.Discard, os.Stdin) // until the batch closes it
		stop()
	}()
	config, err := p.configure(args[2:])
	if err != nil {
		return p.fail(exitUsage, err)
	}
	j.config = config
	if limit := j.config.Settings.MemoryLimit; limit > 0 {
		debug.SetMemoryLimit(heapTarget(limit))
		go p.guardMemory(limit)
	}
	failure := j.run(ctx, io.Discard, p.stderr)
	if err := writeJSON(p.stdout, j, failure); err != nil {
		return p.fail(exitError, err)
	}
	return exitOK
}

// guardMemory ends the process once it holds more than the limit.
func (p process) guardMemory(limit int64) {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	for {
		metrics.Read(samples)
		held := samples[0].Value.Uint64() - samples[1].Value.Uint64()
		if held > uint64(limit) {
			os.Exit(p.fail(exitError, fmt.Errorf("it needs more than the memory limit of %.4g MB", float64(limit)/1e6)))
		}
		time.Sleep(memoryCheckInterval)
	}
}
