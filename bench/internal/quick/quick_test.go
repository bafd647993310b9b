package quick

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/bench/internal/record"
)

var update = flag.Bool("update", false, "write the present counts to "+tablePath+", unless an answer has got worse")

const (
	// A right answer has its objective within this share of the optimum, and violates no limit by more.
	accuracy = 1e-4

	// Counts move with the last bits, which depend on the processor and the build tags: most hardly, but a few threefold.
	// So -update repeats each solve with so many disturbances, and sets the ceiling a little above the dearest.
	disturbances               = 24
	allowedShare, allowedCalls = 0.1, 10

	// maxEvaluations keeps a solve that goes astray from holding up the tests.
	maxEvaluations = 20_000
)

func judge(res *saddle.Result, optimum float64) answer {
	switch res.Status {
	case saddle.Infeasible, saddle.Unbounded:
		return wrong
	case saddle.Optimal, saddle.GapClosed:
		if math.Abs(res.F/optimum-1) <= accuracy && res.Residuals.Feasibility <= accuracy {
			return right
		}
		return wrong
	}
	return failed
}

func (tr trial) run(t *testing.T, solve solver, ulps int) entry {
	c, err := record.ParseOptions(tr.options)
	if err != nil {
		t.Fatal(err)
	}
	c.Options.Settings.MaxEvaluations = maxEvaluations
	e := entry{trial: tr}
	outcome := record.Observe(func() (*saddle.Result, error) {
		res, optimum, err := solve(setup{c, ulps}, tr.size)
		if err == nil {
			e.answer = judge(res, optimum)
		}
		return res, err
	})
	if outcome.Status == record.Refused || outcome.Status == record.Panicked {
		t.Errorf("%v: %s: %s", tr, outcome.Status, outcome.Note)
	}
	e.status, e.calls = outcome.Status, outcome.Calls
	return e
}

// calibrate returns the entry to record. An answer that is right only by the luck of rounding is not recorded as right.
func (tr trial) calibrate(t *testing.T, solve solver) entry {
	e := tr.run(t, solve, 0)
	dearest := e.calls
	for ulps := 1; ulps <= disturbances; ulps++ {
		other := tr.run(t, solve, ulps)
		dearest = max(dearest, other.calls)
		if other.answer.isWorseThan(e.answer) {
			e.answer, e.status = other.answer, other.status
		}
	}
	e.ceiling = dearest + int(allowedShare*float64(dearest)) + allowedCalls
	return e
}

// isWorseThan holds that an honest failure is better than a false claim.
func (a answer) isWorseThan(b answer) bool {
	worstFirst := []answer{wrong, failed, right}
	return slices.Index(worstFirst, a) < slices.Index(worstFirst, b)
}

// regression says how an entry is worse than its record. A better answer may take more calls.
func regression(recorded, now entry) error {
	switch {
	case now.answer.isWorseThan(recorded.answer):
		return fmt.Errorf("the answer was %s, and is now %s with the status %s", recorded.answer, now.answer, now.status)
	case now.answer == recorded.answer && now.calls > recorded.ceiling:
		return fmt.Errorf("%d calls pass the ceiling of %d, which was set at %d", now.calls, recorded.ceiling, recorded.calls)
	}
	return nil
}

// With -short, only the smaller size of each problem is solved.
func TestCeilings(t *testing.T) {
	if *update && testing.Short() {
		t.Fatal("-update needs every case, so it cannot go with -short")
	}
	table, err := readTable()
	if err != nil {
		t.Fatal(err)
	}
	var entries []entry
	for _, g := range groups() {
		sizes := g.sizes[:]
		if testing.Short() {
			sizes = sizes[:1]
		}
		for _, size := range sizes {
			for _, options := range g.options {
				tr := trial{g.problem, size, options}
				if *update {
					entries = append(entries, tr.calibrate(t, g.solve))
				} else {
					entries = append(entries, tr.run(t, g.solve, 0))
				}
			}
		}
	}
	if *update {
		renew(t, table, entries)
		return
	}
	for _, now := range entries {
		recorded, found := table[now.trial]
		if !found {
			t.Errorf("%v is not in %s; run with -update", now.trial, tablePath)
		} else if err := regression(recorded, now); err != nil {
			t.Errorf("%v: %v", now.trial, err)
		}
	}
	if !testing.Short() && len(table) != len(entries) {
		t.Errorf("%s has %d rows for %d cases; run with -update", tablePath, len(table), len(entries))
	}
}

// renew takes any count, but no answer that is worse. To accept one, edit its row.
func renew(t *testing.T, table map[trial]entry, entries []entry) {
	for _, now := range entries {
		recorded, found := table[now.trial]
		if found && now.answer.isWorseThan(recorded.answer) {
			t.Errorf("%v: %v", now.trial, regression(recorded, now))
		}
	}
	if t.Failed() {
		return
	}
	if err := writeTable(entries); err != nil {
		t.Fatal(err)
	}
}

func TestWhatCountsAsARegression(t *testing.T) {
	for _, c := range []struct {
		recorded, now answer
		calls         int // against a ceiling of 125
		want          bool
	}{
		{right, right, 120, false},
		{right, right, 130, true},
		{right, failed, 50, true},
		{right, wrong, 50, true},
		{failed, wrong, 50, true},
		{wrong, wrong, 130, true},
		{wrong, right, 900, false},
	} {
		err := regression(entry{answer: c.recorded, calls: 100, ceiling: 125}, entry{answer: c.now, calls: c.calls})
		if (err != nil) != c.want {
			t.Errorf("%+v: %v", c, err)
		}
	}
}
