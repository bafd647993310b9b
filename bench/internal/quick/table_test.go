package quick

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/saddleopt/saddle/bench/internal/record"
	"github.com/saddleopt/saddle/internal/sys/atomicfile"
)

const (
	tablePath = "testdata/ceilings.tsv"
	header    = "problem\tsize\toptions\tanswer\tstatus\tcalls\tceiling"
)

// answer is a result, judged against the known optimum.
type answer string

const (
	right  answer = "right"
	wrong  answer = "wrong"  // a false claim
	failed answer = "failed" // and says so
)

// trial names one solve.
type trial struct {
	problem string
	size    int
	options string
}

type entry struct {
	trial
	answer         answer
	status         record.Status
	calls, ceiling int
}

func readTable() (map[trial]entry, error) {
	table := map[trial]entry{}
	err := record.ReadTable(tablePath, header, func(fields []string) error {
		if len(fields) != 7 || !slices.Contains([]answer{right, wrong, failed}, answer(fields[3])) {
			return errors.New("a row needs seven fields, of which the fourth is right, wrong or failed")
		}
		size, sizeErr := strconv.Atoi(fields[1])
		calls, callsErr := strconv.Atoi(fields[5])
		ceiling, ceilingErr := strconv.Atoi(fields[6])
		e := entry{trial{fields[0], size, fields[2]}, answer(fields[3]), record.Status(fields[4]), calls, ceiling}
		table[e.trial] = e
		return errors.Join(sizeErr, callsErr, ceilingErr)
	})
	return table, err
}

func writeTable(entries []entry) error {
	return atomicfile.Write(tablePath, func(w io.Writer) error {
		table := bufio.NewWriter(w)
		fmt.Fprintln(table, header)
		for _, e := range entries {
			fmt.Fprintf(table, "%s\t%d\t%s\t%s\t%s\t%d\t%d\n", e.problem, e.size, e.options, e.answer, e.status, e.calls, e.ceiling)
		}
		return table.Flush()
	})
}
