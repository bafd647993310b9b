// Package record solves folders of models in this process, keeps each outcome, and compares two such records.
// Its counts are exact, so a difference between records comes from the code and not from the machine's load.
package record

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/saddleopt/saddle/bench/internal/collection"
	"github.com/saddleopt/saddle/internal/sys/atomicfile"
)

const usage = `usage: bench record [FLAGS] FOLDER [NAME=OPTIONS ...]
       bench record -compare OLD NEW

OPTIONS are those of the saddle command, in one argument, and two more:
  pose=gradients|products|values   give only these, as callbacks would
  start=SEED                       start from a random point

Flags:
`

// Command makes a record, or compares two. It returns an error if the comparison finds a loss.
func Command(args []string) error { return command(args, os.Stdout) }

func command(args []string, stdout io.Writer) error {
	var s survey
	flags := flag.NewFlagSet("record", flag.ContinueOnError)
	flags.DurationVar(&s.limit, "limit", 30*time.Second, "the time for one solve")
	flags.IntVar(&s.decades, "units", 0, "give each variable a unit up to so many powers of ten larger or smaller")
	flags.Uint64Var(&s.seed, "seed", 1, "of those units")
	flags.IntVar(&s.jobs, "jobs", 1, "models at a time")
	match := flags.String("match", "", "a regular expression that the models' names must match")
	out := flags.String("out", "", "the file for the record, in place of the standard output")
	comparing := flags.Bool("compare", false, "compare two records")
	flags.Usage = func() {
		fmt.Fprint(flags.Output(), usage)
		flags.PrintDefaults()
	}
	if err := flags.Parse(args); err != nil {
		return err
	}
	if *comparing {
		if flags.NArg() != 2 || flags.NFlag() != 1 {
			return errors.New("-compare takes the old record and the new one, and no other flag")
		}
		return compareFiles(stdout, flags.Arg(0), flags.Arg(1))
	}
	if flags.NArg() == 0 || s.jobs < 1 || s.limit <= 0 || s.decades < 0 || s.decades > 100 {
		return errors.New("record needs a folder, a positive -jobs and -limit, and -units between 0 and 100")
	}
	var err error
	s.configurations, err = parseConfigurations(flags.Args()[1:])
	if err != nil {
		return err
	}
	s.paths, err = collection.List(flags.Arg(0), *match)
	if err != nil {
		return err
	}
	if *out == "" {
		return s.run(stdout)
	}
	if err := atomicfile.CheckWritable(*out); err != nil {
		return err
	}
	var table bytes.Buffer // so that an interrupted run leaves no temporary file
	if err := s.run(&table); err != nil {
		return err
	}
	return atomicfile.Write(*out, func(w io.Writer) error {
		_, err := table.WriteTo(w)
		return err
	})
}
