package record

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/saddleopt/saddle/internal/sys/textio"
)

const header = "model\tconfiguration\tstatus\tobjective\titerations\tcalls\tnote"

const maxFileSize = 1 << 28

type key struct{ model, configuration string }

type row struct {
	key
	Outcome
}

// writeRows gives each objective all its digits, so that equal records mean equal bits.
func writeRows(w io.Writer, rows []row) error {
	table := bufio.NewWriter(w)
	fmt.Fprintln(table, header)
	for _, r := range rows {
		fmt.Fprintf(table, "%s\t%s\t%s\t%v\t%d\t%d\t%s\n", r.model, r.configuration, r.Status, r.Objective, r.Iterations, r.Calls, r.Note)
	}
	return table.Flush()
}

func readRows(path string) (rows []row, err error) {
	seen := map[key]bool{}
	err = ReadTable(path, header, func(fields []string) error {
		r, err := parseRow(fields)
		if err != nil {
			return err
		}
		if seen[r.key] {
			return fmt.Errorf("%s under %s is there twice", r.model, r.configuration)
		}
		seen[r.key] = true
		rows = append(rows, r)
		return nil
	})
	return rows, err
}

// ReadTable visits the lines of a tab-separated file, after its header. An error names the file and the line.
func ReadTable(path, header string, visit func(fields []string) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	data, err := textio.Load(file, maxFileSize, nil)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	lines := textio.Scanner{Data: data}
	lines.NextLine()
	first := strings.Join(splitFields(lines.SkipLine()), "\t")
	if first != header {
		lines.Fail("the header must be %q", header)
	}
	for lines.NextLine() {
		if err := visit(splitFields(lines.SkipLine())); err != nil {
			lines.Fail("%w", err)
		}
	}
	if lines.Err != nil {
		return fmt.Errorf("%s: %w", path, lines.Err)
	}
	return nil
}

// splitFields drops empty fields at the end, as an editor may have done already.
func splitFields(line []byte) []string {
	return strings.Split(strings.TrimSpace(string(line)), "\t")
}

func parseRow(fields []string) (r row, err error) {
	if len(fields) != 6 && len(fields) != 7 {
		return r, fmt.Errorf("a row has 6 fields between tabs, and perhaps a note, but this has %d", len(fields))
	}
	r.model, r.configuration, r.Status = fields[0], fields[1], Status(fields[2])
	if _, known := r.Status.worth(); !known {
		return r, fmt.Errorf("%s is not a status", textio.Quote([]byte(fields[2])))
	}
	r.Objective, err = strconv.ParseFloat(fields[3], 64)
	if err != nil {
		return r, fmt.Errorf("the objective %s is not a number", textio.Quote([]byte(fields[3])))
	}
	r.Iterations, err = parseCount(fields[4])
	if err != nil {
		return r, err
	}
	r.Calls, err = parseCount(fields[5])
	r.Note = strings.Join(fields[6:], "")
	return r, err
}

func parseCount(field string) (int, error) {
	count, err := strconv.Atoi(field)
	if err != nil || count < 0 {
		return 0, fmt.Errorf("%s is not a count", textio.Quote([]byte(field)))
	}
	return count, nil
}
