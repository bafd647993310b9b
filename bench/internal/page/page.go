// Package page renews the tables in the manual's pages.
package page

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"

	"github.com/saddleopt/saddle/internal/sys/atomicfile"
)

// Renew runs the benchmarks that a Markdown file names in comments, or some of them, and replaces the table under each.
func Renew(args []string) error {
	if len(args) == 0 {
		return errors.New("page needs a file")
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	markdown, err := os.ReadFile(args[0])
	if err != nil {
		return err
	}
	for _, marker := range regexp.MustCompile(`<!-- bench (\S.*) -->\n`).FindAllStringSubmatch(string(markdown), -1) {
		words := strings.Fields(marker[1])
		if len(args) > 1 && !slices.Contains(args[1:], words[0]) {
			continue
		}
		var table strings.Builder
		child := exec.Command(self, words...)
		child.Stdout, child.Stderr = io.MultiWriter(&table, os.Stdout), os.Stderr
		child.Env = append(os.Environ(), "OPENBLAS_NUM_THREADS=1")
		if err := child.Run(); err != nil {
			return fmt.Errorf("%s: %w", marker[1], err)
		}
		markdown, err = os.ReadFile(args[0]) // it may have been edited meanwhile
		if err != nil {
			return err
		}
		markdown = regexp.MustCompile(regexp.QuoteMeta(marker[0])+`\n?(\|.*\n)*`).ReplaceAllLiteral(markdown, []byte(marker[0]+"\n"+table.String()))
		if err := atomicfile.Write(args[0], func(w io.Writer) error {
			_, err := w.Write(markdown)
			return err
		}); err != nil {
			return err
		}
	}
	return nil
}
