package expr

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
)

// Function has the fields of model.Function, which documents them and converts to it.
type Function struct {
	Name string
	Func func(args []float64) (float64, error)
	Grad func(grad, args []float64) error
	Hess func(hess, args []float64) error
}

// Callee is the function of a Call node.
type Callee struct {
	*Function

	// A function that an .nl file imports has its name there, and may have strings
	// among its arguments. The Function has them built in, and takes only the numbers.
	Imported string
	Texts    []Text
}

// Text is a string argument, with its place among all the arguments.
type Text struct {
	Place int
	Value string
}

// Label returns the name of the function in files and messages.
func (c *Callee) Label() string {
	if c.Imported != "" {
		return c.Imported
	}
	return c.Name
}

// callKey is the same for calls that must have the same value.
type callKey struct {
	function *Function // nil for an imported one, which is known by its name
	args     string
}

func (g *Graph) keyOf(c Callee, args []Term) callKey {
	var key callKey
	var text []byte
	if c.Imported == "" {
		key.function = c.Function
	} else {
		text = fmt.Appendf(text, "%q", c.Imported)
	}
	for _, t := range c.Texts {
		text = fmt.Appendf(text, "%d%q", t.Place, t.Value)
	}
	for _, arg := range args {
		if v, ok := g.Value(arg.Ref); ok {
			text = binary.LittleEndian.AppendUint64(append(text, 'n'), math.Float64bits(v))
		} else {
			text = binary.LittleEndian.AppendUint32(append(text, 'v'), uint32(arg.Ref))
		}
	}
	key.args = string(text)
	return key
}

// Called returns the node of an earlier call that is the same as this one. An imported callee needs no Function yet.
func (g *Graph) Called(c Callee, args []Term) (r Ref, found bool) {
	r, found = g.calls[g.keyOf(c, args)]
	return r, found
}

// Call returns a function of the arguments, whose coefficients are ignored.
// The function is not called until a tape needs it, even if they are constants.
func (g *Graph) Call(c Callee, args []Term) Ref {
	key := g.keyOf(c, args)
	if r, found := g.calls[key]; found {
		return r
	}
	if g.calls == nil {
		g.calls, g.callees = map[callKey]Ref{}, map[Ref]Callee{}
	}
	r := g.list(Call, args)
	g.calls[key], g.callees[r] = r, c
	return r
}

// call emits a Call node. It has no edges to constants, and those that depend on a variable come first.
func (c *compiler) call(r Ref) (slot int32) {
	t, n := c.tape, &c.nodes[r]
	args := c.terms[n.a:n.b]
	site := call{Callee: c.callees[r], args: make([]float64, len(args))}
	for _, arg := range args {
		if _, isConstant := c.Value(arg.Ref); !isConstant {
			c.emit(arg.Ref)
		}
	}
	c.findVarying()
	var ofParameters []int
	for i, arg := range args {
		if v, ok := c.Value(arg.Ref); ok {
			site.args[i] = v
		} else if c.varying[c.slotOf(arg.Ref)] {
			site.places = append(site.places, i)
		} else {
			ofParameters = append(ofParameters, i)
		}
	}
	site.varying = len(site.places)
	site.places = append(site.places, ofParameters...)
	first := len(t.operand)
	for _, i := range site.places {
		t.operand = append(t.operand, c.slotOf(args[i].Ref))
	}
	site.slot = c.addPlain(Call, float64(len(t.calls)), first)
	t.calls = append(t.calls, site)
	return site.slot
}

// findVarying extends varying to the slots so far.
func (c *compiler) findVarying() {
	t := c.tape
	for slot := int32(len(c.varying)); slot < t.n; slot++ {
		c.varying = append(c.varying, slot < t.vars)
	}
	for i := len(c.varying) - int(t.n); i < len(t.nodes); i++ {
		operands := t.operand[t.nodes[i].first:]
		if i+1 < len(t.nodes) {
			operands = t.operand[t.nodes[i].first:t.nodes[i+1].first]
		}
		c.varying = append(c.varying, slices.ContainsFunc(operands, func(s int32) bool { return c.varying[s] }))
	}
}

// Argument is a number that a Call node passes: the value of a slot or, if that is negative, a constant.
type Argument struct {
	Slot     int32
	Constant float64
}

// Call describes the Call node in a slot.
func (t *Tape) Call(slot int32) (*Callee, []Argument) {
	c := t.callAt(slot)
	args := make([]Argument, len(c.args))
	for i, v := range c.args {
		args[i] = Argument{none, v}
	}
	for e, s := range t.operandsOf(c) {
		args[c.places[e]] = Argument{Slot: s}
	}
	return &c.Callee, args
}
