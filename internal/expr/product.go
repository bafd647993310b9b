package expr

// HessProd sets dst = H v for the Hessian of sigma × objective + Σ y[i] × constraint i.
func (t *Tape) HessProd(dst, x []float64, sigma float64, y, v []float64) {
	t.forward(x, v, nil, false)
	t.reverse(sigma, y, 0, nil)
	copy(dst, t.adjointTangent[:t.vars])
}

// ParamProd implements nlp.Problem.ParamProd.
func (t *Tape) ParamProd(dGrad, dCons, x []float64, sigma float64, y, dp []float64) (dF float64) {
	t.forward(x, nil, dp, true)
	t.reverse(sigma, y, 0, nil)
	copy(dGrad, t.adjointTangent[:t.vars])
	copy(dCons, t.tangent[t.Output(1):])
	return t.tangent[t.Output(0)]
}

// ParamTransProd implements nlp.Problem.ParamTransProd.
func (t *Tape) ParamTransProd(dst, x []float64, sigma float64, y, v, w []float64, tau float64) {
	t.forward(x, v, nil, true)
	t.reverse(sigma, y, tau, w)
	copy(dst, t.adjointTangent[t.vars:t.n])
}

// forward sets the tangent of every slot, for a change of the variables and of the parameters. Either may be nil.
// Calls are differentiated in the parameters only if asked.
func (t *Tape) forward(x, dx, dp []float64, inParameters bool) {
	t.differentiate(x, second)
	t.curveCalls(inParameters)
	if t.tangent == nil {
		t.tangent = make([]float64, t.Slots())
		t.adjoint = make([]float64, t.Slots())
		t.adjointTangent = make([]float64, t.Slots())
	}
	dot, operand, factor := t.tangent, t.operand, t.factor
	given := copy(dot[:t.vars], dx)
	clear(dot[given:t.n])
	copy(dot[t.vars:t.n], dp)
	for slot := t.n; slot < t.Slots(); slot++ {
		sum := 0.0
		for e, end := t.edges(slot); e < end; e++ {
			if d := dot[operand[e]]; d != 0 { // the derivative in a parameter that does not change need not exist
				sum += factor[e] * d
			}
		}
		dot[slot] = sum
	}
}

// reverse sets the adjoints of sigma × objective + yᵀconstraints, and their tangents.
// To the tangents it adds the adjoints of tau × objective + wᵀconstraints.
func (t *Tape) reverse(sigma float64, y []float64, tau float64, w []float64) {
	dot, bar, barDot, operand, factor := t.tangent, t.adjoint, t.adjointTangent, t.operand, t.factor
	clear(bar)
	clear(barDot)
	bar[t.Output(0)], barDot[t.Output(0)] = sigma, tau
	copy(bar[t.Output(1):], y)
	copy(barDot[t.Output(1):], w)
	for slot := t.Slots() - 1; slot >= t.n; slot-- {
		n, weight, weightDot := t.node(slot), bar[slot], barDot[slot]
		for e, end := t.edges(slot); e < end; e++ {
			bar[operand[e]] += weight * factor[e]
			barDot[operand[e]] += weightDot * factor[e]
		}
		operands, curvature := operand[n.first:], factor[n.curvature:]
		for k, p := range t.pairs(n) { // the diagonal is halved, and is added twice
			a, b := operands[p.a], operands[p.b]
			barDot[a] += weight * times(curvature[k], dot[b])
			barDot[b] += weight * times(curvature[k], dot[a])
		}
	}
}

// times is zero for a zero tangent, whatever the derivative: x^p has none in p where x < 0.
func times(derivative, tangent float64) float64 {
	if tangent == 0 {
		return 0
	}
	return derivative * tangent
}

// AffineConstraints reports whether each constraint is an affine function of the variables.
func (t *Tape) AffineConstraints() (affine []bool) {
	const nonlinear = 2
	degree := make([]uint8, t.Slots())
	for j := range t.vars {
		degree[j] = 1
	}
	for slot := t.n; slot < t.Slots(); slot++ {
		op, _, operands, _ := t.Node(slot)
		for _, s := range operands {
			degree[slot] = max(degree[slot], degree[s])
		}
		if op != Affine && op != shaped && degree[slot] > 0 {
			degree[slot] = nonlinear
		}
		for _, p := range t.pairs(t.node(slot)) {
			if degree[operands[p.a]] > 0 && degree[operands[p.b]] > 0 {
				degree[slot] = nonlinear
			}
		}
		if slot > t.Output(0) {
			affine = append(affine, degree[slot] < nonlinear)
		}
	}
	return affine
}
