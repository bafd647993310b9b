package expr

import (
	"bytes"
	"fmt"
	"math"
	"unsafe"
)

// Tape is a compiled model, with its values at one point.
//
// A slot is a variable, from vars on a parameter, and from n on a node; the outputs are the last slots.
// An edge leads from a node to an operand, in an earlier slot.
type Tape struct {
	// Params holds the values of the parameters, which may be changed in place.
	Params []float64

	vars, n, outputs int32
	nodes            []tapeNode // and one more, which ends the last node's edges
	operand          []int32    // by edge

	// factor has the partial derivative along each edge, then a one, and then
	// the second derivatives of the nodes. Those of Affine edges are constant.
	factor []float64
	one    int32

	value   []float64 // by slot
	degrees []degree  // by slot
	live    []bool    // by slot, if the tape has branches
	progress

	groups []*group
	forms  []form
	schedule

	calls     []call // in the order of their slots
	triangle  []pair // the lower triangle of the longest call, row by row
	firstOnly bool   // the calls have no second derivatives
	failure   failure
	demand
	differences

	tangent, adjoint, adjointTangent []float64 // by slot, for HessProd
}

// progress says what is known at the tape's point, and predicts what will be asked at the next.
type progress struct {
	evaluated bool
	computed  order // the derivatives that the shapes have
	finished  order // those that branches and calls have been brought in line with

	highest order // of all that was ever asked for
	streak  int   // the points in a row, before this one, at which derivatives were asked for
}

// eagerStreak is the streak from which shapes are differentiated along with their values. That saves
// a pass where a line search takes its first trial, and stops where it does not.
const eagerStreak = 2

type tapeNode struct {
	k     float64
	first int32 // edge
	// curvature is where factor has the second derivatives, with the diagonal
	// halved: for the pairs of a shape or a form, or for the lower triangle of a call.
	curvature int32
	group     int32
	op        Op
}

// finish lays out factor, given the constant ones in order.
func (t *Tape) finish(coefficients []float64) error {
	t.one = int32(len(t.operand))
	t.value = zeros[float64](int(t.n) + len(t.nodes))
	t.allocateCalls()
	size := len(t.operand) + 1
	for i := range t.nodes {
		n := &t.nodes[i]
		n.curvature = int32(size)
		size += len(t.pairs(n))
		if size > math.MaxInt32 {
			return fmt.Errorf("the model's terms have more than the limit of %d derivatives", math.MaxInt32)
		}
		if n.op >= Min && t.live == nil {
			t.live = zeros[bool](len(t.value))
		}
	}
	t.nodes = append(t.nodes, tapeNode{first: t.one})
	t.factor = zeros[float64](size)
	t.factor[t.one] = 1
	for slot := t.n; slot < t.Slots(); slot++ {
		copied := copy(t.constantFactors(slot), coefficients)
		coefficients = coefficients[copied:]
	}
	if t.live != nil && t.HasCalls() {
		t.demand = demand{zeros[bool](len(t.value)), room[visit](len(t.nodes))}
	}
	t.findDegrees()
	t.plan()
	return nil
}

// constantFactors returns those of a node's derivatives that are the same at every point.
func (t *Tape) constantFactors(slot int32) []float64 {
	switch n := t.node(slot); n.op {
	case Affine:
		from, to := t.edges(slot)
		return t.factor[from:to]
	case quadratic:
		return t.factor[n.curvature:][:len(t.pairs(n))]
	}
	return nil
}

// pairs returns the edges that each of a node's second derivatives belongs to.
func (t *Tape) pairs(n *tapeNode) []pair {
	switch {
	case n.op == shaped:
		return t.groups[n.group].pairs
	case n.op == quadratic:
		return t.forms[int(n.k)].pairs
	case n.op == Call && !t.firstOnly:
		return t.triangle[:triangle(len(t.calls[int(n.k)].places))]
	}
	return nil
}

// Slots returns the number of slots.
func (t *Tape) Slots() int32 { return int32(len(t.value)) }

// Output returns the slot of an output: 0 is the objective, and i+1 constraint i.
func (t *Tape) Output(i int) int32 { return t.Slots() - t.outputs + int32(i) }

func (t *Tape) node(slot int32) *tapeNode { return &t.nodes[slot-t.n] }

func (t *Tape) edges(slot int32) (from, to int32) {
	return t.nodes[slot-t.n].first, t.nodes[slot-t.n+1].first
}

// Node describes the node in a slot. The coefficients apply to an Affine node.
func (t *Tape) Node(slot int32) (op Op, k float64, operands []int32, coefficients []float64) {
	from, to := t.edges(slot)
	return t.node(slot).op, t.node(slot).k, t.operand[from:to], t.factor[from:to]
}

func sameBits(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }

// bytesOf lets two points be compared bit for bit, at the speed of memory.
func bytesOf(v []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(v))), 8*len(v))
}

// Evaluate returns the outputs at x, in the tape's storage. It does no work if x is the last point.
func (t *Tape) Evaluate(x []float64) []float64 {
	t.moveTo(x, zeroth)
	return t.value[t.Output(0):]
}

// moveTo evaluates the tape at a new point. The shapes get derivatives too, if these are asked for or likely to be.
func (t *Tape) moveTo(x []float64, asked order) {
	v := t.value
	if t.evaluated && bytes.Equal(bytesOf(x), bytesOf(v[:t.vars])) && bytes.Equal(bytesOf(t.Params), bytesOf(v[t.vars:t.n])) {
		return
	}
	copy(v[:t.vars], x)
	copy(v[t.vars:t.n], t.Params)
	t.streak = min(t.streak+1, eagerStreak)
	if t.finished == zeroth {
		t.streak = 0
	}
	t.evaluated = false // in case a function panics
	t.computed, t.finished = zeroth, zeroth
	if t.reached != nil {
		t.evaluateOnDemand()
	} else {
		if asked > zeroth || t.streak == eagerStreak {
			t.computed = t.highest
		}
		t.sweep(t.computed, false)
	}
	t.evaluated = true
}

// evaluate sets the values of nodes that have no shape.
func (t *Tape) evaluate(slots []int32) {
	v, nodes := t.value, t.nodes
	for _, slot := range slots {
		n := &nodes[slot-t.n]
		if n.op != Affine {
			t.evaluateOther(slot)
			continue
		}
		operands := t.operand[n.first:nodes[slot-t.n+1].first]
		sum, coefficients := n.k, t.factor[n.first:][:len(operands)]
		for e, s := range operands {
			sum += coefficients[e] * v[s]
		}
		v[slot] = sum
	}
}

// evaluateOther sets the value of a call, or the value and the partial derivatives of a form or a piecewise node.
func (t *Tape) evaluateOther(slot int32) {
	n, v := t.node(slot), t.value
	switch e := n.first; {
	case n.op == Call:
		t.evaluateCall(t.callAt(slot))
	case n.op == quadratic:
		v[slot] = t.evaluateForm(n)
	case n.op == Abs:
		a := v[t.operand[e]]
		v[slot], t.factor[e] = math.Abs(a), 1
		if a < 0 {
			t.factor[e] = -1
		}
	case n.op == If:
		taken := t.branch(n)
		t.factor[e+1], t.factor[e+2] = 0, 0
		v[slot], t.factor[taken] = v[t.operand[taken]], 1
		if condition := v[t.operand[e]]; math.IsNaN(condition) {
			v[slot] = condition
		}
	case n.op.Unary():
		v[slot] = Unary(n.op, v[t.operand[e]])
	default:
		v[slot] = Binary(n.op, v[t.operand[e]], v[t.operand[e+1]])
		if !n.op.flat() {
			t.factor[e], t.factor[e+1] = 0, 0
			t.factor[t.branch(n)] = 1
		}
	}
}

// branch returns the edge whose operand a Min, Max or If takes.
func (t *Tape) branch(n *tapeNode) int32 {
	a, b := t.value[t.operand[n.first]], t.value[t.operand[n.first+1]]
	switch {
	case n.op == If && a == 0:
		return n.first + 2
	case n.op == If || n.op == Min && b < a || n.op == Max && b > a:
		return n.first + 1
	}
	return n.first
}

// differentiate brings factor up to date for x, up to an order. The second derivatives of calls wait for curveCalls.
func (t *Tape) differentiate(x []float64, asked order) {
	t.highest = max(t.highest, asked)
	t.moveTo(x, asked)
	t.followBounds()
	if t.finished >= asked {
		return
	}
	if t.computed < asked {
		t.sweep(t.highest, true)
		t.computed = t.highest
	}
	if t.live != nil {
		t.zeroUnusedPartials()
	}
	t.differentiateCalls(false)
	t.finished = t.computed
}

// zeroUnusedPartials zeroes the derivatives in conditions and in branches that are
// not taken. They are often undefined, and zero times NaN would spread.
func (t *Tape) zeroUnusedPartials() {
	clear(t.live)
	for slot := t.Slots() - 1; slot >= t.n; slot-- {
		n := t.node(slot)
		from, to := t.edges(slot)
		switch {
		case !t.live[slot] && slot < t.Output(0):
			if n.op != Affine {
				clear(t.factor[from:to])
			}
			if n.op != quadratic {
				clear(t.factor[n.curvature:][:len(t.pairs(n))])
			}
		case n.op.flat():
		case n.op >= Min:
			t.live[t.operand[t.branch(n)]] = true
		default:
			for _, s := range t.operand[from:to] {
				t.live[s] = true
			}
		}
	}
}
