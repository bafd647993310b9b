package expr

// degree is that of a polynomial in the variables and the parameters. It shows which derivatives are the same at every point.
type degree uint8

// beyondQuadratic stands for any higher degree, and for what is no polynomial.
const beyondQuadratic degree = 3

func (d degree) times(factor int) degree { return degree(min(int(d)*factor, int(beyondQuadratic))) }

// degree returns that of a formula in its inputs.
func (f formula) degree() degree {
	var room [maxShapeSize]degree
	stack := room[:0]
	for at := 0; at < len(f); at++ {
		top := len(stack) - 1
		switch op := Op(f[at]); {
		case op == input:
			at++
			stack = append(stack, 1)
		case op == constant:
			at++
			stack = append(stack, 0)
		case op == wholePower:
			at++
			stack[top] = stack[top].times(int(f[at]))
		case op == Neg:
		case op.Unary():
			stack[top] = stack[top].times(int(beyondQuadratic))
		case op == Add || op == Sub:
			stack = append(stack[:top-1], max(stack[top-1], stack[top]))
		case op == Mul:
			stack = append(stack[:top-1], min(stack[top-1]+stack[top], beyondQuadratic))
		default:
			stack = append(stack[:top-1], max(stack[top-1], stack[top]).times(int(beyondQuadratic)))
		}
	}
	return stack[0]
}

// findDegrees sets a bound on the degree of each slot.
func (t *Tape) findDegrees() {
	t.degrees = zeros[degree](t.Slots())
	for slot := range t.n {
		t.degrees[slot] = 1
	}
	for slot := t.n; slot < t.Slots(); slot++ {
		op, _, operands, _ := t.Node(slot)
		highest := degree(0)
		for _, s := range operands {
			highest = max(highest, t.degrees[s])
		}
		switch op {
		case Affine:
			t.degrees[slot] = highest
		case quadratic:
			t.degrees[slot] = 2
		case shaped:
			t.degrees[slot] = highest.times(int(t.groups[t.node(slot).group].degree))
		default:
			t.degrees[slot] = beyondQuadratic
		}
	}
}

// isQuadraticProgram reports whether the objective is at most quadratic, and the constraints linear.
func (t *Tape) isQuadraticProgram() bool {
	for _, d := range t.degrees[t.Output(1):] {
		if d > 1 {
			return false
		}
	}
	return t.degrees[t.Output(0)] <= 2
}
