package presolve_test

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/presolve"
	"github.com/saddleopt/saddle/sparse"
)

// polytope is lower ≤ a x + constant ≤ upper within bounds, and one of its points.
type polytope struct {
	a              *mat.Dense
	constant       []float64
	bounds, limits eval.Limits
	point          []float64
}

const variables, rows = 5, 7

// randomPolytope has short rows, and multiples of them. All its numbers are halves, so that many limits meet at its point.
func randomPolytope(rng *rand.Rand) polytope {
	p := polytope{a: mat.NewDense(rows, variables, nil)}
	factor := func() float64 { return []float64{-2, -1, -0.5, 0.5, 1, 2}[rng.IntN(6)] }
	room := func() float64 { return []float64{0, 0, 1, 2, 30, inf}[rng.IntN(6)] }
	surround := func(l *eval.Limits, v float64) {
		l.Lower = append(l.Lower, v-room())
		l.Upper = append(l.Upper, v+room())
	}
	for j := range variables {
		p.point = append(p.point, float64(rng.IntN(5)-2))
		surround(&p.bounds, p.point[j])
	}
	for i := range rows {
		row := p.a.RawRowView(i)
		if isMultiple := rng.IntN(3) == 0; isMultiple && i > 0 {
			floats.ScaleTo(row, factor(), p.a.RawRowView(rng.IntN(i)))
		} else {
			for range 1 + rng.IntN(3) {
				row[rng.IntN(variables)] = factor()
			}
		}
		p.constant = append(p.constant, float64(rng.IntN(7)-3))
		surround(&p.limits, floats.Dot(row, p.point)+p.constant[i])
	}
	return p
}

func (p polytope) values(x []float64) []float64 {
	c := slices.Clone(p.constant)
	for i := range c {
		c[i] += floats.Dot(p.a.RawRowView(i), x)
	}
	return c
}

// plusTransposed returns g + aᵀy.
func (p polytope) plusTransposed(g, y []float64) []float64 {
	sum := slices.Clone(g)
	for i, weight := range y {
		floats.AddScaled(sum, weight, p.a.RawRowView(i))
	}
	return sum
}

func (p polytope) problem() eval.Problem {
	var pattern sparse.Pattern
	var entries []float64
	for i := range p.constant {
		for j, v := range p.a.RawRowView(i) {
			if v != 0 {
				pattern.Add(i, j)
				entries = append(entries, v)
			}
		}
	}
	return eval.Problem{
		Func: func([]float64) float64 { return 0 }, Grad: func(g, _ []float64) { clear(g) },
		Cons: func(c, x []float64) { copy(c, p.values(x)) }, Affine: true,
		Jac: func(values, _ []float64) { copy(values, entries) }, JacPattern: &pattern,
		Lower: p.bounds.Lower, Upper: p.bounds.Upper, ConsLower: p.limits.Lower, ConsUpper: p.limits.Upper,
	}
}

// reduce presolves at x, and returns the evaluated point too.
func reduce(t *testing.T, r *presolve.Reduction, p eval.Problem, x []float64) (point *eval.Point, changed bool) {
	t.Helper()
	e, err := eval.New(p, len(x), nil)
	if err != nil {
		t.Fatal(err)
	}
	jacobian, err := e.Jacobian()
	if err != nil {
		t.Fatal(err)
	}
	point = e.NewPoint()
	copy(point.X, x)
	if finite := e.Evaluate(point); !finite {
		t.Fatal(e.Fault())
	}
	return point, r.Reduce(e, point, jacobian)
}

func within(l eval.Limits, values []float64) bool {
	for i, v := range values {
		if v < l.Lower[i] || v > l.Upper[i] {
			return false
		}
	}
	return true
}

func between(lower, upper []float64) eval.Limits { return eval.Limits{Lower: lower, Upper: upper} }

// The problems have three variables in [0, 10], and rows without constants.
func TestEachReduction(t *testing.T) {
	box := between([]float64{0, 0, 0}, []float64{10, 10, 10})
	none := between([]float64{-inf, -inf}, []float64{inf, inf})
	for name, c := range map[string]struct {
		a                      []float64
		limits                 eval.Limits
		wantBounds, wantLimits eval.Limits
	}{
		"singletons of both signs": {
			[]float64{2, 0, 0, 0, -4, 0}, between([]float64{2, -12}, []float64{40, -8}),
			between([]float64{1, 2, 0}, []float64{10, 3, 10}), none,
		},
		"a singleton once a later row has fixed a variable": {
			[]float64{1, 1, 0, 2, 0, 0}, between([]float64{-inf, 2}, []float64{3, 2}),
			between([]float64{1, 0, 0}, []float64{1, 2, 10}), none,
		},
		"limits that cross by rounding": {
			[]float64{1, 0, 0, 1, 0, 0}, between([]float64{1 + 0x1p-52, -inf}, []float64{inf, 1}),
			between([]float64{1 + 0x1p-52, 0, 0}, []float64{1 + 0x1p-52, 10, 10}), none,
		},
		"a multiple": {
			[]float64{1, 1, 0, -2, -2, 0}, between([]float64{1, -12}, []float64{8, inf}),
			box, between([]float64{1, -inf}, []float64{6, inf}),
		},
		"a row that the bounds imply, and one that they nearly do": {
			[]float64{1, -1, 0, 0, 1, 1}, between([]float64{-10, 0}, []float64{10, 19.5}),
			box, between([]float64{-inf, 0}, []float64{inf, 19.5}),
		},
		"nearly a multiple": {
			[]float64{1, 1, 0, 2, 2 + 1e-12, 0}, between([]float64{1, 1}, []float64{8, 12}),
			box, between([]float64{1, 1}, []float64{8, 12}),
		},
		"a singleton that contradicts its bounds": {
			[]float64{1, 0, 0, 0, 1, 1}, between([]float64{11, 1}, []float64{12, 2}),
			box, between([]float64{11, 1}, []float64{12, 2}),
		},
		"multiples that contradict each other": {
			[]float64{1, 1, 0, 2, 2, 0}, between([]float64{1, 6}, []float64{2, 8}),
			box, between([]float64{1, 6}, []float64{2, 8}),
		},
	} {
		p := polytope{a: mat.NewDense(2, 3, c.a), constant: make([]float64, 2), bounds: box, limits: c.limits}
		var r presolve.Reduction
		_, changed := reduce(t, &r, p.problem(), []float64{1, 2, 4})
		if !reflect.DeepEqual(r.Bounds, c.wantBounds) || !reflect.DeepEqual(r.Limits, c.wantLimits) || changed == reflect.DeepEqual(c.limits, c.wantLimits) {
			t.Errorf("%s: the bounds are %v and the limits %v; changed is %v", name, r.Bounds, r.Limits, changed)
		}
	}
}

func TestOnlyRowsKnownToBeLinearAreRemoved(t *testing.T) {
	p := polytope{
		a: mat.NewDense(2, 2, []float64{1, 0, 0, 1}), constant: make([]float64, 2), limits: between([]float64{1, 1}, []float64{2, 2}),
	}.problem()
	p.Affine, p.AffineRows = false, []bool{false, true}
	var r presolve.Reduction
	reduce(t, &r, p, []float64{0, 0})
	if !slices.Equal(r.Bounds.Lower, []float64{-inf, 1}) || !slices.Equal(r.Limits.Lower, []float64{1, -inf}) {
		t.Errorf("the bounds are %v and the limits %v", r.Bounds, r.Limits)
	}
}

// One Reduction serves all trials, as it serves all the solves of a Solver. The arithmetic is exact, so points on a limit count.
func TestTheFeasibleSetIsKept(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var r presolve.Reduction
	verdicts := map[bool]int{}
	for trial := range 500 {
		p := randomPolytope(rng)
		reduce(t, &r, p.problem(), p.point)
		for range 40 {
			x := slices.Clone(p.point)
			for range 2 {
				x[rng.IntN(variables)] += float64(rng.IntN(9)-4) / 2
			}
			whole := within(p.bounds, x) && within(p.limits, p.values(x))
			reduced := within(r.Bounds, x) && within(r.Limits, p.values(x))
			if whole != reduced {
				t.Fatalf("trial %d: %v is feasible is %v, but %v once %+v has become %v and %v", trial, x, whole, reduced, p, r.Bounds, r.Limits)
			}
			verdicts[whole]++
		}
	}
	if min(verdicts[true], verdicts[false]) < 1000 {
		t.Errorf("too few points of one kind: %v", verdicts)
	}
}

// randomMultipliers are positive only at an upper limit, and negative only at a lower one.
func randomMultipliers(rng *rand.Rand, l eval.Limits, values []float64) []float64 {
	y := make([]float64, len(values))
	for i, v := range values {
		if v == l.Upper[i] {
			y[i] += rng.Float64()
		}
		if v == l.Lower[i] {
			y[i] -= rng.Float64()
		}
	}
	return y
}

const rounding = 1e-12

// complementary reports whether the multipliers have those signs.
func complementary(y []float64, l eval.Limits, values []float64) bool {
	for i, v := range values {
		if y[i] > rounding && v != l.Upper[i] || y[i] < -rounding && v != l.Lower[i] {
			return false
		}
	}
	return true
}

// The objective's gradient is chosen so that the point, with planted multipliers, solves the reduced problem.
func TestRestoredMultipliersMeetTheKKTConditions(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	var r presolve.Reduction
	restored := 0
	for trial := range 1000 {
		p := randomPolytope(rng)
		reduce(t, &r, p.problem(), p.point)
		c := p.values(p.point)
		planted, z := randomMultipliers(rng, r.Limits, c), randomMultipliers(rng, r.Bounds, p.point)
		objective := p.plusTransposed(z, planted)
		floats.Scale(-1, objective)

		y, gradient := slices.Clone(planted), p.plusTransposed(objective, planted)
		r.Restore(y, gradient)
		want := p.plusTransposed(objective, y)
		floats.ScaleTo(z, -1, want)
		if !floats.EqualApprox(gradient, want, rounding) || !complementary(y, p.limits, c) || !complementary(z, p.bounds, p.point) {
			t.Fatalf("trial %d: y = %v and z = %v, with the gradient %v, in %+v", trial, y, z, gradient, p)
		}
		if !slices.Equal(y, planted) {
			restored++
		}
	}
	if restored < 500 {
		t.Errorf("only %d trials had anything to restore", restored)
	}
}

// The equation is x² + 2t = 5, which gives t = -2 at x = 3.
func TestAnOutputIsSetByItsEquation(t *testing.T) {
	for name, c := range map[string]struct {
		change func(p *eval.Problem)
		want   float64
	}{
		"an output":      {func(*eval.Problem) {}, -2},
		"with a bound":   {func(p *eval.Problem) { p.Lower = []float64{-inf, -50} }, 7},
		"an inequality":  {func(p *eval.Problem) { p.ConsUpper = nil }, 7},
		"in the Hessian": {func(p *eval.Problem) { p.HessPattern.Add(1, 1) }, 7},
		"not trusted":    {func(p *eval.Problem) { p.Trusted = false }, 7},
		"in another row": {func(p *eval.Problem) {
			p.Linear, _ = sparse.From(mat.NewDense(1, 2, []float64{1, 1}))
			p.LinearLower = []float64{0}
		}, 7},
	} {
		p := eval.Problem{
			Func: func(x []float64) float64 { return x[1] }, Grad: func(g, _ []float64) { g[0], g[1] = 0, 1 },
			Cons: func(c, x []float64) { c[0] = x[0]*x[0] + 2*x[1] }, ConsLower: []float64{5}, ConsUpper: []float64{5},
			Jac:         func(values, x []float64) { values[0], values[1] = 2*x[0], 2 },
			HessPattern: &sparse.Pattern{Rows: []int{0}, Cols: []int{0}}, Trusted: true,
		}
		c.change(&p)
		var r presolve.Reduction
		point, changed := reduce(t, &r, p, []float64{3, 7})
		moved := r.SetOutputs(point)
		if isOutput := c.want != 7; changed != isOutput || moved != isOutput || !slices.Equal(point.X, []float64{3, c.want}) {
			t.Errorf("%s: at %v; changed is %v and moved %v", name, point.X, changed, moved)
		}
	}
}
