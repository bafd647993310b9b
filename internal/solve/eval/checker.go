package eval

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/stencil"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/sparse"
)

const (
	checkTolerance = 1e-4 // relative; no honest rounding reaches it
	shortTolerance = 1e-2 // more, at steps that a narrow feature has forced close to the rounding
	checkBlocks    = 512  // of variables that are differenced together, and split if they disagree

	// A difference may be off by this share of the value, for its rounding, and by this share of the step.
	valueRounding, slopeRounding = 1e3 * vec.Epsilon, 1e-7

	maxMismatches = 20 // for each function
)

// CheckDerivatives does the work of nlp.CheckDerivatives.
func CheckDerivatives(problem Problem, x []float64) ([]Mismatch, error) {
	problem.Trusted, problem.Maximize, problem.Linear, problem.LinearLower, problem.LinearUpper = false, false, nil, nil, nil
	e, err := New(problem, len(x), nil)
	if err != nil {
		return nil, err
	}
	c := &checker{Evaluator: e, at: e.NewPoint(), v: make([]float64, e.n)}
	copy(c.at.X, x)
	for i := range c.at.Y {
		c.at.Y[i] = vec.Uneven(i)
	}
	e.Project(c.at.X)
	if j := vec.FirstNonFinite(c.at.X); j >= 0 {
		return nil, fmt.Errorf("the point is not finite in %s", e.VarName(j))
	}
	if finite := e.Evaluate(c.at); !finite {
		return nil, cmp.Or(e.Mistake(), fmt.Errorf("at the point, %w", e.Fault()))
	}
	c.checkFirst()
	if len(c.found) == 0 { // second derivatives are judged by the first
		err = c.checkSecond()
	}
	return c.found, cmp.Or(e.Mistake(), err)
}

type checker struct {
	*Evaluator
	at    *Point
	v     []float64
	found []Mismatch
}

// claim says that product(v) is the derivative of value along v.
type claim struct {
	function string
	rows     int
	rowName  func(int) string // nil for a gradient
	value    func(dst []float64, p *Point)
	product  func(dst, v []float64) // NaN makes no claim on a row
}

func (c *checker) checkFirst() {
	p, x := &c.problem, c.at.X
	gradient := func(function string, value func(dst []float64, p *Point), grad []float64) {
		c.check(claim{function, 1, nil, value, func(dst, v []float64) { dst[0] = floats.Dot(grad, v) }})
	}
	objective := func(dst []float64, q *Point) { c.UncheckedValues(q); dst[0] = q.F }
	constraints := func(dst []float64, q *Point) { c.constraints(dst, q.X) }
	grad := make([]float64, c.n)
	if p.Grad != nil {
		p.Grad(grad, x)
		gradient("Grad", objective, grad)
	}
	if p.FuncGrad != nil {
		p.FuncGrad(grad, x)
		gradient("FuncGrad", objective, grad)
	}
	if c.m == 0 {
		return
	}
	if p.Jac != nil {
		c.check(claim{"Jac", c.m, c.ConsName, constraints, c.jacobian.Apply})
	}
	if p.Jac == nil && p.JacPattern != nil {
		c.checkPattern("JacPattern", c.m, c.ConsName, constraints, p.JacPattern, false)
	}
	if p.JacProd != nil {
		c.check(claim{"JacProd", c.m, c.ConsName, constraints, func(dst, v []float64) { p.JacProd(dst, x, v) }})
	}
	if p.JacTransProd != nil {
		p.JacTransProd(grad, x, c.at.Y)
		gradient("JacTransProd", func(dst []float64, q *Point) { c.constraints(q.C, q.X); dst[0] = floats.Dot(q.C, c.at.Y) }, grad)
	}
}

func (c *checker) checkSecond() error {
	p, x, y, sigma := &c.problem, c.at.X, c.at.Y, vec.Uneven(c.m)
	lagrangian := func(dst []float64, q *Point) {
		c.UncheckedValues(q)
		c.derivatives(q)
		c.jacTransProd(dst, q.X, y)
		floats.AddScaled(dst, sigma, q.Grad)
	}
	if p.Hess != nil {
		h, err := c.Hessian()
		if err != nil {
			return err
		}
		if finite := c.UpdateHessian(c.at, sigma, y); !finite {
			return fmt.Errorf("at the point, %w", c.Fault())
		}
		c.check(claim{"Hess", c.n, c.VarName, lagrangian, h.Apply})
	}
	if p.Hess == nil && p.HessPattern != nil && !p.Differences() {
		c.checkPattern("HessPattern", c.n, c.VarName, lagrangian, p.HessPattern, true)
	}
	if p.HessProd != nil {
		c.check(claim{"HessProd", c.n, c.VarName, lagrangian, func(dst, v []float64) { p.HessProd(dst, x, sigma, y, v) }})
	}
	return nil
}

// checkPattern claims that a variable does not change the rows in which the pattern lacks it.
func (c *checker) checkPattern(field string, rows int, rowName func(int) string, value func(dst []float64, p *Point), pattern *sparse.Pattern, symmetric bool) {
	if _, _, err := sparse.Assemble(rows, c.n, pattern); err != nil {
		return // a solve reports that
	}
	c.check(claim{field, rows, rowName, value, func(dst, v []float64) {
		clear(dst)
		for k, i := range pattern.Rows {
			j := pattern.Cols[k]
			if v[j] != 0 {
				dst[i] = math.NaN()
			}
			if symmetric && v[i] != 0 {
				dst[j] = math.NaN()
			}
		}
	}})
}

func (c *checker) check(cl claim) {
	t := &trial{checker: c, claim: cl, point: c.NewPoint(), limit: len(c.found) + maxMismatches, given: make([]float64, cl.rows)}
	for k := range t.values {
		t.values[k] = make([]float64, cl.rows)
	}
	copy(t.point.X, c.at.X)
	cl.value(t.values[0], t.point)
	size := (c.n + checkBlocks - 1) / checkBlocks
	for from := 0; from < c.n; from += size {
		t.search(from, min(from+size, c.n))
	}
}

// trial is the check of one claim.
type trial struct {
	*checker
	claim
	point  *Point
	limit  int          // on the mismatches
	values [4][]float64 // at 0, 1, 2 and 4 steps
	given  []float64    // the claimed change over a step
}

// search halves a block of variables until it finds those that disagree.
func (t *trial) search(from, to int) {
	if len(t.found) >= t.limit {
		return
	}
	step := t.sample(from, to, 1)
	var suspects []suspect
	for i := range t.rows {
		near, doubt, wrong := t.judge(i, step, to-from)
		blunt := to-from == 1 && doubt-t.rounding(i, step) > max(auditAgreement*math.Abs(near), t.rounding(i, step))
		if wrong || blunt {
			suspects = append(suspects, suspect{Mismatch{Function: t.function, Row: i, Variable: from, Given: t.given[i]/step + 0, Differenced: near / step}, wrong, !blunt})
		}
	}
	if len(suspects) > 0 && to-from > 1 {
		t.search(from, (from+to)/2)
		t.search((from+to)/2, to)
		return
	}
	for _, m := range t.confirm(suspects) {
		m.Place = t.VarName(from)
		if t.rowName != nil {
			m.Place = t.rowName(m.Row) + " and " + m.Place
		} else {
			m.Row = -1
		}
		t.found = append(t.found, m)
	}
	t.found = t.found[:min(len(t.found), t.limit)]
}

// suspect is an entry that a step has found wrong, or has not resolved.
type suspect struct {
	Mismatch
	accused bool
	sharp   bool // Differenced is from a step that resolved the function
}

// confirm shortens the step of one variable, which may have jumped over a narrow feature. It returns the entries that some step accuses and none clears.
func (t *trial) confirm(suspects []suspect) (wrong []Mismatch) {
	share := 1.0
	for k := 0; k < shorterSteps && len(suspects) > 0; k++ {
		share /= auditGrowth
		j := suspects[0].Variable
		step := t.sample(j, j+1, share)
		open := suspects[:0]
		for _, s := range suspects {
			near, doubt, _ := t.judge(s.Row, step, 1)
			rounding := t.rounding(s.Row, step) + auditRounding*math.Abs(s.Given*t.at.X[j])
			gap, miss := math.Abs((s.Given-s.Differenced)*step), math.Abs(t.given[s.Row]-near)
			lost := !(4*rounding < gap) || near == 0 && t.values[1][s.Row] == t.values[0][s.Row] && s.Differenced != 0
			sharp := doubt < auditAgreement*math.Abs(near)
			switch cleared := (sharp || near != 0 && doubt < shortTolerance*gap) && miss <= doubt+rounding && 2*(doubt+rounding) < gap; {
			case lost && s.accused:
				wrong = append(wrong, s.Mismatch)
			case !lost && !cleared:
				if !s.sharp && vec.Finite(near) {
					s.Differenced, s.sharp = near/step, sharp
					s.accused = s.accused && miss > doubt+rounding || miss > doubt+rounding+shortTolerance*math.Abs(near)
				}
				open = append(open, s)
			}
		}
		suspects = open
	}
	for _, s := range suspects {
		if s.accused {
			wrong = append(wrong, s.Mismatch)
		}
	}
	slices.SortFunc(wrong, func(a, b Mismatch) int { return a.Row - b.Row })
	return wrong
}

// sample takes a share of the usual steps in some variables, and returns the step of the first.
func (t *trial) sample(from, to int, share float64) (step float64) {
	x := t.at.X
	for j := from; j < to; j++ {
		t.v[j] = x[j] + share*t.checkStep(j) - x[j]
	}
	for k, steps := range [...]float64{1, 2, 4} {
		for j := from; j < to; j++ {
			t.point.X[j] = vec.Clip(x[j]+steps*t.v[j], t.Bounds.Lower[j], t.Bounds.Upper[j])
		}
		t.value(t.values[k+1], t.point)
	}
	t.product(t.given, t.v)
	step = t.v[from]
	clear(t.v[from:to])
	copy(t.point.X[from:to], x[from:to])
	return step
}

// judge returns the differenced change of row i over a step in so many variables, and how far that may be off.
func (t *trial) judge(i int, step float64, variables int) (near, doubt float64, wrong bool) {
	// Two one-sided differences of second order; their gap bounds the truncation error.
	f := &t.values
	near, far := (4*f[1][i]-3*f[0][i]-f[2][i])/2, (4*f[2][i]-3*f[0][i]-f[3][i])/4
	doubt = checkTolerance*math.Abs(near)/float64(variables) + 4*math.Abs(near-far) + t.rounding(i, step)
	unclaimed := math.IsNaN(t.given[i]) && strings.HasSuffix(t.function, "Pattern")
	return near, doubt, vec.Finite(near+far) && !unclaimed && !(math.Abs(t.given[i]-near) <= doubt)
}

func (t *trial) rounding(i int, step float64) float64 {
	return valueRounding*math.Abs(t.values[0][i]) + slopeRounding*math.Abs(step)
}

// checkStep returns a step of which four fit within the bounds.
func (c *checker) checkStep(j int) float64 {
	x := c.at.X[j]
	below, above := x-c.Bounds.Lower[j], c.Bounds.Upper[j]-x
	step := min(stencil.SecondOrderStep*vec.Uneven(j)*max(1, math.Abs(x)), max(below, above)/4)
	if above < 4*step {
		step = -step
	}
	return step
}
