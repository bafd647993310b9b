package expr

import (
	"math"
	"slices"
)

// reg is the number of a register.
type reg int32

// Every program starts with these literals. Zero is -0, which changes nothing that it is added to.
const (
	zero reg = iota
	one
	minusOne
	basicLiterals
)

// assembler writes a program in which each register is set once. It leaves out
// arithmetic on literals, and an instruction that the program has already.
type assembler struct {
	code     []instruction
	values   []float64 // by register: that of a literal, or NaN
	literals []reg
	recent   [1 << recentBits]int32 // by hash: where in code to look for an instruction

	// For link.
	lastRead    []int32
	place, free []reg
}

// recentBits gives the table several times the entries that a large shape has instructions for values.
const recentBits = 10

func (s *assembler) reset() {
	s.code = s.code[:0]
	s.values = append(s.values[:0], math.Copysign(0, -1), 1, -1)
	s.literals = append(s.literals[:0], zero, one, minusOne)
}

func (s *assembler) fresh() reg {
	s.values = append(s.values, math.NaN())
	return reg(len(s.values) - 1)
}

func (s *assembler) literal(v float64) reg {
	for _, r := range s.literals {
		if s.values[r] == v {
			return r
		}
	}
	r := s.fresh()
	s.values[r] = v
	s.literals = append(s.literals, r)
	return r
}

// emit returns the instruction with its destinations.
func (s *assembler) emit(in instruction) instruction {
	key := uint64(in.a) ^ uint64(in.b)<<16 ^ uint64(in.c)<<32 ^ uint64(in.kind)<<48 ^ uint64(in.op)<<52
	at := &s.recent[hash(key, recentBits)]
	if int(*at) < len(s.code) {
		if old := &s.code[*at]; old.a == in.a && old.b == in.b && old.c == in.c && old.kind == in.kind && old.op == in.op {
			return *old
		}
	}
	in.dst = s.fresh()
	if in.kind == sinCos || in.kind == derivatives {
		in.also = s.fresh()
	}
	*at = int32(len(s.code))
	s.code = append(s.code, in)
	return in
}

func (s *assembler) mulAdd(a, b, c reg) reg {
	a, b = min(a, b), max(a, b)
	switch known := s.values[a]*s.values[b] + s.values[c]; {
	case a == zero:
		return c
	case a == one && c == zero:
		return b
	case !math.IsNaN(known):
		return s.literal(known)
	}
	return s.emit(instruction{kind: mulAdd, a: a, b: b, c: c}).dst
}

func (s *assembler) mul(a, b reg) reg           { return s.mulAdd(a, b, zero) }
func (s *assembler) scale(k float64, a reg) reg { return s.mul(s.literal(k), a) }
func (s *assembler) div(a, b reg) reg           { return s.emit(instruction{kind: divide, a: a, b: b}).dst }

// Values of assembler.lastRead that are not places in the code.
const (
	unread = -1
	pinned = math.MaxInt32
)

// link gives a shape the instructions that its results need. It renumbers the registers, and uses
// each again once its value is dead, so that they stay in the first-level cache.
// The given registers follow the basic literals, and are set before the program runs.
func (s *assembler) link(result *shape, given int) {
	s.findLastReads(result)
	s.place = append(s.place[:0], make([]reg, len(s.values))...)
	s.free = s.free[:0]
	preset := func(r reg) {
		s.place[r], s.lastRead[r] = reg(result.registers), pinned
		result.registers++
	}
	for i := range reg(given) {
		preset(basicLiterals + i)
	}
	result.literals = make([]float64, len(s.literals))
	for i, r := range s.literals {
		preset(r)
		result.literals[i] = s.values[r]
	}

	kept, from := s.code[:0], 0
	for in, end := range result.ends {
		for at := from; at < end; at++ {
			if s.needed(&s.code[at]) {
				kept = append(kept, s.renumber(s.code[at], int32(at), result))
			}
		}
		from, result.ends[in] = end, len(kept)
	}
	result.code = slices.Clone(kept)
	result.value = s.place[result.value]
	for _, list := range [][]reg{result.partials, result.curvature} {
		for i, r := range list {
			list[i] = s.place[r]
		}
	}
}

func (s *assembler) needed(in *instruction) bool {
	return s.lastRead[in.dst] != unread || in.also != zero && s.lastRead[in.also] != unread
}

func (s *assembler) findLastReads(result *shape) {
	s.lastRead = s.lastRead[:0]
	for range s.values {
		s.lastRead = append(s.lastRead, unread)
	}
	for _, list := range [][]reg{{result.value}, result.partials, result.curvature} {
		for _, r := range list {
			s.lastRead[r] = pinned
		}
	}
	for at := int32(len(s.code)) - 1; at >= 0; at-- {
		if in := &s.code[at]; s.needed(in) {
			s.lastRead[in.a] = max(s.lastRead[in.a], at)
			s.lastRead[in.b] = max(s.lastRead[in.b], at)
			s.lastRead[in.c] = max(s.lastRead[in.c], at)
		}
	}
}

// renumber may give an instruction a destination that it also reads.
func (s *assembler) renumber(in instruction, at int32, result *shape) instruction {
	for _, r := range [...]reg{in.a, in.b, in.c} {
		if s.lastRead[r] == at {
			s.lastRead[r] = pinned // so that it is freed once
			s.free = append(s.free, s.place[r])
		}
	}
	in.a, in.b, in.c = s.place[in.a], s.place[in.b], s.place[in.c]
	in.dst = s.assign(in.dst, result)
	if in.also != zero {
		in.also = s.assign(in.also, result)
	}
	return in
}

func (s *assembler) assign(r reg, result *shape) reg {
	if last := len(s.free) - 1; last >= 0 {
		s.place[r], s.free = s.free[last], s.free[:last]
	} else {
		s.place[r] = reg(result.registers)
		result.registers++
	}
	return s.place[r]
}
