package expr

import (
	"cmp"
	"slices"

	"github.com/saddleopt/saddle/internal/sys/pool"
)

// Work is counted in multiply-adds on single numbers, of about a nanosecond each.
const (
	partWork     = 1 << 14 // what a thread takes at a time
	threadedWork = 1 << 16 // the least that repays waking a thread
)

// schedule orders the groups by level, and cuts them into parts for threads. A node's arithmetic is the same in any part.
type schedule struct {
	stages    []stage
	threads   *pool.Pool
	registers [][]register // by worker

	// The pass that is running.
	parts      []part
	depth      order
	onlyShapes bool
}

// stage is either one level, whose parts are independent, or a run of levels for the caller's goroutine.
type stage struct {
	parts    []part
	threaded bool
}

// part is a range of the slots of a group.
type part struct {
	*group
	from, to int32
}

func (t *Tape) plan() {
	groups := slices.Clone(t.groups)
	slices.SortStableFunc(groups, func(a, b *group) int { return cmp.Compare(a.level, b.level) })
	parts := make([]part, 0, len(groups))
	stageFrom := 0
	for len(groups) > 0 {
		levelFrom, work, hasCalls := len(parts), 0, false
		for level := groups[0].level; len(groups) > 0 && groups[0].level == level; groups = groups[1:] {
			var groupWork int
			parts, groupWork = t.cut(parts, groups[0])
			work += groupWork
			hasCalls = hasCalls || groups[0].hasCalls
		}
		if work >= threadedWork && !hasCalls {
			t.stages = append(t.stages, stage{parts[stageFrom:levelFrom], false}, stage{parts[levelFrom:], true})
			stageFrom = len(parts)
		}
	}
	t.stages = append(t.stages, stage{parts[stageFrom:], false})
	t.UseThreads(1)
}

// cut appends the parts of a group, and returns its work too.
func (t *Tape) cut(parts []part, g *group) ([]part, int) {
	const instructionsPerWork = 4 // as they run on vectors
	from, work, total := 0, 0, 0
	for i, slot := range g.slots {
		first, end := t.edges(slot)
		work += 1 + int(end-first) + len(t.pairs(t.node(slot)))
		if g.shape != nil {
			work += len(g.code) / instructionsPerWork
		}
		if to := i + 1; to == len(g.slots) || work >= partWork && (g.shape == nil || to%lanes == 0) {
			parts = append(parts, part{g, int32(from), int32(to)})
			total += work
			from, work = to, 0
		}
	}
	return parts, total
}

// UseThreads sets the most threads for values and derivatives. Zero means GOMAXPROCS.
func (t *Tape) UseThreads(threads int) {
	t.threads = pool.New(threads)
	workers, most := 1, 0
	for _, s := range t.stages {
		if s.threaded {
			workers = max(workers, min(len(s.parts), t.threads.Threads()))
		}
	}
	for _, g := range t.groups {
		if g.shape != nil {
			most = max(most, g.registers)
		}
	}
	for len(t.registers) < workers {
		t.registers = append(t.registers, make([]register, most))
	}
}

// sweep evaluates the nodes, and the derivatives of shapes up to an order.
func (t *Tape) sweep(depth order, onlyShapes bool) {
	t.depth, t.onlyShapes = depth, onlyShapes
	for _, s := range t.stages {
		t.parts = s.parts
		t.share((*sweeper)(t), len(s.parts), s.threaded)
	}
}

// share performs the parts of a task, in order unless they are threaded.
func (t *Tape) share(task pool.Task, parts int, threaded bool) {
	if threaded {
		t.threads.Run(task, parts)
		return
	}
	for i := range parts {
		task.Do(i, 0)
	}
}

type sweeper Tape

func (s *sweeper) Do(i, worker int) {
	t, p := (*Tape)(s), s.parts[i]
	if p.shape != nil {
		t.evaluateShapes(p.group, int(p.from), int(p.to), t.depth, t.registers[worker])
	} else if !t.onlyShapes {
		t.evaluate(p.slots[p.from:p.to])
	}
}
