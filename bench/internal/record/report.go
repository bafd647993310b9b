package record

import (
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
)

// compareFiles prints each change and then a table of counts. A loss is an error.
func compareFiles(w io.Writer, oldPath, newPath string) error {
	before, err := readRows(oldPath)
	if err != nil {
		return err
	}
	after, err := readRows(newPath)
	if err != nil {
		return err
	}
	pairs := match(before, after)
	if len(pairs) == 0 {
		return fmt.Errorf("%s and %s have no model under the same configuration", oldPath, newPath)
	}
	names := slices.Sorted(maps.Keys(pairs))
	for _, name := range names {
		printChanges(w, pairs[name])
	}
	fmt.Fprintln(w, "| Configuration | Models | Identical | Lost | Won | Dearer | Cheaper | Objective changed | Calls, new over old |")
	fmt.Fprintln(w, "|"+strings.Repeat(" --- |", 9))
	var matched, losses int
	for _, name := range names {
		t := tallyOf(pairs[name])
		printTally(w, name, t)
		matched += t.models
		losses += t.changes[lost]
	}
	if matched < max(len(before), len(after)) {
		fmt.Fprintf(w, "\nNot compared: %d rows only in the old record, and %d only in the new.\n", len(before)-matched, len(after)-matched)
	}
	if losses > 0 {
		return fmt.Errorf("%d lost", losses)
	}
	return nil
}

func printChanges(w io.Writer, pairs []pair) {
	var lines []string
	for _, p := range pairs {
		for _, c := range p.changes() {
			lines = append(lines, fmt.Sprintf("%s: %s under %s: %s -> %s\n", c, p.model, p.configuration, describe(p.before), describe(p.after)))
		}
	}
	if len(lines) > 0 {
		slices.Sort(lines)
		fmt.Fprintln(w, strings.Join(lines, ""))
	}
}

func describe(o Outcome) string {
	if o.Note != "" {
		return fmt.Sprintf("%s (%s)", o.Status, o.Note)
	}
	return fmt.Sprintf("%s at %.9g in %d calls", o.Status, o.Objective, o.Calls)
}

func printTally(w io.Writer, name string, t tally) {
	mean := "none to compare"
	if t.comparable > 0 {
		mean = fmt.Sprintf("%.3f on %d", math.Exp(t.logRatios/float64(t.comparable)), t.comparable)
	}
	c := t.changes
	fmt.Fprintf(w, "| %s | %d | %d | %d | %d | %d | %d | %d | %s |\n", name, t.models, t.identical, c[lost], c[won], c[dearer], c[cheaper], c[otherObjective], mean)
}
