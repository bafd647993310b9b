package main

import (
	"encoding/json"
	"errors"

	"github.com/saddleopt/saddle"
)

// traceLine is one iteration. docs/batches.md describes the fields.
type traceLine struct {
	Version        int    `json:"version"`
	Iteration      *int   `json:"iteration"`
	Method         string `json:"method"`
	Seconds        number `json:"seconds"`
	Objective      number `json:"objective"`
	Feasibility    number `json:"feasibility"`
	Optimality     number `json:"optimality"`
	Barrier        number `json:"barrier"`
	Penalty        number `json:"penalty"`
	Regularization number `json:"regularization"`
	StepLength     number `json:"step_length"`
	Trials         int    `json:"trials"`
	Kind           string `json:"kind,omitempty"`
}

// trace writes iterations to a journal, and keeps its first error.
type trace struct {
	*journal
	err error
}

// openTrace replaces an earlier trace, or adds to it.
func openTrace(path string, resumed bool) (*trace, error) {
	j, err := openJournal(path, func(line []byte) error {
		var t traceLine
		if json.Unmarshal(line, &t) != nil || t.Iteration == nil {
			return errors.New("it is not from a trace, so the file is left alone")
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if !resumed && j.regular {
		if err := j.file.Truncate(0); err != nil {
			j.file.Close()
			return nil, err
		}
	}
	return &trace{journal: j}, nil
}

func (t *trace) record(it saddle.Iteration) {
	if t.err != nil {
		return
	}
	t.err = t.add(traceLine{
		resultVersion, &it.Number, it.Method, number(it.Elapsed.Seconds()), number(it.F),
		number(it.Residuals.Feasibility), number(it.Residuals.Optimality()),
		number(it.Barrier), number(it.Penalty), number(it.Regularization), number(it.Length), it.Trials, it.Kind,
	})
}

func (t *trace) close() error { return errors.Join(t.err, t.file.Close()) }
