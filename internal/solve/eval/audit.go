package eval

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/stencil"
	"github.com/saddleopt/saddle/internal/linalg/vec"
)

const (
	// A derivative is wrong only if differences say so at auditSteps steps, each auditGrowth times the last. Noise spoils the
	// short ones and curvature the long ones, so two neighbours must also agree, to auditAgreement of the mismatch.
	auditSteps, auditGrowth, auditAgreement = 3, 30, 0.1

	// Even the first may jump over a feature that is narrow beside its variable. So up to this many shorter ones may still clear it.
	shorterSteps = 12

	// It may be off by this share of its terms.
	auditShare = 1e-3

	// Values may be off by this share, for rounding.
	auditRounding = 10 * vec.Epsilon

	// So many wrong entries at bounds are passed over, if they leave the verdict as it is.
	maxExcused = 4
)

// Audit compares given derivatives with differences along one direction, and by bisection finds an entry that is wrong. A right
// one costs two evaluations. The zero value is ready to use.
type Audit struct {
	// Units, if not nil, has the size of each variable, for a problem that is not scaled. The slack is then for a move of that size.
	Units []float64

	// SkipObjective leaves First only the constraints.
	SkipObjective bool

	e         *Evaluator
	at, trial *Point
	second    bool
	slack     float64 // the error in a derivative that does not matter

	weights, claimed, direction []float64 // claimed is the gradient of the weighted sum of the rows
	base                        []float64
	rows                        [2][]float64 // at the two further points
}

// First audits ∇f + Jᵀy at p, the last point through Derivatives. Without y, it gives every constraint a weight.
func (a *Audit) First(e *Evaluator, p *Point, y []float64, slack float64) (m Mismatch, found bool) {
	user := &e.problem
	if user.differencesGradient() && (e.nonlinear == 0 || user.differencesJacobian() && user.JacPattern == nil) {
		return m, false
	}
	a.begin(e, p, e.m+1, false, slack)
	if y != nil {
		copy(a.weights, y)
		a.weights[e.m] = 1
	}
	if a.SkipObjective {
		a.weights[e.m] = 0
	}
	if e.jacobian == nil && user.JacTransProd == nil {
		clear(a.weights[:e.m])
	}
	e.JacTransProd(a.claimed, p, a.weights[:e.m])
	floats.AddScaled(a.claimed, a.weights[e.m], p.Grad)
	copy(a.base, p.C)
	a.base[e.m] = p.F
	return a.search()
}

// Second audits the Hessian of f + p.Yᵀc. It leaves the evaluator's Jacobian at another point.
func (a *Audit) Second(e *Evaluator, p *Point, slack float64) (m Mismatch, found bool) {
	user := &e.problem
	if user.Differences() || e.hessian == nil && e.Calls.HessProd == 0 || user.Hess == nil && user.HessProd == nil && user.HessPattern == nil {
		return m, false
	}
	a.begin(e, p, e.n, true, slack)
	if e.hessian == nil {
		e.HessProd(a.claimed, p, 1, p.Y, a.weights)
	} else if finite := e.UpdateHessian(p, 1, p.Y); finite {
		e.hessian.symmetric.Apply(a.claimed, a.weights)
	} else {
		return m, false
	}
	e.JacTransProd(a.base, p, p.Y)
	floats.Add(a.base, p.Grad)
	return a.search()
}

func (a *Audit) begin(e *Evaluator, p *Point, rows int, second bool, slack float64) {
	spare := e.Spare()
	a.trial, a.claimed, a.direction = spare.Trial, spare.U, spare.V
	a.e, a.at, a.second, a.slack = e, p, second, slack
	for _, v := range [...]*[]float64{&a.weights, &a.base, &a.rows[0], &a.rows[1]} {
		*v = vec.Resize(*v, rows)
	}
	for i := range a.weights {
		a.weights[i] = vec.Uneven(3*i + 1)
		if second && e.Fixed(i) {
			a.weights[i] = 0
		}
	}
}

func (a *Audit) unit(j int) float64 {
	if a.Units == nil {
		return 1
	}
	return a.Units[j]
}

// search returns the first wrong entry that matters.
func (a *Audit) search() (m Mismatch, found bool) {
	for from, excused := 0, 0; from < a.e.n; excused++ {
		j, step, wrong := a.bisect(from, a.e.n)
		if !wrong {
			break
		}
		if held := a.isHeldByBound(j, step); !held || excused == maxExcused {
			return a.locate(j, step)
		}
		from = j + 1
	}
	return m, false
}

// bisect halves the variables, and keeps the half that disagrees.
func (a *Audit) bisect(from, to int) (j int, step float64, wrong bool) {
	step, wrong = a.disagrees(from, to)
	for wrong && to-from > 1 {
		middle := (from + to) / 2
		step, wrong = a.disagrees(from, middle)
		if wrong {
			to = middle
			continue
		}
		from = middle
		step, wrong = a.disagrees(from, to)
	}
	return from, step, wrong
}

// isHeldByBound reports whether variable j is at a bound, and the function rises from there as the claim says. It may have a kink there, as |x| has.
func (a *Audit) isHeldByBound(j int, step float64) bool {
	c := a.compare(j, j+1, step)
	claim := a.claimed[j] * a.direction[j]
	return !a.second && c.oneSided && claim >= 0 && claim+c.gap > 0
}

// disagrees reports whether the claim is wrong along a direction in some variables, and a step that shows it.
func (a *Audit) disagrees(from, to int) (step float64, wrong bool) {
	var first, last comparison
	h := stencil.SecondOrderStep
	for k := range auditSteps {
		c := a.compare(from, to, h)
		if !(math.Abs(c.gap) > c.doubt) {
			return 0, false
		}
		// Curvature makes the bend grow with the step, and a kink does not. There the claim need only lie between the two slopes.
		kink := math.Abs(last.bend - c.bend/auditGrowth)
		if k > 0 && !wrong && math.Abs(c.gap-last.gap) <= auditAgreement*math.Abs(c.gap) && math.Abs(c.gap) > (1+auditAgreement)*kink/2 {
			step, wrong = h/auditGrowth, true
		}
		if k == 0 {
			first = c
		}
		last, h = c, auditGrowth*h
	}
	if !wrong {
		return 0, false
	}
	return a.confirm(from, to, first, step)
}

// confirm shortens the first step until rounding hides its gap. It returns the step that shows the gap best, unless one agrees with the claim.
func (a *Audit) confirm(from, to int, first comparison, step float64) (best float64, wrong bool) {
	last, h, settled := first, stencil.SecondOrderStep, false
	for k := range shorterSteps {
		h /= auditGrowth
		c := a.compare(from, to, h)
		switch {
		case c.rounding > auditAgreement*math.Abs(first.gap) || c.blind && !last.blind:
			return step, true
		case math.Abs(c.gap) <= c.doubt+c.rounding && !c.blind:
			return 0, false
		case !settled && math.Abs(c.slope-last.slope) < auditAgreement*math.Abs(c.slope):
			settled = true
			if k > 0 {
				step = h
			}
		}
		last = c
	}
	return step, true
}

// comparison is what one step shows.
type comparison struct {
	slope      float64
	gap, doubt float64 // that less the claimed slope, and how much of it may be innocent
	rounding   float64 // its effect on the slope, with that of the variables
	bend       float64 // the difference of the slopes to the two points
	oneSided   bool
	blind      bool // no value has changed
}

func (a *Audit) compare(from, to int, h float64) comparison {
	s := a.stencilAlong(from, to, h)
	var change [2]float64
	for k, t := range [...]float64{s.A, s.B} {
		a.evaluate(a.rows[k], t)
		for i, v := range a.rows[k] {
			change[k] += a.weights[i] * (v - a.base[i])
		}
	}
	rounding := 0.0
	for i, v := range a.base {
		rounding += math.Abs(a.weights[i] * v)
	}
	reach, terms := 0.0, 0.0
	for j := from; j < to; j++ {
		reach = max(reach, math.Abs(a.direction[j])/a.unit(j))
		terms += math.Abs(a.claimed[j] * a.at.X[j])
	}
	slope := s.Slope(0, change[0], change[1])
	return comparison{
		slope: slope, gap: slope - floats.Dot(a.claimed, a.direction), blind: change == [2]float64{},
		doubt: a.slack*reach + auditRounding*rounding/h, rounding: auditRounding * (rounding + terms) / h,
		bend: change[0]/s.A - change[1]/s.B, oneSided: s.B > 0,
	}
}

// stencilAlong sets the direction, which leads away from the nearer bounds, and returns the multiples of it to try.
func (a *Audit) stencilAlong(from, to int, h float64) stencil.Stencil {
	const longest = stencil.SecondOrderStep * auditGrowth * auditGrowth
	clear(a.direction)
	least := math.Inf(-1)
	for j := from; j < to; j++ {
		x := a.at.X[j]
		above, below := a.e.Bounds.Upper[j]-x, x-a.e.Bounds.Lower[j]
		size := min(vec.Uneven(j)*max(a.unit(j), math.Abs(x)), max(above, below)/(2*longest))
		a.direction[j] = size
		if above < below {
			a.direction[j] = -size
		}
		if size > 0 {
			least = max(least, -min(above, below)/size)
		}
	}
	return stencil.Within(0, h, least, math.Inf(1))
}

func (a *Audit) evaluate(dst []float64, t float64) {
	e, q := a.e, a.trial
	for j, x := range a.at.X {
		q.X[j] = vec.Clip(x+t*a.direction[j], e.Bounds.Lower[j], e.Bounds.Upper[j])
	}
	e.UncheckedValues(q)
	if !a.second {
		copy(dst, q.C)
		dst[e.m] = q.F
		return
	}
	e.derivatives(q)
	e.jacTransProd(dst, q.X, a.at.Y)
	floats.Add(dst, q.Grad)
}
