package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/saddleopt/saddle/internal/sys/textio"
)

// Every line of a trace or of a batch's results begins so.
const linePrefix = `{"version":`

// journal is a JSON Lines file that grows by whole lines.
type journal struct {
	file    *os.File
	regular bool // not a pipe or a terminal
}

// readLines visits the lines of a journal. A last line that was cut short is returned instead.
func readLines(path string, visit func(line []byte) error) (torn []byte, err error) {
	in, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	data, err := textio.Load(in, textio.MaxSize, nil)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	number := 0
	for line := range bytes.Lines(data) {
		number++
		if isTorn(line) {
			return line, nil
		}
		line = bytes.TrimSpace(line)
		if len(line) == 0 {
			continue
		}
		if err := visit(line); err != nil {
			return nil, fmt.Errorf("%s, line %d: %w", path, number, err)
		}
	}
	return nil, nil
}

// isTorn reports whether a line is what an interrupted write leaves: the start of a record, or zeros.
func isTorn(line []byte) bool {
	if bytes.HasSuffix(line, []byte("\n")) || json.Valid(line) {
		return false
	}
	start := line[:min(len(line), len(linePrefix))]
	return bytes.HasPrefix([]byte(linePrefix), start) || line[0] == 0
}

// openJournal visits the lines that are there, drops a torn one, and prepares to add more.
func openJournal(path string, visit func(line []byte) error) (*journal, error) {
	var torn []byte
	info, err := os.Stat(path)
	regular := err != nil || info.Mode().IsRegular()
	if err == nil && regular {
		torn, err = readLines(path, visit)
		if err != nil {
			return nil, err
		}
	}
	access := os.O_RDWR
	if !regular {
		access = os.O_WRONLY // so that a pipe waits for its reader
	}
	file, err := os.OpenFile(path, access|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return nil, err
	}
	if info != nil && regular && info.Size() > 0 {
		err = mend(file, info.Size(), torn)
	}
	if err != nil {
		file.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return &journal{file, regular}, nil
}

// mend makes a file end with a whole line.
func mend(file *os.File, size int64, torn []byte) error {
	head, tail := make([]byte, min(size, 2)), make([]byte, max(1, len(torn)))
	_, errHead := file.ReadAt(head, 0)
	_, errTail := file.ReadAt(tail, max(0, size-int64(len(tail))))
	switch {
	case len(head) == 2 && (head[0] >= 0xfe || head[0] == 0x1f || slices.Contains(head, 0)): // UTF-16 or gzip
		return errors.New("lines can only be added to plain UTF-8 text")
	case errHead != nil || errTail != nil:
		return errors.Join(errHead, errTail)
	case torn != nil:
		return os.Truncate(file.Name(), size-int64(len(torn)))
	case tail[0] != '\n':
		_, err := file.WriteString("\n")
		return err
	}
	return nil
}

func (j *journal) add(record any) error { return json.NewEncoder(j.file).Encode(record) }
