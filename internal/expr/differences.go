package expr

import (
	"cmp"
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/stencil"
	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// differences is the workspace for the derivatives that a function does not give.
// They are taken in its arguments, so their cost does not depend on the size of the model.
type differences struct {
	lower, upper, scale  []float64 // by variable; scale may be nil
	lastLower, lastUpper []float64 // for which the calls hold their differences

	moved, movedGrad []float64
	samples          []sample // by edge
}

// sample has a function's values at the further points of a stencil in one argument.
type sample struct {
	stencil.Stencil
	fa, fb float64
}

func (d *differences) allocate(args int) {
	d.moved, d.movedGrad, d.samples = make([]float64, args), make([]float64, args), make([]sample, args)
}

// UseBounds gives the bounds and scale factors of the variables, which a tape with calls needs for differences.
// The tape reads the slices each time, and so sees changes in place.
func (t *Tape) UseBounds(lower, upper, scale []float64) {
	t.lower, t.upper, t.scale = lower, upper, scale
	t.lastLower, t.lastUpper = slices.Clone(lower), slices.Clone(upper)
}

// followBounds forgets the differences if a bound has changed. A variable that was fixed, and had the derivative zero, may now be free.
func (t *Tape) followBounds() {
	if slices.EqualFunc(t.lower, t.lastLower, sameBits) && slices.EqualFunc(t.upper, t.lastUpper, sameBits) {
		return
	}
	copy(t.lastLower, t.lower)
	copy(t.lastUpper, t.upper)
	t.finished = zeroth
	for i := range t.calls {
		if c := &t.calls[i]; c.Grad == nil || c.Hess == nil {
			c.gradFor, c.hessFor, c.errs[first], c.errs[second] = 0, 0, nil, nil
		}
	}
}

// extent returns the range of an operand and its usual size. They are known for a variable, and for an affine function of some.
func (t *Tape) extent(slot int32) (lower, upper, size float64) {
	if slot < t.vars {
		lower, upper = t.lower[slot], t.upper[slot]
		if t.scale != nil && t.scale[slot] > 0 {
			return lower, upper, 1 / t.scale[slot]
		}
		return lower, upper, min(1, upper-lower)
	}
	if slot < t.n || t.node(slot).op != Affine {
		return math.Inf(-1), math.Inf(1), 1
	}
	_, k, operands, coefficients := t.Node(slot)
	lower, upper = k, k
	for e, s := range operands {
		if s >= t.vars {
			return math.Inf(-1), math.Inf(1), 1
		}
		if w := coefficients[e]; w != 0 {
			low, high, usual := t.extent(s)
			lower += min(w*low, w*high)
			upper += max(w*low, w*high)
			size = max(size, math.Abs(w)*usual)
		}
	}
	return lower, upper, size
}

// reach returns the step in the argument along an edge, and the range to stay in.
func (t *Tape) reach(c *call, edge int, relative float64) (h, lower, upper float64) {
	x := c.args[c.places[edge]]
	lower, upper, size := t.extent(t.operandsOf(c)[edge])
	return relative * max(cmp.Or(size, 1), math.Abs(x)), min(lower, x), max(upper, x)
}

// away returns the part of a range that is not on the side of x where a function failed.
func away(x, failed, lower, upper float64) (float64, float64) {
	if failed > x {
		return lower, x
	}
	return x, upper
}

// movedValue returns the function with arguments i and j, which may be the same, set to u and v.
func (t *Tape) movedValue(c *call, i int, u float64, j int, v float64) (float64, error) {
	args := t.moved[:len(c.args)]
	copy(args, c.args)
	args[i], args[j] = u, v
	return c.valueAt(args)
}

// sampleAlong varies the argument along an edge. If the function fails on one side, it tries the other.
func (t *Tape) sampleAlong(c *call, edge int, relative float64) (sample, error) {
	i := c.places[edge]
	h, lower, upper := t.reach(c, edge, relative)
	s, err := t.sampleAt(c, i, stencil.Within(c.args[i], h, lower, upper))
	failed := s.A
	if vec.Finite(s.fa) && vec.Finite(s.fb) {
		return s, nil
	} else if vec.Finite(s.fa) {
		failed = s.B
	}
	lower, upper = away(s.At, failed, lower, upper)
	if other := stencil.Within(s.At, h, lower, upper); !other.Fixed() {
		return t.sampleAt(c, i, other)
	}
	return s, err
}

func (t *Tape) sampleAt(c *call, i int, at stencil.Stencil) (s sample, err error) {
	s = sample{at, c.value, c.value}
	if s.Fixed() {
		return s, nil
	}
	s.fa, err = t.movedValue(c, i, s.A, i, s.A)
	if vec.Finite(s.fa) {
		s.fb, err = t.movedValue(c, i, s.B, i, s.B)
	}
	return s, err
}

// differenceGrad sets the gradient along a range of edges, and returns the first error that spoilt an entry.
func (t *Tape) differenceGrad(c *call, from, to int) (cause error) {
	cause = c.errs[first]
	for e := from; e < to; e++ {
		s, err := t.sampleAlong(c, e, stencil.SecondOrderStep)
		c.grad[c.places[e]] = s.Slope(c.value, s.fa, s.fb)
		cause = cmp.Or(cause, err)
	}
	return cause
}

// hessFromFunc sets the Hessian along the leading edges by second differences.
func (t *Tape) hessFromFunc(c *call, edges int) (cause error) {
	for e, i := range c.places[:edges] {
		s, err := t.sampleAlong(c, e, stencil.CurvatureStep)
		t.samples[e] = s
		c.hess[entry(i, i)] = s.Curvature(c.value, s.fa, s.fb)
		cause = cmp.Or(cause, err)
		for f, j := range c.places[:e] {
			c.hess[entry(i, j)], err = t.mixedDifference(c, i, s, j, t.samples[f])
			cause = cmp.Or(cause, err)
		}
	}
	return cause
}

// mixedDifference averages two opposite corners, whose leading errors cancel. If the function fails at one, the other serves.
func (t *Tape) mixedDifference(c *call, i int, s sample, j int, r sample) (float64, error) {
	if s.Fixed() || r.Fixed() {
		return 0, nil
	}
	faa, errA := t.movedValue(c, i, s.A, j, r.A)
	fbb, errB := t.movedValue(c, i, s.B, j, r.B)
	a := ((faa - s.fa) - (r.fa - c.value)) / ((s.A - s.At) * (r.A - r.At))
	b := ((fbb - s.fb) - (r.fb - c.value)) / ((s.B - s.At) * (r.B - r.At))
	switch {
	case vec.Finite(a) && vec.Finite(b):
		return (a + b) / 2, nil
	case vec.Finite(a):
		return a, nil
	case vec.Finite(b):
		return b, nil
	}
	return math.NaN(), cmp.Or(errA, errB)
}

// hessFromGrad sets the Hessian along the leading edges by forward differences. Each pair is taken from
// the argument that comes later, so a derivative in a variable is never spoilt by a parameter.
func (t *Tape) hessFromGrad(c *call, edges int) (cause error) {
	for e, i := range c.places[:edges] {
		step, err := t.gradAlong(c, e)
		cause = cmp.Or(cause, err)
		for _, j := range c.places[:e+1] {
			if step == 0 { // a fixed variable
				c.hess[entry(i, j)] = 0
			} else {
				c.hess[entry(i, j)] = (t.movedGrad[j] - c.grad[j]) / step
			}
		}
	}
	return cause
}

// gradAlong sets movedGrad one step along an edge. If the function fails on one side, it tries the other.
func (t *Tape) gradAlong(c *call, edge int) (step float64, err error) {
	i, args, grad := c.places[edge], t.moved[:len(c.args)], t.movedGrad[:len(c.args)]
	x := c.args[i]
	h, lower, upper := t.reach(c, edge, stencil.FirstOrderStep)
	copy(args, c.args)
	const sides = 2
	for range sides {
		args[i] = stencil.Within(x, h, lower, upper).A
		if args[i] == x {
			break
		}
		step = args[i] - x
		err = fill(c.Grad, grad, args)
		if vec.Finite(grad[i]) {
			break
		}
		lower, upper = away(x, args[i], lower, upper)
	}
	return step, err
}
