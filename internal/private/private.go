// Package private lets Saddle's packages reach parts of each other's public types
// that are no business of users, without adding a name to the API.
package private

// DefaultTolerance is the default of nlp.Settings.Tolerance.
const DefaultTolerance = 1e-6

// Door holds what its owner shows to the other packages. The owner embeds it through an unexported alias.
type Door[T any] struct{ inside T }

// NewDoor returns the Door to inside.
func NewDoor[T any](inside T) Door[T] { return Door[T]{inside} }

func (d *Door[T]) open() T { return d.inside }

// Of returns what is behind the owner's Door.
func Of[T any](owner interface{ open() T }) T { return owner.open() }
