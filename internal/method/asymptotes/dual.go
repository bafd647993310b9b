package asymptotes

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

const (
	// The subproblem is elastic: a row may be violated at a price, which is the limit of its multiplier. The price is firstElastic
	// in the scales of the objective and the row, Svanberg's usual value, and grows while it is paid.
	firstElastic, elasticGrowth, largestElastic = 1e3, 10, 1e15

	// The dual is solved once each row is met to this share of its terms, so the error shrinks with the steps.
	dualTolerance = 1e-7

	// A sum is uncertain by this share of its terms.
	sumRounding = 10 * vec.Epsilon

	// The dual is flat where all variables are held. So the Newton matrix gets a multiple of the
	// diagonal that it would have if none were, which falls by shiftFactor after each full step.
	firstShift, leastShift, shiftFactor = 1e-4, 1e-13, 10

	// A step must gain this share of what its slope promises. If not, it is cut to between the next two shares.
	armijo, deepestCut, lightestCut = 1e-4, 0.1, 0.5

	// Guards against rounding. A warm dual takes about three passes.
	maxPasses, maxSideChanges = 200, 4
)

// dual solves the subproblem, by a projected Newton method on its concave dual function.
type dual struct {
	model *model
	rows  *rows
	qp    *boxQP

	y       []float64 // not negative, for each row's side
	price   []float64 // the limits of y
	elastic float64
	passes  int

	// What the model predicts at y.
	reach, objective float64
	row              []float64

	from, slope []float64 // at the start of a Newton step
}

func newDual(m *model) *dual {
	d := &dual{model: m, rows: m.rows, qp: newBoxQP(m.rows.Count)}
	for _, v := range []*[]float64{&d.y, &d.price, &d.row, &d.from, &d.slope} {
		*v = make([]float64, m.rows.Count)
	}
	return d
}

// solve finds the multipliers, starting from the last ones.
func (d *dual) solve() {
	d.passes = 0
	c := d.maximise()
	for range maxSideChanges {
		if changed := d.changeSides(c); !changed {
			break
		}
		c = d.maximise()
	}
	d.reach, d.objective = c.reach, c.objective
	copy(d.row, c.row)
}

// changeSides turns each idle row whose linearisation crosses its other limit.
func (d *dual) changeSides(c change) (changed bool) {
	r := d.rows
	for i, y := range d.y {
		if y == 0 && r.crossesOther(i, r.value[i]+r.side[i]*c.linear[i]) {
			r.side[i], changed = -r.side[i], true
		}
	}
	return changed
}

func (d *dual) setPrices() {
	for i := range d.y {
		excess := d.rows.excess(i, d.rows.value[i])
		d.price[i] = 0
		if scale := d.model.scale(1+i) + max(0, excess); vec.Finite(excess) && scale > 0 {
			d.price[i] = d.elastic * d.model.scale(0) / scale
		}
		d.y[i] = min(d.y[i], d.price[i])
	}
}

// isElastic reports whether the last subproblem paid for a violation.
func (d *dual) isElastic() bool {
	for i, y := range d.y {
		if y > 0 && y == d.price[i] {
			return true
		}
	}
	return false
}

// revisePrices follows a step.
func (d *dual) revisePrices() {
	if d.isElastic() {
		d.elastic = min(elasticGrowth*d.elastic, largestElastic)
	}
}

func (d *dual) predict() change {
	d.passes++
	return d.model.predict(d.y)
}

// gradient returns element i of the dual's gradient, which is the excess of that row's approximation.
func (d *dual) gradient(c change, i int) float64 {
	if d.price[i] == 0 {
		return 0
	}
	return d.rows.excess(i, d.rows.value[i]) + c.row[i]
}

func (d *dual) value(c change) float64 {
	value := c.objective
	for i, y := range d.y {
		value += y * d.gradient(c, i)
	}
	return value
}

func (d *dual) isSolved(c change) bool {
	for i, y := range d.y {
		g := d.gradient(c, i)
		held := y == 0 && g < 0 || y == d.price[i] && g > 0
		if !held && math.Abs(g) > dualTolerance*c.terms[i]+sumRounding*d.model.size[1+i] {
			return false
		}
	}
	return true
}

// maximise solves the dual for the present sides.
func (d *dual) maximise() change {
	d.setPrices()
	c, shift, limit := d.predict(), firstShift, d.passes+maxPasses
	for !d.isSolved(c) && d.passes < limit {
		copy(d.from, d.y)
		for i := range d.slope {
			d.slope[i] = d.gradient(c, i)
		}
		target := d.qp.solve(c, shift, d.from, d.slope, d.price)
		var length float64
		c, length = d.search(c, target, limit)
		switch length {
		case 0:
			return c
		case 1:
			shift = max(shift/shiftFactor, leastShift)
		default:
			shift = min(shift/length, 1)
		}
	}
	return c
}

// search moves y towards the target until the dual has risen. The length is zero if it cannot.
func (d *dual) search(c change, target []float64, limit int) (_ change, length float64) {
	before, promised := d.value(c), d.slopeTowards(c, target)
	if !(promised > 0) {
		return c, 0
	}
	length = 1
	copy(d.y, target)
	for d.passes < limit {
		c = d.predict()
		slope := d.slopeTowards(c, target)
		// By concavity a slope that is still positive proves a rise, even if rounding hides it.
		if slope >= 0 || d.value(c) >= before+armijo*length*promised || d.isSolved(c) {
			return c, length
		}
		length *= vec.Clip(promised/(promised-slope), deepestCut, lightestCut)
		for i, from := range d.from {
			d.y[i] = from + length*(target[i]-from)
		}
	}
	copy(d.y, d.from)
	return d.predict(), 0
}

func (d *dual) slopeTowards(c change, target []float64) (slope float64) {
	for i, from := range d.from {
		slope += d.gradient(c, i) * (target[i] - from)
	}
	return slope
}
