package block

import (
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/sparse"
)

// layout is one process's blocks as one problem. Its variables are the shared ones and then each block's
// own. Its constraints are the linking ones and then each block's own.
type layout struct {
	memory budget

	parts   []*part
	reducer sparse.Reducer // nil on a single process
	owner   bool           // of what is common: this process has block 0

	shared, links int
	n, m          int
	linkLimits    eval.Limits

	// What holds for the blocks of all processes.
	maximize, affine, trusted bool
	varScales, consScales     bool
	objScale                  float64
}

var errElsewhere = errors.New("the solve failed on another process")

func (l *layout) reduce(sums, maxima []float64) {
	if l.reducer != nil {
		l.reducer.Reduce(sums, maxima)
	}
}

// agree returns an error on every process if there is one on any.
func (l *layout) agree(err error) error {
	failed := []float64{vec.Flag(err != nil)}
	l.reduce(nil, failed)
	if failed[0] > 0 && err == nil {
		return errElsewhere
	}
	return err
}

// newLayout is collective. Whatever it finds wrong, it fails on every process.
func newLayout(p Problem, reducer sparse.Reducer, memoryLimit int64) (*layout, error) {
	l := &layout{memory: newBudget(memoryLimit), reducer: reducer, owner: p.From == 0 || reducer == nil}
	if err := l.agree(l.build(p)); err != nil {
		return nil, err
	}
	if err := l.survey(p); err != nil {
		return nil, err
	}
	l.place()
	return l, nil
}

func (l *layout) build(p Problem) (err error) {
	l.links = max(len(p.LinkLower), len(p.LinkUpper))
	switch {
	case p.Build == nil:
		return errors.New("the problem has no Build")
	case p.From < 0 || p.To <= p.From:
		return fmt.Errorf("every process must hold at least one block, but From is %d and To is %d", p.From, p.To)
	}
	l.linkLimits, err = linkLimits(p, l.links)
	if err != nil {
		return err
	}
	for i := p.From; i < p.To; i++ {
		if err := l.add(p, i); err != nil {
			return fmt.Errorf("block %d: %w", i, err)
		}
	}
	return nil
}

func linkLimits(p Problem, count int) (eval.Limits, error) {
	limits := eval.Limits{Lower: slices.Repeat([]float64{math.Inf(-1)}, count), Upper: slices.Repeat([]float64{math.Inf(1)}, count)}
	err := errors.Join(eval.CheckLen("LinkLower", p.LinkLower, count, "links"), eval.CheckLen("LinkUpper", p.LinkUpper, count, "links"))
	if err != nil {
		return limits, err
	}
	copy(limits.Lower, p.LinkLower)
	copy(limits.Upper, p.LinkUpper)
	for k, lower := range limits.Lower {
		upper := limits.Upper[k]
		if !(lower <= upper && lower < math.Inf(1) && upper > math.Inf(-1)) || lower <= -eval.Absent && upper >= eval.Absent {
			return limits, fmt.Errorf("link %d has the limits %v and %v; it needs a finite one, and room between them", k, lower, upper)
		}
	}
	return limits, nil
}

func (l *layout) add(p Problem, i int) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = &panicError{value, debug.Stack()}
		}
	}()
	b, err := p.Build(i)
	if err != nil {
		return err
	}
	made, err := newPart(i, b)
	if err != nil {
		return err
	}
	for k, tie := range made.links {
		if tie.Common >= l.links {
			return fmt.Errorf("Links[%d].Common is %d, and there are limits for %d links", k, tie.Common, l.links)
		}
	}
	for _, tie := range made.shared {
		l.shared = max(l.shared, tie.Common+1)
	}
	l.parts = append(l.parts, made)
	return l.memory.addPart(made)
}

// The places of what survey finds on any process.
const (
	sharedAt = iota
	mostLinksAt
	fewestLinksAt
	endAt
	maximisesAt
	minimisesAt
	nonlinearAt
	untrustedAt
	varScalesAt
	consScalesAt
	objScaleAt
	surveyed
)

// survey learns what holds on all processes, and checks that they fit together.
func (l *layout) survey(p Problem) error {
	most := make([]float64, surveyed)
	most[sharedAt], most[mostLinksAt], most[fewestLinksAt], most[endAt] = float64(l.shared), float64(l.links), -float64(l.links), float64(p.To)
	ties := 0
	for _, b := range l.parts {
		own := b.e.Problem()
		for at, holds := range map[int]bool{
			maximisesAt: own.Maximize, minimisesAt: !own.Maximize, nonlinearAt: !own.HasLinearConstraints(),
			untrustedAt: !own.Trusted, varScalesAt: own.VarScale != nil, consScalesAt: own.ConsScale != nil,
		} {
			most[at] = max(most[at], vec.Flag(holds))
		}
		most[objScaleAt] = max(most[objScaleAt], own.ObjScale)
		ties += len(b.shared)
	}
	sums := []float64{vec.Flag(l.owner), float64(p.To - p.From), float64(ties)}
	l.reduce(sums, most)
	owners, blocks, allTies := sums[0], sums[1], sums[2]
	l.shared, l.objScale = int(most[sharedAt]), most[objScaleAt]
	l.maximize, l.affine, l.trusted = most[maximisesAt] > 0, most[nonlinearAt] == 0, most[untrustedAt] == 0
	l.varScales, l.consScales = most[varScalesAt] > 0, most[consScalesAt] > 0
	switch {
	case l.reducer != nil && (owners != 1 || blocks != most[endAt]):
		return errors.New("the processes' From and To must share out the blocks from 0 on, each to one process")
	case most[mostLinksAt] != -most[fewestLinksAt]:
		return errors.New("the processes have different numbers of links")
	case l.maximize && most[minimisesAt] > 0:
		return errors.New("some blocks maximise and others minimise")
	case float64(l.shared) > allTies:
		return fmt.Errorf("a tie is to shared variable %d, but the shared variables must be numbered from 0 without gaps", l.shared-1)
	case l.reducer != nil && l.shared+l.links > MaxCoupling:
		return fmt.Errorf("there are %d shared variables and links, and the limit on several processes is %d", l.shared+l.links, MaxCoupling)
	}
	largest := slices.Concat(l.linkLimits.Lower, l.linkLimits.Upper)
	l.reduce(nil, largest)
	if slices.Equal(largest, slices.Concat(l.linkLimits.Lower, l.linkLimits.Upper)) {
		return l.agree(nil)
	}
	return l.agree(errors.New("the limits of the links differ from those on another process"))
}

// place numbers the variables and constraints.
func (l *layout) place() {
	l.n, l.m = l.shared, l.links
	for _, b := range l.parts {
		n, m := b.e.Dims()
		b.variable, l.n = number(n, b.shared, l.n)
		b.row, l.m = number(m, b.links, l.m)
	}
}

// number gives each of so many things its common number if it is tied, and otherwise the next one from first on.
func number(count int, ties []Tie, first int) (places []int32, end int) {
	places = slices.Repeat([]int32{-1}, count)
	for _, tie := range ties {
		places[tie.Own] = int32(tie.Common)
	}
	for k, place := range places {
		if place < 0 {
			places[k] = int32(first)
			first++
		}
	}
	return places, first
}

// VarName implements [eval.Namer].
func (l *layout) VarName(j int) string {
	if j < l.shared {
		return fmt.Sprintf("shared variable %d", j)
	}
	for _, b := range l.parts {
		if own := slices.Index(b.variable, int32(j)); own >= 0 {
			return fmt.Sprintf("%s of block %d", b.e.VarName(own), b.number)
		}
	}
	return ""
}

// ConsName implements [eval.Namer].
func (l *layout) ConsName(i int) string {
	if i < l.links {
		return fmt.Sprintf("link %d", i)
	}
	for _, b := range l.parts {
		if own := slices.Index(b.row, int32(i)); own >= 0 {
			return fmt.Sprintf("%s of block %d", b.e.ConsName(own), b.number)
		}
	}
	return ""
}
