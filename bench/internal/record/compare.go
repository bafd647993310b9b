package record

import (
	"cmp"
	"math"
)

const (
	dearFactor = 1.5

	// An objective has changed if it moves by this share of its size, or of 1 if that is more. It is 100 times the default tolerance.
	objectiveTolerance = 1e-4
)

// change is a difference between two outcomes that deserves a line.
type change string

const (
	lost           change = "lost"
	won            change = "won"
	dearer         change = "dearer"
	cheaper        change = "cheaper"
	otherObjective change = "objective changed"
	otherStatus    change = "status changed"
)

// pair is the two outcomes of one model under one configuration.
type pair struct {
	key
	before, after Outcome
}

func (p pair) worths() (before, after worth) {
	before, _ = p.before.Status.worth()
	after, _ = p.after.Status.worth()
	return before, after
}

// callRatio is comparable only between equal answers, since the calls of a failure are set by its limits.
func (p pair) callRatio() (ratio float64, comparable bool) {
	before, _ := p.worths()
	ratio = float64(max(p.after.Calls, 1)) / float64(max(p.before.Calls, 1))
	return ratio, before > undecided && p.before.Status == p.after.Status
}

func (p pair) isIdentical() bool {
	a, b := p.before, p.after
	return a.Status == b.Status && a.Iterations == b.Iterations && a.Calls == b.Calls && cmp.Compare(a.Objective, b.Objective) == 0
}

func (p pair) changes() (found []change) {
	before, after := p.worths()
	switch {
	case after < before:
		found = append(found, lost)
	case after > before:
		found = append(found, won)
	case p.before.Status != p.after.Status:
		found = append(found, otherStatus)
	}
	ratio, comparable := p.callRatio()
	switch {
	case comparable && ratio >= dearFactor:
		found = append(found, dearer)
	case comparable && ratio <= 1/dearFactor:
		found = append(found, cheaper)
	}
	moved := math.Abs(p.after.Objective - p.before.Objective)
	if min(before, after) >= nearlySolved && moved > objectiveTolerance*max(1, math.Abs(p.before.Objective)) {
		found = append(found, otherObjective)
	}
	return found
}

// tally sums up the pairs of one configuration.
type tally struct {
	models, identical, comparable int
	changes                       map[change]int
	logRatios                     float64
}

func tallyOf(pairs []pair) tally {
	t := tally{models: len(pairs), changes: map[change]int{}}
	for _, p := range pairs {
		for _, c := range p.changes() {
			t.changes[c]++
		}
		if p.isIdentical() {
			t.identical++
		}
		ratio, comparable := p.callRatio()
		if comparable {
			t.comparable++
			t.logRatios += math.Log(ratio)
		}
	}
	return t
}

// match returns the rows that both records have, by configuration.
func match(before, after []row) map[string][]pair {
	earlier := map[key]Outcome{}
	for _, r := range before {
		earlier[r.key] = r.Outcome
	}
	pairs := map[string][]pair{}
	for _, r := range after {
		outcome, found := earlier[r.key]
		if found {
			pairs[r.configuration] = append(pairs[r.configuration], pair{r.key, outcome, r.Outcome})
		}
	}
	return pairs
}
