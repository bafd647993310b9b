package main

import (
	"slices"
	"strings"
)

// A loop is a formula that is applied to each element of some slices, without branches. It is written once
// and translated for each processor. Its first slice gives the length, which must be a multiple of four.
type loop struct {
	name       string
	parameters []parameter
	invariants []*value // constants and scalar arguments
	body       []*value
	results    []*value // the reductions in the body
}

type parameter struct {
	name, kind string
	ahead      int // bytes to prefetch, or 0
}

const floatSlice, boolSlice, scalar = "[]float64", "[]bool", "float64"

type opcode int

// A comparison gives a mask, which is false for a NaN.
const (
	opConstant opcode = iota
	opScalar
	opLoad
	opLoadFalse
	opStore
	opStoreMask
	opAdd
	opSub
	opMul
	opDiv
	opSubProduct
	opLess
	opAtMost
	opEqual
	opAnd
	opOr
	opUnless
	opChoose
	opSum
	opLargest
	opLeast
)

// A value is an operation, and the vector that it gives.
type value struct {
	op     opcode
	args   []*value
	name   string  // of the parameter or result
	number float64 // a constant, or the start of a reduction
}

func newLoop(name string) *loop { return &loop{name: name + "SIMD"} }

// declare adds parameters, whose names are separated by spaces.
func (l *loop) declare(names, kind string, ahead int) {
	for name := range strings.FieldsSeq(names) {
		l.parameters = append(l.parameters, parameter{name, kind, ahead})
	}
}

func (l *loop) signature() string {
	var parameters, results []string
	for _, p := range l.parameters {
		parameters = append(parameters, p.name+" "+p.kind)
	}
	for _, r := range l.results {
		results = append(results, r.name)
	}
	signature := "func(" + strings.Join(parameters, ", ") + ")"
	if results != nil {
		signature += " (" + strings.Join(results, ", ") + " float64)"
	}
	return signature
}

func (l *loop) emit(op opcode, name string, args ...*value) *value {
	v := &value{op: op, name: name, args: args}
	l.body = append(l.body, v)
	return v
}

// usedAfter reports whether v is needed after the given step of the body.
func (l *loop) usedAfter(v *value, step int) bool {
	uses := func(later *value) bool { return slices.Contains(later.args, v) }
	return slices.Contains(l.invariants, v) || slices.ContainsFunc(l.body[step+1:], uses)
}

func (l *loop) constant(number float64) *value {
	l.invariants = append(l.invariants, &value{op: opConstant, number: number})
	return l.invariants[len(l.invariants)-1]
}

func (l *loop) scalar(name string) *value {
	l.declare(name, scalar, 0)
	l.invariants = append(l.invariants, &value{op: opScalar, name: name})
	return l.invariants[len(l.invariants)-1]
}

func (l *loop) load(name string) *value         { return l.emit(opLoad, name) }
func (l *loop) loadFalse(name string) *value    { return l.emit(opLoadFalse, name) }
func (l *loop) store(name string, v *value)     { l.emit(opStore, name, v) }
func (l *loop) storeMask(name string, v *value) { l.emit(opStoreMask, name, v) }

func (l *loop) add(a, b *value) *value    { return l.emit(opAdd, "", a, b) }
func (l *loop) sub(a, b *value) *value    { return l.emit(opSub, "", a, b) }
func (l *loop) mul(a, b *value) *value    { return l.emit(opMul, "", a, b) }
func (l *loop) div(a, b *value) *value    { return l.emit(opDiv, "", a, b) }
func (l *loop) less(a, b *value) *value   { return l.emit(opLess, "", a, b) }
func (l *loop) atMost(a, b *value) *value { return l.emit(opAtMost, "", a, b) }
func (l *loop) equal(a, b *value) *value  { return l.emit(opEqual, "", a, b) }
func (l *loop) and(a, b *value) *value    { return l.emit(opAnd, "", a, b) }
func (l *loop) or(a, b *value) *value     { return l.emit(opOr, "", a, b) }

// subProduct is from - a b, rounded once.
func (l *loop) subProduct(from, a, b *value) *value { return l.emit(opSubProduct, "", from, a, b) }

// unless clears the bits of v that are set in the mask.
func (l *loop) unless(mask, v *value) *value { return l.emit(opUnless, "", mask, v) }

func (l *loop) choose(mask, yes, no *value) *value { return l.emit(opChoose, "", mask, yes, no) }

func (l *loop) reduce(op opcode, name string, start float64, args ...*value) {
	r := l.emit(op, name, args...)
	r.number = start
	l.results = append(l.results, r)
}

// The reductions. largest and least pass over NaNs.
func (l *loop) sum(name string, a, b *value)                 { l.reduce(opSum, name, 0, a, b) }
func (l *loop) largest(name string, start float64, v *value) { l.reduce(opLargest, name, start, v) }
func (l *loop) least(name string, start float64, v *value)   { l.reduce(opLeast, name, start, v) }
