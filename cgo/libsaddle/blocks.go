//go:build cgo

package main

// #include "private.h"
import "C"

import (
	"errors"
	"fmt"
	"runtime/cgo"

	"github.com/saddleopt/saddle/block"
)

// This file has the functions that put a problem together from blocks.

// blocks is what a solver holds of a problem of blocks.
type blocks struct {
	first   int // the number of the first member
	members []member

	// Why a block was refused, until one of its number is added. A solve without it would be of another problem.
	refusal error
	refused int

	asking int      // the block of the last request
	bound  *float64 // nil unless the result is that of a problem of blocks, or a part of one
}

// member is a block with its ties.
type member struct {
	*solver
	shared, links []block.Tie
}

func (s *solver) hasBlocks() bool { return s.blocks.members != nil || s.blocks.refusal != nil }

func (b *blocks) end() int { return b.first + len(b.members) }

//export libsaddle_add_block
func libsaddle_add_block(c *C.saddle_solver, number C.int, added *C.saddle_solver, shared, links *C.const_int, base C.int) C.int {
	return changeStructure(c, func(s *solver) error {
		b, i := &s.blocks, int(number)
		switch {
		case i < 0:
			return fmt.Errorf("the number of the block is %d", i)
		case b.members != nil && i != b.end():
			return fmt.Errorf("the number of the block is %d, and the next must be %d", i, b.end())
		}
		m, err := s.newMember(added, shared, links, int(base))
		if err != nil {
			b.refusal, b.refused = fmt.Errorf("block %d: %w", i, err), i
			return b.refusal
		}
		if i == b.refused {
			b.refusal = nil
		}
		b.first = i - len(b.members)
		b.members = append(b.members, m)
		m.whole = s
		return nil
	})
}

func (s *solver) newMember(added *C.saddle_solver, shared, links *C.const_int, base int) (m member, err error) {
	if added == nil {
		return m, errors.New("its solver is NULL")
	}
	m.solver = cgo.Handle(added.handle).Value().(*solver)
	switch {
	case m.solver == s || m.hasBlocks() || s.whole != nil:
		return m, errors.New("a block cannot have blocks")
	case m.whole != nil:
		return m, errors.New("its solver is a block already; each block needs its own")
	case base != 0 && base != 1:
		return m, fmt.Errorf("the base of the indices is %d, and must be 0 or 1", base)
	}
	m.shared, err = ties(integers(shared, m.n), base, s.n, "shared variable")
	if err != nil {
		return m, err
	}
	seen := map[int]bool{}
	for _, tie := range m.shared {
		if seen[tie.Common] {
			return m, fmt.Errorf("two of its variables are tied to shared variable %d", tie.Common+base)
		}
		seen[tie.Common] = true
	}
	m.links, err = ties(integers(links, m.rows()), base, s.m, "link")
	return m, err
}

// ties converts a list in which each entry is one of so many common things, or base-1 for none.
func ties(list []int32, base, count int, thing string) (found []block.Tie, err error) {
	for own, entry := range list {
		common := int(entry) - base
		if common < -1 || common >= count {
			return nil, fmt.Errorf("entry %d is a tie to %s %d, but there are %d, with base %d", own+base, thing, entry, count, base)
		}
		if common >= 0 {
			found = append(found, block.Tie{Own: own, Common: common})
		}
	}
	return found, nil
}

// releaseBlocks lets the blocks be added to another solver.
func (s *solver) releaseBlocks() {
	for _, m := range s.blocks.members {
		m.whole = nil
	}
}

//export libsaddle_get_block
func libsaddle_get_block(c *C.saddle_solver) C.int {
	return guardCount(c, func(s *solver) (int, error) {
		waiting := s.relay.Waiting()
		if !s.hasBlocks() || waiting == nil || waiting.Task&tasksOfBlock == 0 {
			return 0, errors.New("no request about a block is waiting")
		}
		return s.blocks.asking, nil
	})
}
