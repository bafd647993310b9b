package examine

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
)

const (
	// The curvature is measured over this share of each variable's size, or over usualStride if the gradient has noise.
	curvatureStride = 1e-5

	// A gradient has errors of this share of its terms. So it cannot show a curvature that changes it by less.
	gradientRounding = 4 * vec.Epsilon

	// The curvature is measured again if it varies by more than unevenCurvature, among the variables whose slopes change
	// by clearChange times their errors. A move is then up to mostRebalancing times longer or shorter.
	unevenCurvature, clearChange, mostRebalancing = 1e4, 100, 1e3
	maxRebalancings                               = 3
)

// base is a point from which steps are taken, in the method's units. It was the last through Derivatives.
type base struct {
	*eval.Point
	y        []float64 // its multipliers, without those whose limits are absent
	gradient []float64 // ∇f + Jᵀy
}

// curvature finds a step from a diagonal model D of the Lagrangian's Hessian:
//
//	minimise gᵀd + ½ dᵀD d  along the constraints that hold.
//
// All variables move at once, and D is the change of each one's slope over its own move.
// That is exact for a separable function, and the step is the same in any units.
type curvature struct {
	*meter
	tangent *tangent
	noise   *noise

	y, gradient []float64 // storage for a base
	second      []float64 // another diagonal
}

// residualAt returns an iterate as a base. A multiplier of the wrong sign may be tiny, and yet cancel the gradient through a steep row.
func (k *curvature) residualAt(it Iterate) base {
	p, wrongSign := it.own, false
	k.y = append(k.y[:0], p.Y...)
	for i, y := range p.Y {
		if y != 0 && !vec.Finite(k.rowGap(p, i)) {
			k.y[i], wrongSign = 0, true
		}
	}
	if anywhere := k.Anywhere(wrongSign); !anywhere {
		return base{p, k.y, it.ownGradient}
	}
	k.gradient = vec.Resize(k.gradient, len(p.X))
	k.JacTransProd(k.gradient, p, k.y)
	floats.Add(k.gradient, p.Grad)
	return base{p, k.y, k.gradient}
}

// findStep sets the line's direction. It returns what is gained by the variables that it leaves out, for being as good as at a bound.
func (k *curvature) findStep(from base) (held float64, hasMetric bool) {
	spare := k.Spare()
	diagonal, d := spare.U, spare.V
	k.setSlopes(d, diagonal, from)
	if sloping := k.Anywhere(vec.MaxAbs(d) > 0); !sloping {
		return 0, k.chooseAnyStep(d, diagonal, from)
	}
	k.measure(diagonal, from)
	for j, x := range from.X {
		slope, room := math.Abs(d[j]), k.room(j, x, -d[j])
		switch {
		case k.Fixed(j):
			diagonal[j] = math.Inf(1)
		case slope > 0 && room <= usualStride*sizeOf(x) && room*diagonal[j] <= slope:
			held += slope * room
			diagonal[j] = math.Inf(1)
		case slope > 0:
			diagonal[j] += slope / room // so that the step stays short of the bound (Coleman and Li 1996)
		}
	}
	k.tangent.setMetric(diagonal, from)
	if metric := k.VarMetric(); metric != nil && !k.tangent.restricted && !k.Projected() {
		k.steer(d, diagonal, metric)
	} else {
		k.tangent.solve(d, nil)
	}
	return k.Sum(held), true
}

// steer replaces the slopes by the mean of two steps: the diagonal model's, and the same in the user's inner product.
// That one finds the smooth directions that a diagonal takes for as stiff as the rough ones.
func (k *curvature) steer(d, diagonal []float64, metric *eval.Metric) {
	rough := vec.Resize(k.second, len(d))
	k.second = rough
	vec.Scramble(rough, 0)
	stiffness := 0.0
	for j, v := range rough {
		if !vec.Finite(diagonal[j]) {
			d[j], rough[j] = 0, 0
			continue
		}
		stiffness += diagonal[j] * v * v
	}
	scale := metric.Squared(rough) / k.Sum(stiffness)
	metric.Solve(rough, d)
	for j, v := range rough {
		d[j] /= diagonal[j]
		if vec.Finite(diagonal[j]) && vec.Finite(scale) {
			d[j] = (d[j] + scale*v) / 2
		}
	}
}

// setSlopes sets d to minus the gradient, less its errors, and errors to those.
func (k *curvature) setSlopes(d, errors []float64, from base) {
	k.termsOfGradient(errors, from)
	for j, g := range from.gradient {
		errors[j] *= gradientRounding
		if len(k.noise.gradientError) > 0 { // a fit may have found noise since the last iterate
			errors[j] += k.noise.gradientError[j]
		}
		d[j] = vec.Clip(g, -errors[j], errors[j]) - g
		if k.Fixed(j) {
			d[j] = 0
		}
	}
}

// termsOfGradient sets dst to the sum of the sizes of the terms in each element of the gradient.
func (m *meter) termsOfGradient(dst []float64, from base) {
	if !m.HasJacobian() {
		for j, g := range from.Grad {
			dst[j] = math.Abs(g) + math.Abs(from.gradient[j]-g)
		}
		return
	}
	for j, g := range from.Grad {
		dst[j] = math.Abs(g)
	}
	jacobian, _ := m.Jacobian()
	for i, y := range from.y {
		cols, values := jacobian.Row(i)
		for k, j := range cols {
			dst[j] += math.Abs(y * values[k])
		}
	}
}

// chooseAnyStep serves a point without a slope, which may be a maximum along the constraints.
func (k *curvature) chooseAnyStep(d, diagonal []float64, from base) (chosen bool) {
	if balanced := k.Anywhere(vec.MaxAbs(from.y) > 0); !balanced { // then its variables are level: see leaveSaddle
		return false
	}
	if determined := k.isDetermined(); determined {
		return false
	}
	k.tangent.setPlainMetric(diagonal, from)
	for j, x := range from.X {
		d[j] = (vec.Uneven(j) - 1) / sizeOf(x)
	}
	k.tangent.solve(d, nil)
	return true
}

// measure replaces the errors of the gradient by the diagonal.
//
// A stiff variable that moves too far makes its neighbours look stiff too. So if the diagonal shows the
// sizes to be poor, it is measured again with moves that are shorter where it is large, and the lesser counts.
func (k *curvature) measure(diagonal []float64, from base) {
	q, stride := k.Spare().Trial, curvatureStride
	if k.MayBeNoisy() {
		stride = usualStride
	}
	vec.Fill(q.X, stride)
	k.displace(q, from)
	if k.Projected() {
		k.measureTogether(diagonal, q, from, stride)
		return
	}
	least, most := k.difference(diagonal, q, from, stride)
	uneven := most > unevenCurvature*least && !k.MayBeNoisy() || most > mostRebalancing*mostRebalancing*mostRebalancing*least
	for round := 0; uneven && round < maxRebalancings; round++ {
		uneven = k.rebalance(diagonal, from, stride, math.Sqrt(least*most))
	}
	k.fillGaps(diagonal, from)
}

// rebalance changes the last moves so that each would change its slope alike, and measures again. It reports whether it had to hold back.
func (k *curvature) rebalance(diagonal []float64, from base, stride, typical float64) (limited bool) {
	q := k.Spare().Trial
	for j, x := range from.X {
		size := sizeOf(x)
		last := cmp.Or(math.Abs(q.X[j]-x)/size/vec.Uneven(j), stride)
		wanted := stride * typical / (diagonal[j] * size * size)
		q.X[j] = vec.Clip(wanted, last/mostRebalancing, last*mostRebalancing)
		limited = limited || wanted < last/mostRebalancing
	}
	if finite := k.displace(q, from); !finite {
		return false
	}
	k.second = vec.Resize(k.second, len(diagonal))
	k.setSlopes(k.Spare().V, k.second, from)
	k.difference(k.second, q, from, stride)
	for j, d := range k.second {
		diagonal[j] = min(diagonal[j], cmp.Or(d, diagonal[j]))
	}
	return k.Anywhere(limited)
}

// displace takes in q.X the share of its size by which each variable is to move, and sets q to that point with its gradient.
func (k *curvature) displace(q *eval.Point, from base) (finite bool) {
	for j, x := range from.X {
		move := -math.Copysign(q.X[j]*sizeOf(x)*vec.Uneven(j), from.gradient[j])
		if ahead, behind := k.room(j, x, -move), k.room(j, x, move); ahead < math.Abs(move) && behind > ahead {
			move = -move
		}
		q.X[j] = x + move
	}
	k.Project(q.X)
	k.ShareVariables(q.X)
	finite = k.LagrangianGradientAt(q, from.y)
	if !finite {
		copy(q.Grad, from.gradient)
	}
	return finite
}

// difference replaces the errors of the gradient by its change over each move. It
// returns the extremes of that in the variables' sizes, among those where it is clear.
func (k *curvature) difference(diagonal []float64, q *eval.Point, from base, stride float64) (least, most float64) {
	least = math.Inf(1)
	for j, x := range from.X {
		size, change := sizeOf(x), math.Abs(q.Grad[j]-from.gradient[j])
		move := cmp.Or(math.Abs(q.X[j]-x), stride*size)
		if change > clearChange*diagonal[j] {
			sized := change / move * size * size
			least, most = min(least, sized), max(most, sized)
		}
		diagonal[j] = max(change, diagonal[j]) / move
	}
	extremes := k.LargestOf(eval.Maxima{-least, most}, 2)
	return -extremes[0], extremes[1]
}

// fillGaps gives a variable that has neither slope nor curvature so little of the latter that it follows the others freely.
func (k *curvature) fillGaps(diagonal []float64, from base) {
	least := math.Inf(1)
	for j, x := range from.X {
		if size := sizeOf(x); diagonal[j] > 0 {
			least = min(least, diagonal[j]*size*size)
		}
	}
	least = -k.Largest(-least)
	for j, x := range from.X {
		if size := sizeOf(x); diagonal[j] == 0 {
			diagonal[j] = least / (size * size)
		}
	}
}

// measureTogether gives all variables one curvature, as a projection needs.
func (k *curvature) measureTogether(diagonal []float64, q *eval.Point, from base, stride float64) {
	move := k.Largest(floats.Distance(q.X, from.X, math.Inf(1)))
	change := k.Largest(max(floats.Distance(q.Grad, from.gradient, math.Inf(1)), vec.MaxAbs(diagonal)))
	vec.Fill(diagonal, change/cmp.Or(move, stride))
}
