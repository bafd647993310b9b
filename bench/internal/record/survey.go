package record

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/bench/internal/collection"
)

// survey is the making of one record.
type survey struct {
	paths          []string
	configurations []Configuration
	jobs           int
	limit          time.Duration
	decades        int // of the random units, or 0
	seed           uint64
}

// run writes the rows in the order of the paths, whatever the number of jobs.
func (s *survey) run(w io.Writer) error {
	if err := checkNamesDiffer(s.paths); err != nil {
		return err
	}
	for _, c := range s.configurations {
		settings := &c.Options.Settings
		settings.TimeLimit = min(cmp.Or(settings.TimeLimit, s.limit), s.limit)
	}
	rows := make([][]row, len(s.paths))
	collection.Each(s.paths, s.jobs, func(k int, path string) {
		for _, c := range s.configurations {
			outcome := Observe(func() (*saddle.Result, error) { return s.solve(path, c) })
			rows[k] = append(rows[k], row{key{collection.Name(path), c.name}, outcome})
		}
	})
	return writeRows(w, slices.Concat(rows...))
}

func checkNamesDiffer(paths []string) error {
	pathOf := map[string]string{}
	for _, path := range paths {
		name := collection.Name(path)
		if name == "" {
			return fmt.Errorf("%s has no name before its ending", path)
		}
		if pathOf[name] != "" {
			return fmt.Errorf("%s and %s would have one name in the record", pathOf[name], path)
		}
		pathOf[name] = path
	}
	return nil
}

// solve reads the model anew, since the options say how, and a panic may have spoilt its workspace.
func (s *survey) solve(path string, c Configuration) (*saddle.Result, error) {
	name := collection.Name(path)
	content, err := collection.Unpack(path)
	if err != nil {
		return nil, err
	}
	if s.decades > 0 {
		content, _, err = collection.InRandomUnits(content, name, s.decades, s.seed)
		if err != nil {
			return nil, err
		}
	}
	file, err := ampl.Read(strings.NewReader(content), &c.Options.Read)
	if err != nil {
		return nil, err
	}
	p, err := file.Model.Problem()
	if err != nil {
		return nil, err
	}
	return c.Solve(context.Background(), name, p, file.Model.Start())
}
