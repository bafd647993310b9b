package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
)

// batchLine is what is read back from a line of results.
type batchLine struct {
	Version       int
	Model, Status string
	Message       string
	Seconds       struct{ Total float64 }
	Origin
}

// Origin is what a batch adds to a result. Lines of release 0.1.0 have none of it.
type Origin struct {
	File      string            `json:"file"` // from the folder of the results
	Options   map[string]string `json:"options"`
	Shard     string            `json:"shard"`
	Resumed   bool              `json:"resumed"`
	SlurmJob  string            `json:"slurm_job,omitempty"`
	SlurmTask string            `json:"slurm_task,omitempty"`
}

func parseBatchLine(line []byte) (r batchLine, err error) {
	if json.Unmarshal(line, &r) != nil || r.Model == "" || r.Status == "" {
		return r, errors.New("it is not a result of saddle batch")
	}
	return r, checkVersion(r.Version)
}

// checkVersion accepts this version and every earlier one.
func checkVersion(version int) error {
	switch {
	case version < 1:
		return errors.New("it has no valid version")
	case version > resultVersion:
		return fmt.Errorf("it has version %d, and this Saddle reads up to %d", version, resultVersion)
	}
	return nil
}

// history is what a file of results says of each model. A later line replaces an earlier one.
type history struct {
	folder         string // the real one that holds the results
	lines          []pastLine
	byFile, byName map[string]int // the last of the lines
}

type pastLine struct {
	batchLine
	number int    // counts the lines, from 0
	real   string // where its model is now
}

func newHistory(results string) *history {
	return &history{folder: filepath.Dir(realPath(results)), byFile: map[string]int{}, byName: map[string]int{}}
}

func (h *history) add(line []byte) error {
	r, err := parseBatchLine(line)
	if err != nil {
		return err
	}
	past := pastLine{r, len(h.lines), h.locate(r)}
	h.lines = append(h.lines, past)
	h.byFile[asInJSON(past.real)], h.byName[r.Model] = past.number, past.number
	return nil
}

// locate returns the real path of a line's model. If the line has no file, or the results were
// moved away from it, the model's name is tried from the current folder and from that of the results.
func (h *history) locate(r batchLine) string {
	fromResults := func(path string) string {
		if filepath.IsAbs(path) {
			return path
		}
		return filepath.Join(h.folder, path)
	}
	for _, path := range []string{fromResults(r.File), r.Model, fromResults(r.Model)} {
		if isFile(path) {
			return realPath(path)
		}
	}
	return realPath(r.Model)
}

// last returns the line that counts for a model, under whichever path it was solved.
func (h *history) last(model modelFile) (pastLine, bool) {
	if number, found := h.byFile[asInJSON(model.real)]; found {
		return h.lines[number], true
	}
	if number, found := h.byName[asInJSON(model.path)]; found && !isFile(h.lines[number].real) {
		return h.lines[number], true
	}
	return pastLine{}, false
}

// nameFor returns the name for a model's next line. One file of results has one name for each model, and one model for each name.
func (h *history) nameFor(model modelFile) string {
	if past, found := h.last(model); found {
		return past.Model
	}
	if _, taken := h.byName[asInJSON(model.path)]; taken {
		return model.real
	}
	return model.path
}

// shardOf returns the shard that a task of a Slurm array last had, or the zero shard.
func (h *history) shardOf(task string) (last shard) {
	for _, past := range h.lines {
		if s, err := parseShard(past.Shard); err == nil && past.SlurmTask == task {
			last = s
		}
	}
	return last
}

// asInJSON replaces each byte that is not UTF-8, as encoding/json does.
func asInJSON(name string) string { return string([]rune(name)) }
