package expr

import (
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// call is a Call node with what its function last gave. That is kept until the arguments change.
type call struct {
	Callee
	slot    int32
	places  []int // by edge: in args
	varying int   // the leading edges that depend on a variable; the others depend only on parameters

	args       []float64
	value      float64
	grad, hess []float64 // in all the arguments; hess is the lower triangle, row by row

	hasValue         bool
	gradFor, hessFor int // the leading edges that grad and hess cover
	errs             [orders]error
}

// order is that of a derivative.
type order int

const (
	zeroth order = iota
	first
	second
	orders
)

// A differenced Hessian of k arguments takes k calls of Grad, or k(k+1) of Func. Past
// a few hundred, a quasi-Newton model is cheaper. docs/derivatives.md states these limits.
const (
	maxArgsFromGrad = 200
	maxArgsFromFunc = 20
)

func triangle(k int) int { return k * (k + 1) / 2 }

// entry returns the place of (i, j) in a lower triangle.
func entry(i, j int) int { return triangle(max(i, j)) + min(i, j) }

func (t *Tape) callAt(slot int32) *call { return &t.calls[int(t.node(slot).k)] }

func (t *Tape) operandsOf(c *call) []int32 { return t.operand[t.node(c.slot).first:][:len(c.places)] }

// HasSecondDerivatives is false if some call has too many arguments for them.
// Hessians and the products of this package must then not be used.
func (t *Tape) HasSecondDerivatives() bool { return !t.firstOnly }

// allocateCalls also decides whether the tape has second derivatives.
func (t *Tape) allocateCalls() {
	longest, entries := 0, 0.0
	for i := range t.calls {
		c := &t.calls[i]
		longest = max(longest, len(c.args))
		entries += float64(len(c.args)) * float64(len(c.args)+1) / 2
		limit := maxArgsFromFunc
		if c.Grad != nil {
			limit = maxArgsFromGrad
		}
		if c.Hess == nil && len(c.places) > limit || entries > baseBudget {
			t.firstOnly = true
		}
	}
	for i := range t.calls {
		c := &t.calls[i]
		c.grad = make([]float64, len(c.args))
		if !t.firstOnly {
			c.hess = make([]float64, triangle(len(c.args)))
		}
	}
	for a := int32(0); !t.firstOnly && int(a) < longest; a++ {
		for b := range a + 1 {
			t.triangle = append(t.triangle, pair{a, b})
		}
	}
	t.differences.allocate(longest)
	t.failure.args = make([]float64, 0, longest)
}

func (t *Tape) evaluateCall(c *call) {
	for e, s := range t.operandsOf(c) {
		if arg := &c.args[c.places[e]]; !sameBits(*arg, t.value[s]) {
			*arg = t.value[s]
			c.hasValue = false
		}
	}
	if !c.hasValue {
		c.gradFor, c.hessFor, c.errs = 0, 0, [orders]error{}
		c.value, c.errs[zeroth] = c.valueAt(c.args)
		c.hasValue = true
	}
	t.value[c.slot] = c.value
}

// valueAt gives NaN for an error. A function never sees an argument that is NaN.
func (c *call) valueAt(args []float64) (float64, error) {
	if slices.ContainsFunc(args, math.IsNaN) {
		return math.NaN(), nil
	}
	v, err := c.Func(args)
	if err != nil {
		return math.NaN(), err
	}
	return v, nil
}

// fill calls a Grad or a Hess, and gives NaN for an error.
func fill(derivative func(dst, args []float64) error, dst, args []float64) error {
	clear(dst)
	err := derivative(dst, args)
	if err != nil {
		setNaN(dst)
	}
	return err
}

func setNaN(v []float64) {
	for i := range v {
		v[i] = math.NaN()
	}
}

// unused reports whether the derivatives of a call do not matter at this point.
func (t *Tape) unused(c *call) bool { return t.live != nil && !(t.live[c.slot] && t.reached[c.slot]) }

// wanted returns the number of leading edges whose derivatives are needed.
func (c *call) wanted(inParameters bool) int {
	if inParameters {
		return len(c.places)
	}
	return c.varying
}

// differentiateCalls sets the partial derivatives along the edges of the calls.
func (t *Tape) differentiateCalls(inParameters bool) {
	for i := range t.calls {
		c := &t.calls[i]
		partials := t.factor[t.node(c.slot).first:][:len(c.places)]
		clear(partials)
		if t.unused(c) {
			continue
		}
		t.updateGrad(c, c.wanted(inParameters))
		for e, place := range c.places[:c.gradFor] {
			partials[e] = c.grad[place]
		}
	}
}

func (t *Tape) updateGrad(c *call, edges int) {
	switch {
	case edges <= c.gradFor:
		return
	case !vec.Finite(c.value):
		setNaN(c.grad)
	case c.Grad != nil:
		c.errs[first] = fill(c.Grad, c.grad, c.args)
		edges = len(c.places)
	default:
		c.errs[first] = t.differenceGrad(c, c.gradFor, edges)
	}
	c.gradFor = edges
}

// curveCalls sets the second derivatives of the calls, which unlike those of other nodes wait until they are needed.
// The tape must be differentiated.
func (t *Tape) curveCalls(inParameters bool) {
	if inParameters {
		t.differentiateCalls(true)
	}
	for i := range t.calls {
		c := &t.calls[i]
		curvature := t.factor[t.node(c.slot).curvature:][:triangle(len(c.places))]
		clear(curvature)
		if t.unused(c) {
			continue
		}
		t.updateHess(c, c.wanted(inParameters))
		for e, row := range c.places[:c.hessFor] {
			for f, column := range c.places[:e+1] {
				curvature[entry(e, f)] = c.hess[entry(row, column)]
			}
			curvature[entry(e, e)] /= 2
		}
	}
}

func (t *Tape) updateHess(c *call, edges int) {
	switch {
	case edges <= c.hessFor:
		return
	case !vec.Finite(c.value) || c.errs[first] != nil:
		setNaN(c.hess)
	case c.Hess != nil:
		c.errs[second] = fill(c.Hess, c.hess, c.args)
		edges = len(c.places)
	case c.Grad != nil:
		c.errs[second] = t.hessFromGrad(c, edges)
	default:
		c.errs[second] = t.hessFromFunc(c, edges)
	}
	c.hessFor = edges
}
