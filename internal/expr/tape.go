package expr

import (
	"math"
	"slices"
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

	value []float64 // by slot
	live  []bool    // by slot, if the tape has branches
	state state
	schedule

	calls     []call // in the order of their slots
	firstOnly bool   // the calls have no second derivatives
	failure   failure
	demand
	differences

	tangent, adjoint, adjointTangent []float64 // by slot, for HessProd
}

type state uint8

const (
	empty state = iota
	evaluated
	differentiated
)

type tapeNode struct {
	k     float64
	first int32 // edge
	// curvature is where factor has ½ ∂²/∂a² and, for two operands, ∂²/∂a∂b and
	// ½ ∂²/∂b², and so on through the lower triangle. A Mul needs none.
	curvature int32
	op        Op
}

func (t *Tape) finish() {
	t.one = int32(len(t.factor))
	t.factor = append(t.factor, 1)
	t.value = make([]float64, int(t.n)+len(t.nodes))
	t.allocateCalls()
	for i := range t.nodes {
		n := &t.nodes[i]
		n.curvature = int32(len(t.factor))
		switch {
		case n.op >= Min && t.live == nil:
			t.live = make([]bool, len(t.value))
		case n.op == Call:
			if !t.firstOnly {
				t.factor = append(t.factor, make([]float64, triangle(len(t.calls[int(n.k)].places)))...)
			}
		case n.op.curved() && n.op < Mul:
			t.factor = append(t.factor, 0)
		case n.op.curved() && n.op > Mul:
			t.factor = append(t.factor, 0, 0, 0)
		}
	}
	if t.live != nil && t.HasCalls() {
		t.demand = demand{make([]bool, len(t.value)), make([]visit, 0, len(t.nodes))}
	}
	t.nodes = append(t.nodes, tapeNode{first: t.one})
	t.plan()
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

// Evaluate returns the outputs at x, in the tape's storage. It does no work if x is the last point.
func (t *Tape) Evaluate(x []float64) []float64 {
	v := t.value
	if t.state != empty && slices.EqualFunc(x, v[:t.vars], sameBits) && slices.EqualFunc(t.Params, v[t.vars:t.n], sameBits) {
		return v[t.Output(0):]
	}
	copy(v[:t.vars], x)
	copy(v[t.vars:t.n], t.Params)
	if t.HasCalls() {
		t.evaluateWithCalls()
	} else {
		t.sweep(t.inner, (*Tape).evaluate)
	}
	t.sweep(t.outer, (*Tape).evaluate)
	t.state = evaluated
	return v[t.Output(0):]
}

func (t *Tape) evaluate(from, to int32) {
	v, operand, factor, results := t.value, t.operand, t.factor, t.value[t.n:]
	for i := from; i < to; i++ {
		n := &t.nodes[i]
		result, e := n.k, n.first
		switch n.op {
		case Affine:
			for end := t.nodes[i+1].first; e < end; e++ {
				result += factor[e] * v[operand[e]]
			}
		case Mul:
			result = v[operand[e]] * v[operand[e+1]]
		case Square:
			result = v[operand[e]] * v[operand[e]]
		case If:
			if condition := v[operand[e]]; math.IsNaN(condition) {
				result = condition
			} else {
				result = v[operand[t.branch(n)]]
			}
		default:
			if n.op.Unary() {
				result = Unary(n.op, v[operand[e]], n.k)
			} else {
				result = Binary(n.op, v[operand[e]], v[operand[e+1]])
			}
		}
		results[i] = result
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

// differentiate brings factor up to date for x.
func (t *Tape) differentiate(x []float64) {
	t.Evaluate(x)
	t.followBounds()
	if t.state == differentiated {
		return
	}
	t.sweep(t.even, (*Tape).takePartials)
	if t.live != nil {
		t.zeroUnusedPartials()
	}
	t.differentiateCalls(false)
	t.state = differentiated
}

func (t *Tape) takePartials(from, to int32) {
	v, operand, factor := t.value, t.operand, t.factor
	for i := from; i < to; i++ {
		n, result := &t.nodes[i], v[t.n+i]
		e, c := n.first, n.curvature
		switch {
		case n.op == Affine || n.op.flat():
		case n.op == Mul:
			factor[e], factor[e+1] = v[operand[e+1]], v[operand[e]]
		case n.op == Square:
			factor[e], factor[c] = 2*v[operand[e]], 1
		case n.op < Mul:
			first, second := unaryDerivatives(n.op, v[operand[e]], n.k, result)
			factor[e], factor[c] = first, second/2
		case n.op == Call: // not on these threads
		case n.op.curved():
			da, db, daa, dab, dbb := binaryDerivatives(n.op, v[operand[e]], v[operand[e+1]], result)
			factor[e], factor[e+1], factor[c], factor[c+1], factor[c+2] = da, db, daa/2, dab, dbb/2
		case n.op == Abs:
			if v[operand[e]] < 0 {
				factor[e] = -1
			} else {
				factor[e] = 1
			}
		default:
			clear(factor[e:t.nodes[i+1].first])
			factor[t.branch(n)] = 1
		}
	}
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
			if n.op.curved() && n.op != Mul && n.op != Call {
				clear(t.factor[n.curvature:][:2*(to-from)-1])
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

// A step is work[dst] += work[src] × Tape.factor[factor]. Every sparse derivative is a list of them.
type step struct{ dst, src, factor int32 }

func (t *Tape) run(steps []step, work []float64) {
	factor := t.factor
	for _, s := range steps {
		work[s.dst] += work[s.src] * factor[s.factor]
	}
}

// The doc comment of model.Model.Problem states the first two.
const (
	baseBudget    = 1 << 26
	budgetPerEdge = 32
	maxBudget     = 1 << 30 // so that indices fit an int32
)

// budget limits the entries and steps of a sparse derivative. Sharing can make
// them quadratic in the size of the tape.
func (t *Tape) budget() int { return min(baseBudget+budgetPerEdge*len(t.operand), maxBudget) }
