package expr

// A shape is a small smooth expression in some inputs and constants, compiled to one
// straight-line program for its value, its gradient and its sparse Hessian in the inputs.
// All the nodes of a tape that differ only in their inputs and constants share one.
type shape struct {
	code      []instruction
	ends      [orders]int // of the code that gives the derivatives up to each order
	registers int
	degree    degree

	// The first registers hold the inputs, then the constants, then the literals.
	inputs   int
	literals []float64

	// The results are in these registers. As on the tape, the diagonal of the Hessian is halved.
	value               reg
	partials, curvature []reg
	pairs               []pair // the inputs that each of curvature belongs to
}

// pair is two of a node's edges, counted from its first.
type pair struct{ a, b int32 }

// A formula spells a shape in postfix form. It has an Op in each byte, and
// a number in the byte after an input, a constant or a wholePower.
type formula []byte

// term is a subexpression of a shape, with the registers of its value and its derivatives.
type term struct {
	op       Op
	a, b     int32 // the terms that are its operands, or none
	exponent int   // of a wholePower
	constant bool

	value, adjoint reg
	da, db         reg
	daa, dab, dbb  reg // daa and dbb are halved
}

// weight is w(a, b) of edge pushing, in the list of the later term a.
type weight struct {
	other int32
	value reg
}

// shaper compiles formulas. It keeps its storage from one to the next.
type shaper struct {
	assembler
	terms   []term
	termOf  []int32 // by register
	stack   []int32
	weights [][]weight // by term
}

func (s *shaper) compile(f formula, inputs, constants int) *shape {
	s.reset()
	s.terms, s.termOf = s.terms[:0], s.termOf[:0]
	for i := range inputs + constants {
		s.intern(term{value: s.fresh(), constant: i >= inputs})
	}
	given := int32(len(s.terms))
	root := s.evaluate(f, int32(inputs))
	result := &shape{inputs: inputs, degree: f.degree(), value: s.terms[root].value, partials: make([]reg, inputs)}
	result.ends[zeroth] = len(s.code)

	s.terms[root].adjoint = one
	for i := root; i >= given; i-- {
		s.passAdjoint(&s.terms[i])
	}
	result.ends[first] = len(s.code)

	for len(s.weights) < len(s.terms) {
		s.weights = append(s.weights, nil)
	}
	for i := range s.terms {
		s.weights[i] = s.weights[i][:0]
	}
	for i := root; i >= given; i-- {
		s.push(i)
		s.create(&s.terms[i])
	}
	result.ends[second] = len(s.code)

	entries := 0
	for _, weights := range s.weights[:inputs] {
		entries += len(weights)
	}
	result.pairs, result.curvature = make([]pair, 0, entries), make([]reg, 0, entries)
	for i := range int32(inputs) {
		result.partials[i] = s.terms[i].adjoint
		for _, w := range s.weights[i] {
			result.pairs = append(result.pairs, pair{i, w.other})
			result.curvature = append(result.curvature, w.value)
		}
	}
	s.link(result, int(given))
	return result
}

// intern returns the term that has t's value, which is t unless the formula has that subexpression twice.
func (s *shaper) intern(t term) int32 {
	for len(s.termOf) <= int(t.value) {
		s.termOf = append(s.termOf, none)
	}
	if s.termOf[t.value] == none {
		s.termOf[t.value] = int32(len(s.terms))
		s.terms = append(s.terms, t)
	}
	return s.termOf[t.value]
}

func (s *shaper) pop() int32 {
	top := s.stack[len(s.stack)-1]
	s.stack = s.stack[:len(s.stack)-1]
	return top
}

// evaluate makes the terms of a formula and the code for their values, and returns the last.
func (s *shaper) evaluate(f formula, inputs int32) (root int32) {
	for at := 0; at < len(f); at++ {
		t := term{op: Op(f[at]), b: none}
		switch {
		case t.op == input:
			at++
			s.stack = append(s.stack, int32(f[at]))
			continue
		case t.op == constant:
			at++
			s.stack = append(s.stack, inputs+int32(f[at]))
			continue
		case t.op == wholePower:
			at++
			t.exponent = int(f[at])
		case !t.op.Unary():
			t.b = s.pop()
		}
		t.a = s.pop()
		t.value = s.valueOf(&t)
		s.stack = append(s.stack, s.intern(t))
	}
	return s.pop()
}

// varies reports whether an operand exists and depends on an input.
func (s *shaper) varies(operand int32) bool { return operand != none && !s.terms[operand].constant }

func (s *shaper) operands(t *term) (a, b reg) {
	if t.b == none {
		return s.terms[t.a].value, zero
	}
	return s.terms[t.a].value, s.terms[t.b].value
}

func (s *shaper) valueOf(t *term) reg {
	switch a, b := s.operands(t); t.op {
	case Add:
		return s.mulAdd(a, one, b)
	case Sub:
		return s.mulAdd(b, minusOne, a)
	case Neg:
		return s.mul(a, minusOne)
	case Mul:
		return s.mul(a, b)
	case wholePower:
		return s.power(a, t.exponent)
	case Div:
		return s.div(a, b)
	case Sqrt:
		return s.emit(instruction{kind: squareRoot, a: a}).dst
	case Sin:
		return s.emit(instruction{kind: sinCos, a: a}).dst
	case Cos:
		return s.emit(instruction{kind: sinCos, a: a}).also
	default:
		return s.emit(instruction{kind: function, op: t.op, a: a, b: b}).dst
	}
}

func (s *shaper) power(a reg, n int) reg {
	if n == 0 {
		return one
	}
	root := s.power(a, n/2)
	if n%2 == 0 {
		return s.mul(root, root)
	}
	return s.mul(s.mul(root, root), a)
}

// takePartials sets the first derivatives of a term in its operands.
func (s *shaper) takePartials(t *term) {
	switch a, b := s.operands(t); t.op {
	case Add:
		t.da, t.db = one, one
	case Sub:
		t.da, t.db = one, minusOne
	case Neg:
		t.da = minusOne
	case Mul:
		t.da, t.db = b, a
	case wholePower:
		t.da = s.scale(float64(t.exponent), s.power(a, t.exponent-1))
	case Div:
		t.da = s.div(one, b)
		t.db = s.scale(-1, s.mul(t.value, t.da))
	case Sqrt:
		t.da = s.div(s.literal(0.5), t.value)
	case Exp:
		t.da = t.value
	case Log:
		t.da = s.div(one, a)
	case Sin:
		t.da = s.emit(instruction{kind: sinCos, a: a}).also
	case Cos:
		t.da = s.scale(-1, s.emit(instruction{kind: sinCos, a: a}).dst)
	case Atan2:
		squares := s.mulAdd(a, a, s.mul(b, b))
		t.da, t.db = s.div(b, squares), s.scale(-1, s.div(a, squares))
	case Pow:
		t.da, t.daa = s.derivatives(PowConst, a, b, t.value)
		t.db, t.dbb = s.derivatives(ConstPow, b, a, t.value)
	default:
		t.da, t.daa = s.derivatives(t.op, a, zero, t.value)
	}
}

// derivatives returns the first derivative of v = op(a), and half the second.
func (s *shaper) derivatives(op Op, a, k, v reg) (slope, halfCurvature reg) {
	in := s.emit(instruction{kind: derivatives, op: op, a: a, b: k, c: v})
	return in.dst, in.also
}

// takeCurvature sets the second derivatives that takePartials has not.
func (s *shaper) takeCurvature(t *term) {
	switch a, b := s.operands(t); t.op {
	case Mul:
		t.dab = one
	case wholePower:
		t.daa = s.scale(float64(triangle(t.exponent-1)), s.power(a, t.exponent-2))
	case Div:
		t.dab = s.scale(-1, s.mul(t.da, t.da))
		t.dbb = s.scale(-1, s.mul(t.db, t.da))
	case Sqrt:
		t.daa = s.scale(-1, s.power(t.da, 3))
	case Exp:
		t.daa = s.scale(0.5, t.value)
	case Log:
		t.daa = s.scale(-0.5, s.mul(t.da, t.da))
	case Sin, Cos:
		t.daa = s.scale(-0.5, t.value)
	case Atan2:
		t.daa = s.mul(t.da, t.db)
		t.dab = s.mul(s.mulAdd(t.da, one, t.db), s.mulAdd(t.da, minusOne, t.db))
		t.dbb = s.scale(-1, t.daa)
	case Pow:
		t.dab = s.emit(instruction{kind: mixedPow, a: a, b: b, c: t.value}).dst
	}
}

// passAdjoint is a step of the reverse sweep.
func (s *shaper) passAdjoint(t *term) {
	s.takePartials(t)
	for _, e := range s.edges(t) {
		if s.varies(e.other) {
			operand := &s.terms[e.other]
			operand.adjoint = s.mulAdd(t.adjoint, e.value, operand.adjoint)
		}
	}
}

// edges returns the operands of a term, with its partial derivatives.
func (s *shaper) edges(t *term) [2]weight { return [2]weight{{t.a, t.da}, {t.b, t.db}} }

// addToPair adds u × v to w(a, b). [Hessian] explains the method.
func (s *shaper) addToPair(a, b int32, u, v reg) {
	if !s.varies(a) || !s.varies(b) || u == zero || v == zero {
		return
	}
	a, b = max(a, b), min(a, b)
	for i, w := range s.weights[a] {
		if w.other == b {
			s.weights[a][i].value = s.mulAdd(u, v, w.value)
			return
		}
	}
	s.weights[a] = append(s.weights[a], weight{b, s.mul(u, v)})
}

// push moves the pairs that contain a term down to its operands.
func (s *shaper) push(i int32) {
	t := &s.terms[i]
	for _, w := range s.weights[i] {
		if w.other != i {
			s.addToPair(t.a, w.other, w.value, t.da)
			s.addToPair(t.b, w.other, w.value, t.db)
			continue
		}
		alongA, alongB := s.mul(w.value, t.da), s.mul(w.value, t.db)
		s.addToPair(t.a, t.a, alongA, t.da)
		s.addToPair(t.a, t.b, alongA, s.scale(2, t.db))
		s.addToPair(t.b, t.b, alongB, t.db)
	}
}

// create adds a term's own curvature.
func (s *shaper) create(t *term) {
	s.takeCurvature(t)
	s.addToPair(t.a, t.a, t.adjoint, t.daa)
	s.addToPair(t.a, t.b, t.adjoint, t.dab)
	s.addToPair(t.b, t.b, t.adjoint, t.dbb)
}
