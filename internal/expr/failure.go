package expr

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// failure is a call that went wrong. It is put into words only when asked for.
type failure struct {
	name  string
	in    order
	args  []float64
	cause error // nil if the function gave no error, but a number that is not finite
}

func (f *failure) Unwrap() error { return f.cause }

func (f *failure) Error() string {
	const shownArgs = 8
	var args []string
	for _, v := range f.args[:min(len(f.args), shownArgs)] {
		args = append(args, fmt.Sprint(v))
	}
	if len(f.args) > shownArgs {
		args = append(args, "...")
	}
	name := f.name
	if name == "" {
		name = "function"
	}
	subject := [...]string{"", "the gradient of ", "the Hessian of "}[f.in] + name + "(" + strings.Join(args, ", ") + ")"
	if f.cause == nil {
		return subject + " is not finite"
	}
	return fmt.Sprintf("%s failed: %v", subject, f.cause)
}

// HasCalls reports whether the tape calls functions.
func (t *Tape) HasCalls() bool { return len(t.calls) > 0 }

// Explain implements nlp.Problem.Explain. It blames the first call that failed in the lowest order.
func (t *Tape) Explain() error {
	for in := range orders {
		for i := range t.calls {
			c := &t.calls[i]
			evaluated := c.hasValue && (t.reached == nil || t.reached[c.slot])
			if evaluated && c.failed(in) {
				t.failure = failure{c.Label(), in, append(t.failure.args[:0], c.args...), c.errs[in]}
				return &t.failure
			}
		}
	}
	return nil
}

func (c *call) failed(in order) bool {
	if slices.ContainsFunc(c.args, math.IsNaN) {
		return false // the fault lies before the call
	}
	switch in {
	case zeroth:
		return !vec.Finite(c.value)
	case first:
		return slices.ContainsFunc(c.places[:min(c.gradFor, c.varying)], func(i int) bool { return !vec.Finite(c.grad[i]) })
	}
	places := c.places[:min(c.hessFor, c.varying)]
	return slices.ContainsFunc(places, func(i int) bool {
		return slices.ContainsFunc(places, func(j int) bool { return !vec.Finite(c.hess[entry(i, j)]) })
	})
}
