package spg_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/spg"
)

func must(s *spg.Set, err error) *spg.Set {
	if err != nil {
		panic(err)
	}
	return s
}

// p is the projection of x if and only if it is in the set and (x - p)ᵀ(q - p) ≤ 0 for every q there.
func TestProjections(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	const slack = 1e-10
	for range 300 {
		n := 1 + rng.IntN(12)
		draw := func() []float64 {
			x, scale := make([]float64, n), math.Pow(10, 3*rng.Float64()-1.5)
			for i := range x {
				x[i] = scale * float64(rng.IntN(9)-4) // with ties and zeros
			}
			return x
		}
		inside, normal, lower, upper := draw(), draw(), make([]float64, n), make([]float64, n)
		for i, v := range inside {
			lower[i], upper[i] = v-[]float64{0, 1, math.Inf(1)}[rng.IntN(3)], v+float64(rng.IntN(3))
		}
		level, width, radius := floats.Dot(normal, inside), float64(rng.IntN(2)), 3*rng.Float64()
		inBox := func(x []float64) bool {
			for i, v := range x {
				if v < lower[i] || v > upper[i] {
					return false
				}
			}
			return true
		}
		for name, c := range map[string]struct {
			set      *spg.Set
			contains func([]float64) bool
		}{
			"box":     {must(spg.Box(lower, upper)), inBox},
			"ball":    {must(spg.Ball(inside, radius)), func(x []float64) bool { return floats.Distance(x, inside, 2) <= radius+slack }},
			"l1 ball": {must(spg.L1Ball(radius)), func(x []float64) bool { return floats.Norm(x, 1) <= radius+slack }},
			"simplex": {must(spg.Simplex(radius)), func(x []float64) bool { return floats.Min(x) >= 0 && math.Abs(floats.Sum(x)-radius) <= slack }},
			"cut box": {must(spg.CutBox(lower, upper, normal, level-width, level+width)), func(x []float64) bool {
				return inBox(x) && math.Abs(floats.Dot(normal, x)-level) <= width+slack
			}},
		} {
			x := draw()
			p := slices.Clone(x)
			c.set.Project(p)
			if !c.contains(p) {
				t.Fatalf("%s: %v goes to %v, outside", name, x, p)
			}
			floats.Sub(x, p)
			for range 20 {
				q := floats.AddTo(make([]float64, n), p, draw())
				c.set.Project(q)
				if floats.Dot(x, q)-floats.Dot(x, p) > 1e-8 {
					t.Fatalf("%s: %v is not the nearest point", name, p)
				}
			}
		}
	}
}

func TestEmptySets(t *testing.T) {
	_, negative := spg.Ball(nil, -1)
	_, crossed := spg.Box([]float64{1}, []float64{0})
	_, uneven := spg.Box([]float64{1}, []float64{2, 2})
	if negative == nil || crossed == nil || uneven == nil {
		t.Errorf("the errors are %v, %v and %v", negative, crossed, uneven)
	}
	for _, set := range []*spg.Set{must(spg.CutBox([]float64{0, 0}, []float64{1, 1}, []float64{1, 1}, 3, 3)), must(spg.Ball([]float64{0}, 1))} {
		p := saddle.Problem{Func: floats.Sum, Project: set.Project}
		if _, err := saddle.Minimize(t.Context(), p, []float64{0, 0}, nil, nil); err == nil || !strings.Contains(err.Error(), "is the set empty") {
			t.Errorf("got %v", err)
		}
	}
}

// graded is ½ Σ (i+1)² (xᵢ - 1)².
var graded = saddle.Problem{FuncGrad: func(g, x []float64) (f float64) {
	for i, v := range x {
		g[i] = float64((i+1)*(i+1)) * (v - 1)
		f += g[i] * (v - 1) / 2
	}
	return f
}}

func TestMagicSteps(t *testing.T) {
	iterations := func(magic func([]float64) bool) int {
		res, err := saddle.Minimize(t.Context(), graded, make([]float64, 30), nil, spg.SPG{Magic: magic})
		if err != nil || res.Status != saddle.Optimal {
			t.Fatalf("%+v, %v", res, err)
		}
		return res.Counts.Iterations
	}
	good := iterations(func(x []float64) bool {
		floats.Scale(0.1, x)
		floats.AddConst(0.9, x)
		return true
	})
	harmful, idle := iterations(func(x []float64) bool { x[0] = math.NaN(); return true }), iterations(func([]float64) bool { return true })
	if good != 9 || harmful < 50 || idle < 50 {
		t.Errorf("%d, %d and %d iterations", good, harmful, idle)
	}
}

func TestConstraintsOverASet(t *testing.T) {
	p := graded
	p.Project = must(spg.Simplex(1)).Project
	p.Cons, p.ConsUpper = func(c, x []float64) { c[0] = x[2] * x[2] }, []float64{0.25}
	res, err := saddle.Minimize(t.Context(), p, make([]float64, 3), nil, nil)
	if err != nil || res.Status != saddle.Optimal || res.Variant != "inner method spg" || !floats.EqualApprox(res.X, []float64{0, 0.5, 0.5}, 1e-5) {
		t.Errorf("%+v, %v", res, err)
	}
}

// The mixture of three paints that is nearest to a colour.
func ExampleSimplex() {
	mixtures, err := spg.Simplex(1)
	if err != nil {
		panic(err)
	}
	colour := []float64{0.9, 0.5, -0.2}
	p := saddle.Problem{
		Func:    func(x []float64) float64 { return math.Pow(floats.Distance(x, colour, 2), 2) / 2 },
		Grad:    func(grad, x []float64) { floats.SubTo(grad, x, colour) },
		Project: mixtures.Project,
	}
	res, err := saddle.Minimize(context.Background(), p, make([]float64, 3), nil, spg.SPG{})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%v %.2f\n", res.Status, res.X)
	// Output: optimal [0.70 0.30 0.00]
}
