package options

import (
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
	if c.OutputFile == "" {
		return log, func() error { return nil }, nil
	}
	mode := os.O_TRUNC
	if c.appendOutput {
		mode = os.O_APPEND
	}
	file, err := os.OpenFile(c.OutputFile, os.O_WRONLY|os.O_CREATE|mode, 0o666) // not renamed into place, so that it can be watched
	if err != nil {
		return nil, nil, fmt.Errorf("output_file: %w", err)
	}
	log.AddIpopt(file, c.FilePrintLevel)
	return log, file.Close, nil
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
