// Package contest compares Saddle with Ipopt on folders of models, each solver as a process of its own.
package contest

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/saddleopt/saddle/bench/internal/collection"
	"github.com/saddleopt/saddle/bench/internal/judge"
	"github.com/saddleopt/saddle/internal/sys/atomicfile"
)

// contest is one run of `bench models`.
type contest struct {
	folder  string // for the programs and their files
	judge   judge.Judge
	limit   time.Duration
	decades int // of the random units, or 0
	seed    uint64
	options []string // Saddle's
	ipopt   string   // its own command, or empty
}

// entrant is a solver's command line after the model's name and -AMPL.
type entrant struct {
	name, program string
	options       []string
}

// Models runs every model of a folder through Saddle and Ipopt, and has the answers judged.
func Models(args []string) error {
	var c contest
	flags := flag.NewFlagSet("models", flag.ContinueOnError)
	flags.DurationVar(&c.limit, "limit", 30*time.Second, "the time for one solve")
	flags.IntVar(&c.decades, "units", 0, "give each variable a unit up to so many powers of ten larger or smaller")
	flags.Uint64Var(&c.seed, "seed", 1, "of those units")
	flags.StringVar(&c.ipopt, "ipopt", "", "the path of Ipopt's own command; without it, one is built from Debian's library, and has no floor")
	jobs := flags.Int("jobs", 1, "models at a time")
	out := flags.String("out", "", "the file for each model's results")
	match := flags.String("match", "", "a regular expression that the models' names must match")
	solvers := flags.String("solvers", "saddle,interior,ipopt", "those to run; interior is Saddle with method=interior")
	if err := flags.Parse(args); err != nil {
		return err
	}
	if flags.NArg() == 0 || *jobs < 1 || c.limit <= 0 || c.decades < 0 || c.decades > 100 {
		return errors.New("models needs a folder, a positive -jobs and -limit, and -units between 0 and 100")
	}
	c.options = flags.Args()[1:]
	paths, err := collection.List(flags.Arg(0), *match)
	if err != nil {
		return err
	}
	c.folder, err = os.MkdirTemp("", "bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(c.folder)
	entrants, err := c.enter(strings.Split(*solvers, ","))
	if err != nil {
		return err
	}
	scores, err := c.runAll(paths, entrants, *jobs)
	if err != nil {
		return err
	}
	summarise(entrants, scores)
	if *out == "" {
		return nil
	}
	return atomicfile.Write(*out, func(w io.Writer) error { return writeScores(w, paths, entrants, scores) })
}

// enter builds the judge and the named solvers.
func (c *contest) enter(names []string) (entrants []entrant, err error) {
	c.judge, err = judge.Build(c.folder)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		e := entrant{name: name}
		switch name {
		case "saddle":
			e.program, err = c.buildSaddle()
			e.options = c.options
		case "interior":
			e.program, err = c.buildSaddle()
			e.options = append(slices.Clone(c.options), "method=interior")
		case "ipopt":
			e.program, err = c.findIpopt()
		default:
			err = fmt.Errorf("the solver %q is not saddle, interior or ipopt", name)
		}
		if err != nil {
			return nil, err
		}
		entrants = append(entrants, e)
	}
	return entrants, nil
}

// runAll returns the scores by model and by entrant. The entrants take each model one straight after the other.
func (c *contest) runAll(paths []string, entrants []entrant, jobs int) ([][]score, error) {
	scores, errs := make([][]score, len(paths)), make([]error, len(paths))
	collection.Each(paths, jobs, func(k int, path string) {
		scores[k], errs[k] = c.runModel(path, entrants)
	})
	return scores, errors.Join(errs...)
}
