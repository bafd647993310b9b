// Package snapshot saves and loads a solver's state. One function lists the fields of a
// type to an Archive, for both directions, so the two cannot drift apart.
package snapshot

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"reflect"
	"slices"
)

// ErrLayout means that what is being loaded was saved from a state of another shape.
var ErrLayout = errors.New("it was written with other options")

// Archive holds little-endian numbers, with a length before each list. After an error it does nothing.
type Archive struct {
	// Layout tells a list of fields which of its versions the archive has.
	Layout int

	to   io.Writer
	from *bytes.Reader
	err  error
}

// Saving returns an Archive that writes the fields that it is shown.
func Saving(w io.Writer) *Archive { return &Archive{to: w} }

// Loading returns an Archive that sets them.
func Loading(data []byte) *Archive { return &Archive{from: bytes.NewReader(data)} }

// Loaded reports whether the fields so far have been set without an error.
func (a *Archive) Loaded() bool { return a.from != nil && a.err == nil }

// Err returns the first error.
func (a *Archive) Err() error { return a.err }

// Fail records an error, which may be nil.
func (a *Archive) Fail(err error) {
	if a.err == nil {
		a.err = err
	}
}

// Element is what a list may hold.
type Element interface {
	float64 | int64 | int32 | byte | bool
}

// chunkElements bounds the buffer that package binary allocates for a long list.
const chunkElements = 1 << 13

func elements[T Element](a *Archive, v []T) {
	for chunk := range slices.Chunk(v, chunkElements) {
		if a.err != nil {
			return
		}
		if a.to != nil {
			a.err = binary.Write(a.to, binary.LittleEndian, chunk)
		} else if err := binary.Read(a.from, binary.LittleEndian, chunk); err != nil {
			a.err = ErrLayout
		}
	}
}

// Values visits single values.
func Values[T Element](a *Archive, fields ...*T) {
	for _, field := range fields {
		v := []T{*field}
		elements(a, v)
		*field = v[0]
	}
}

// Ints visits integers, which take 64 bits.
func Ints[T ~int | ~int32](a *Archive, fields ...*T) {
	for _, field := range fields {
		v := int64(*field)
		Values(a, &v)
		*field = T(v)
	}
}

// Fixed visits lists whose lengths are known.
func Fixed[T Element](a *Archive, lists ...[]T) {
	for _, list := range lists {
		n := len(list)
		Ints(a, &n)
		if n != len(list) {
			a.Fail(ErrLayout)
		}
		elements(a, list)
	}
}

// Length visits the length of a list, and resizes it to that.
func Length[T any](a *Archive, list *[]T) {
	n := len(*list)
	Ints(a, &n)
	if a.Loaded() && (n < 0 || n > a.from.Len()) {
		a.Fail(ErrLayout)
	}
	if a.Loaded() {
		*list = slices.Grow((*list)[:0], n)[:n]
	}
}

// Lists visits lists of any length.
func Lists[T Element](a *Archive, lists ...*[]T) {
	for _, list := range lists {
		Length(a, list)
		elements(a, *list)
	}
}

// Strings visits text.
func Strings(a *Archive, fields ...*string) {
	for _, field := range fields {
		text := []byte(*field)
		Lists(a, &text)
		*field = string(text)
	}
}

// Expect visits a text that must be the same on loading.
func Expect(a *Archive, text string) {
	found := text
	Strings(a, &found)
	if found != text {
		a.Fail(ErrLayout)
	}
}

// Struct visits a struct whose fields are all exported, and are float64s, ints or strings.
func Struct[T any](a *Archive, s *T) {
	for _, field := range reflect.ValueOf(s).Elem().Fields() {
		switch p := field.Addr().Interface().(type) {
		case *float64:
			Values(a, p)
		case *int:
			Ints(a, p)
		default:
			Strings(a, p.(*string))
		}
	}
}
