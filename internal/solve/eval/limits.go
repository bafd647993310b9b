package eval

import (
	"fmt"
	"math"
)

// Absent is the size from which a bound or a limit counts as none, as in Ipopt.
const Absent = 1e19

// Limits holds a lower and an upper limit for each element of a vector.
type Limits struct {
	Lower, Upper []float64
}

// load copies the user's limits to elements from to to-1, with infinities for a nil slice.
func (l Limits) load(from, to int, lower, upper []float64, name func(int) string) error {
	for i := from; i < to; i++ {
		low, high := math.Inf(-1), math.Inf(1)
		if lower != nil {
			low = lower[i-from]
		}
		if upper != nil {
			high = upper[i-from]
		}
		switch {
		case math.IsNaN(low) || math.IsNaN(high):
			return fmt.Errorf("%s has a limit that is NaN", name(i))
		case low > high || math.IsInf(low, 1) || math.IsInf(high, -1):
			return fmt.Errorf("%s: %w [%v, %v]", name(i), ErrCrossedLimits, low, high)
		}
		// A slice that is the user's own may be shared by concurrent solves, and is never written.
		if l.Lower[i] != low {
			l.Lower[i] = low
		}
		if l.Upper[i] != high {
			l.Upper[i] = high
		}
	}
	return nil
}
