package options

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/front/report"
)

// OpenLog returns the log that the options ask for, on w and in any output_file. Call done after the solve.
func (c *Config) OpenLog(w io.Writer) (log *report.Log, done func() error, err error) {
	log = report.New(w, c.PrintLevel)
	if c.AsIpopt {
		log = new(report.Log)
		log.AddIpopt(w, c.PrintLevel)
	}
	log.Silent = c.silent
	if c.OutputFile == "" {
		return log, func() error { return nil }, nil
	}
	file, err := OpenLogFile(c.OutputFile, c.appendOutput)
	if err != nil {
		return nil, nil, fmt.Errorf("output_file: %w", err)
	}
	log.AddIpopt(file, c.FilePrintLevel)
	return log, file.Close, nil
}

// LogFile remembers its first failure, since nobody who prints a line would check for it.
// It is not renamed into place, so that it can be watched.
type LogFile struct {
	file *os.File
	err  error
}

// OpenLogFile replaces a file, or appends to it.
func OpenLogFile(path string, appends bool) (*LogFile, error) {
	mode := os.O_TRUNC
	if appends {
		mode = os.O_APPEND
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|mode, 0o666)
	return &LogFile{file: file}, err
}

func (f *LogFile) Write(text []byte) (int, error) {
	n, err := f.file.Write(text)
	f.err = cmp.Or(f.err, err)
	return n, err
}

// Close reports any write that has failed.
func (f *LogFile) Close() error {
	if err := cmp.Or(f.err, f.file.Close()); err != nil {
		return fmt.Errorf("the log is incomplete: %w", err)
	}
	return nil
}

// LogNotes says which options had no effect.
func (c *Config) LogNotes(log *report.Log) {
	if c.Ignored != nil {
		log.Line("note", "options without effect in Saddle: "+strings.Join(c.Ignored, ", "))
	}
	for _, note := range c.notes {
		log.Line("note", note)
	}
}

// TestDerivatives logs the test that derivative_test asks for, if any. As in Ipopt, the solve goes on whatever it finds.
func (c *Config) TestDerivatives(log *report.Log, p saddle.Problem, x []float64) {
	switch c.DerivativeTest {
	case "none":
		return
	case "first-order":
		p.Hess, p.HessProd = nil, nil
	}
	mismatches, err := saddle.CheckDerivatives(p, x)
	if c.DerivativeTest == "only-second-order" {
		mismatches = slices.DeleteFunc(mismatches, func(m saddle.Mismatch) bool { return !strings.HasPrefix(m.Function, "Hess") })
	}
	for _, m := range mismatches {
		log.Line("derivatives", m.String())
	}
	switch {
	case err != nil:
		log.Line("derivatives", "The test failed: "+err.Error())
	case len(mismatches) > 0:
		log.Line("derivatives", fmt.Sprintf("Derivative checker detected %d error(s).", len(mismatches)))
	default:
		log.Line("derivatives", "No errors detected by derivative checker.")
	}
}
