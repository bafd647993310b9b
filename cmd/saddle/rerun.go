package main

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/saddleopt/saddle"
)

// lineStatuses are those that a batch's line can have.
func lineStatuses() []string {
	names := []string{errorStatus}
	for s := saddle.Optimal; !strings.Contains(s.String(), "("); s++ { // String has Status(n) for a number past the last
		if s != saddle.Stopped {
			names = append(names, s.String())
		}
	}
	return names
}

// parseRetry returns the statuses that --retry names.
func parseRetry(flag string) (statuses []string, err error) {
	known := lineStatuses()
	for name := range strings.SplitSeq(strings.ToLower(flag), ",") {
		name = strings.TrimSpace(name)
		switch {
		case name == "":
		case name == "all":
			statuses = append(statuses, known...)
		case slices.Contains(known, name):
			statuses = append(statuses, name)
		default:
			return nil, fmt.Errorf("--retry takes all, or some of %s, and not %q", strings.Join(known, ","), name)
		}
	}
	return statuses, nil
}

// plan returns the models to solve, and the lines of those to skip. Models without a line come
// first and then the oldest lines, so that a retry that was interrupted goes on where it stopped.
func (b *batch) plan(models []modelFile) (queue []modelFile, skipped []pastLine) {
	var again []modelFile
	numbers := map[modelFile]int{}
	for _, model := range models {
		past, found := b.history.last(model)
		switch {
		case !found:
			queue = append(queue, model)
		case slices.Contains(b.retry, past.Status) && !b.wroteBeforeRequeue(past):
			again = append(again, model)
			numbers[model] = past.number
		default:
			skipped = append(skipped, past)
		}
	}
	slices.SortFunc(again, func(m, n modelFile) int { return cmp.Compare(numbers[m], numbers[n]) })
	if b.retry != nil {
		b.say("retrying %d of %d models", len(again), len(models))
	}
	return append(queue, again...), skipped
}

// wroteBeforeRequeue reports whether a line is this Slurm job's own. A job that retried those could requeue itself for ever.
func (b *batch) wroteBeforeRequeue(past pastLine) bool {
	restarts, _ := strconv.Atoi(b.getenv("SLURM_RESTART_COUNT")) // 0 if it is not set
	return restarts > 0 && past.SlurmJob == b.getenv("SLURM_JOB_ID")
}

// reportSkipped says which results are not from this run, and warns of those that had other options.
func (b *batch) reportSkipped(skipped []pastLine) {
	if skipped == nil {
		return
	}
	statuses, changes, unknown := map[string]int{}, map[string]int{}, 0
	for _, past := range skipped {
		statuses[past.Status]++
		if past.Options == nil {
			unknown++
		} else if change := optionChanges(past.Options, b.config.Given); change != "" {
			changes[change]++
		}
	}
	var tally []string
	for _, status := range slices.Sorted(maps.Keys(statuses)) {
		tally = append(tally, fmt.Sprintf("%d %s", statuses[status], status))
	}
	b.say("skipped %d of %d models, which have results in %s already: %s", len(skipped), b.total, b.out, strings.Join(tally, ", "))
	for _, change := range slices.Sorted(maps.Keys(changes)) {
		b.warn(fmt.Sprintf("%d of the skipped models had other options: %s", changes[change], change))
	}
	if unknown > 0 {
		b.warn(fmt.Sprintf("%d of the skipped models have no record of their options, which may have been different", unknown))
	}
	if unknown+len(changes) > 0 {
		b.say("to solve those too with the present options, list their statuses after --retry, or give --retry all or another --out")
	}
}

// optionChanges describes the options that differ and can change a result. It is empty if there are none.
func optionChanges(before, now map[string]string) string {
	harmless := []string{"print_level", "checkpoint", "checkpoint_every"}
	names := slices.AppendSeq(slices.Collect(maps.Keys(before)), maps.Keys(now))
	slices.Sort(names)
	var changes []string
	for _, name := range slices.Compact(names) {
		if !slices.Contains(harmless, name) && !sameValue(before[name], now[name]) {
			changes = append(changes, fmt.Sprintf("%s was %s and is now %s", name, cmp.Or(before[name], "not set"), cmp.Or(now[name], "not set")))
		}
	}
	return strings.Join(changes, "; ")
}

func sameValue(a, b string) bool {
	x, errA := strconv.ParseFloat(a, 64)
	y, errB := strconv.ParseFloat(b, 64)
	return strings.EqualFold(a, b) || errA == nil && errB == nil && x == y
}
