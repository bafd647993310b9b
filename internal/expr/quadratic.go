package expr

// A sum of many products c xᵢ xⱼ is held as a sparse matrix: a quadratic form. One pass over that gives the value and
// the gradient, and the Hessian is constant. Only products that are written so count. Multiplying out
// (xᵢ - xⱼ)² would lose the digits of variables that are far from their origin.

const (
	// Fewer products than this are no slower as shapes.
	leastProducts = 16

	// A longer sum is cut into forms of this many, which threads can share.
	mostProducts = 1 << 15
)

// product is coefficient × variable a × variable b.
type product struct {
	coefficient float64
	a, b        int32
}

// form is the matrix of a quadratic node. Its coefficients are the node's curvature.
type form struct {
	pairs []pair
	runs  []int32   // where each run of pairs with the same first edge ends
	x     []float64 // by edge: the values of the variables, side by side
}

// asProduct reports whether a smooth term is a constant times two variables.
func (c *compiler) asProduct(t Term) (p product, ok bool) {
	n := &c.nodes[t.Ref]
	second := n.b
	if exponent, isConstant := c.Value(n.b); n.op == Pow && isConstant && exponent == 2 {
		second = n.a
	} else if n.op != Mul {
		return p, false
	}
	a, okA := c.asMultiple(n.a)
	b, okB := c.asMultiple(second)
	return product{t.Coefficient * a.Coefficient * b.Coefficient, int32(^a.Ref), int32(^b.Ref)}, okA && okB
}

// asMultiple reports whether r is a variable, or a constant times one.
func (c *compiler) asMultiple(r Ref) (multiple Term, ok bool) {
	if r < 0 {
		return Term{1, r}, true
	}
	switch n := &c.nodes[r]; {
	case n.op == Neg:
		return Term{-1, n.a}, n.a < 0
	case n.op == Mul && n.a < 0:
		k, isConstant := c.Value(n.b)
		return Term{k, n.a}, isConstant
	case n.op == Mul && n.b < 0:
		k, isConstant := c.Value(n.a)
		return Term{k, n.b}, isConstant
	}
	return Term{}, false
}

// takeProducts adds the products among some smooth terms to the summands as forms, if they are many. It returns the other terms.
func (c *compiler) takeProducts(smooth []Term) (others []Term) {
	if len(smooth) < leastProducts || !c.fuses {
		return smooth
	}
	products := grow(c.products[:0], len(smooth))
	others = c.others[:0]
	for _, t := range smooth {
		if p, ok := c.asProduct(t); ok {
			products = append(products, p)
		} else {
			others = push(others, t)
		}
	}
	c.products, c.others = products, others
	if len(products) < leastProducts {
		return smooth
	}
	for from := 0; from < len(products); from += mostProducts {
		slot := c.emitForm(products[from:min(from+mostProducts, len(products))])
		c.summands = push(c.summands, summand{1, slot})
	}
	return append(smooth[:0], others...)
}

func (c *compiler) emitForm(products []product) (slot int32) {
	t := c.tape
	first := len(t.operand)
	edgeTo := func(j int32) int32 {
		if c.edgeTo[j] == none {
			c.edgeTo[j] = int32(len(t.operand) - first)
			t.operand = push(t.operand, j)
		}
		return c.edgeTo[j]
	}
	f := form{pairs: make([]pair, len(products))}
	c.coefficients = grow(c.coefficients, len(products))
	for k, p := range products {
		f.pairs[k] = pair{edgeTo(p.a), edgeTo(p.b)}
		c.coefficients = append(c.coefficients, p.coefficient)
		if k+1 == len(products) || products[k+1].a != p.a {
			f.runs = append(f.runs, int32(k+1))
		}
	}
	for _, j := range t.operand[first:] {
		c.edgeTo[j] = none
	}
	f.x = make([]float64, len(t.operand)-first)
	t.forms = append(t.forms, f)
	return c.addPlain(quadratic, float64(len(t.forms)-1), first)
}

// evaluateForm returns the value of a quadratic node, and sets its partial derivatives.
func (t *Tape) evaluateForm(n *tapeNode) (value float64) {
	f := &t.forms[int(n.k)]
	x, partials := f.x, t.factor[n.first:][:len(f.x)]
	for e, j := range t.operand[n.first:][:len(x)] {
		x[e], partials[e] = t.value[j], 0
	}
	from := int32(0)
	for _, to := range f.runs {
		pairs := f.pairs[from:to]
		coefficients, a, sum := t.factor[n.curvature+from:][:len(pairs)], pairs[0].a, 0.0
		xa := x[a]
		for k, p := range pairs {
			sum += coefficients[k] * x[p.b]
			partials[p.b] += coefficients[k] * xa
		}
		partials[a] += sum
		value += xa * sum
		from = to
	}
	return value
}
