package equations_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/equations"
	"github.com/saddleopt/saddle/internal/testbed"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sparse"
)

// rooted is a small system with a dense Jacobian, its root, and the error that each variable may have.
type rooted struct {
	f, jac             func(dst, x []float64)
	start, root, error []float64
	lower              []float64 // makes it a complementarity problem
}

// weakBase is ammonia in water. The unknowns are NH₃, NH₄⁺, OH⁻ and H⁺, in mol/l.
func weakBase(start ...float64) rooted {
	const total, chloride, kb, kw = 0.2, 0.15, 1.77e-5, 1e-14
	oh := 1e-5
	for range 50 {
		ammonium := chloride + oh - kw/oh
		oh = kb * (total - ammonium) / ammonium
	}
	ammonium := chloride + oh - kw/oh
	root := []float64{total - ammonium, ammonium, oh, kw / oh}
	return rooted{
		f: func(g, x []float64) {
			copy(g, []float64{x[0] + x[1] - total, x[1] + x[3] - x[2] - chloride, x[1]*x[2] - kb*x[0], x[2]*x[3] - kw})
		},
		jac: func(j, x []float64) {
			copy(j, []float64{1, 1, 0, 0, 0, 1, -1, 1, -kb, x[2], x[1], 0, 0, 0, x[3], x[2]})
		},
		start: start, root: root, error: []float64{1e-6, 1e-6, 1e-4 * oh, 1e-4 * kw / oh},
	}
}

func scalar(f, slope func(float64) float64, start, root, allowed float64) rooted {
	return rooted{
		f: func(g, x []float64) { g[0] = f(x[0]) }, jac: func(j, x []float64) { j[0] = slope(x[0]) },
		start: []float64{start}, root: []float64{root}, error: []float64{allowed},
	}
}

var rootedSystems = map[string]rooted{
	"weak base":   weakBase(0.05, 0.15, 1e-7, 1e-7),
	"root at 0":   scalar(math.Expm1, math.Exp, 1, 0, 1e-5),
	"tiny root":   scalar(func(x float64) float64 { return x*x - 1e-16 }, func(x float64) float64 { return 2 * x }, 1, 1e-8, 1e-12),
	"double root": scalar(func(x float64) float64 { return (x - 2) * (x - 2) }, func(x float64) float64 { return 2 * (x - 2) }, 3, 2, 1e-5),
	"triple at 0": scalar(func(x float64) float64 { return x * x * x }, func(x float64) float64 { return 3 * x * x }, 1, 0, 1e-5),
	"circle": {
		f:     func(g, x []float64) { g[0], g[1] = x[0]*x[0]+x[1]*x[1]-3, x[0]-x[1]*x[1]*x[1] },
		jac:   func(j, x []float64) { copy(j, []float64{2 * x[0], 2 * x[1], 1, -3 * x[1] * x[1]}) },
		start: []float64{2, 2}, root: []float64{1.3367, 1.1015}, error: []float64{1e-4, 1e-4},
	},
	"market": {
		f:     func(g, x []float64) { g[0], g[1] = x[0]*x[0]+x[0]-x[1]-6, 4+x[1]-x[0] },
		jac:   func(j, x []float64) { copy(j, []float64{2*x[0] + 1, -1, -1, 1}) },
		start: []float64{1, 1}, root: []float64{2, 0}, error: []float64{1e-5, 1e-5}, lower: []float64{0, 0},
	},
}

// change restates a system. Its first variable becomes origin + x / unit, and its equations are multiplied by first and others.
type change struct{ unit, origin, first, others float64 }

func (c change) apply(r rooted) (s equations.System, start []float64) {
	n := len(r.start)
	scale := slices.Repeat([]float64{c.others}, n)
	scale[0] = c.first
	s.Func = func(g, u []float64) {
		r.f(g, c.back(u))
		for i := range g {
			g[i] *= scale[i]
		}
	}
	s.Jac = func(values, u []float64) {
		r.jac(values, c.back(u))
		for k := range values {
			values[k] *= scale[k/n]
		}
		for i := range n {
			values[i*n] *= c.unit
		}
	}
	if r.lower != nil {
		s.Lower, s.Complementarity = c.forth(r.lower), true
	}
	return s, c.forth(r.start)
}

func (c change) forth(x []float64) []float64 {
	return append([]float64{c.origin + x[0]/c.unit}, x[1:]...)
}
func (c change) back(u []float64) []float64 {
	return append([]float64{(u[0] - c.origin) * c.unit}, u[1:]...)
}

// forms are the ways to give a system with a dense Jacobian to a method.
var forms = map[string]func(s equations.System, n int) (nlp.Problem, nlp.Method){
	"matrix": func(s equations.System, n int) (nlp.Problem, nlp.Method) { return s.Problem(n), equations.Newton{} },
	"values": func(s equations.System, n int) (nlp.Problem, nlp.Method) {
		s.Jac = nil
		return s.Problem(n), equations.Newton{}
	},
	"products": func(s equations.System, n int) (nlp.Problem, nlp.Method) {
		jac, values := s.Jac, make([]float64, n*n)
		s.Jac, s.JacProd = nil, func(dst, x, v []float64) {
			jac(values, x)
			clear(dst)
			for k, entry := range values {
				dst[k/n] += entry * v[k%n]
			}
		}
		return s.Problem(n), equations.Newton{Steps: equations.Krylov}
	},
	"simulation": func(s equations.System, n int) (nlp.Problem, nlp.Method) {
		p := s.Problem(n)
		if !s.Complementarity {
			p.Complements, p.Func, p.Grad = nil, func([]float64) float64 { return 0 }, func(g, _ []float64) { clear(g) }
		}
		return p, nil
	},
}

// shiftError is what a distant origin may cost. A tiny root is then tiny no longer, and differences are too coarse for a singular one.
func shiftError(form string, c change) float64 {
	switch {
	case c.origin == 0:
		return 0
	case form == "values":
		return 2e-3
	}
	return 1e-5
}

func TestARootIsFoundInAnyUnits(t *testing.T) {
	changes := []change{{1, 0, 1, 1}, {1e6, 0, 1, 1}, {1e-6, 0, 1, 1}, {1, 0, 1e-12, 1e-12}, {1, 0, 1e-12, 1}, {1, 0, 1e13, 1}, {1, 1e6, 1e-9, 1e-9}}
	for name, r := range rootedSystems {
		for form, pose := range forms {
			for _, c := range changes {
				s, start := c.apply(r)
				p, method := pose(s, len(start))
				res, err := saddle.Minimize(t.Context(), p, start, nil, method)
				if err != nil {
					t.Fatal(err)
				}
				right := res.Status == nlp.Optimal
				for j, x := range c.back(res.X) {
					right = right && math.Abs(x-r.root[j]) <= r.error[j]+shiftError(form, c)
				}
				if !right {
					t.Errorf("%s, %s, %+v: %v at %v by %s after %d iterations", name, form, c, res.Status, c.back(res.X), res.Method, res.Counts.Iterations)
				}
			}
		}
	}
}

func TestRoundingDoesNotHideARoot(t *testing.T) {
	r := scalar(func(x float64) float64 { return 1e14 * (x*x - 2) }, func(x float64) float64 { return 2e14 * x }, 1, math.Sqrt2, 1e-15)
	for form, pose := range forms {
		p, method := pose(equations.System{Func: r.f, Jac: r.jac}, 1)
		res, err := saddle.Minimize(t.Context(), p, r.start, nil, method)
		if err != nil || res.Status != nlp.Optimal || math.Abs(res.X[0]-r.root[0]) > r.error[0] || res.Counts.Iterations > 7 {
			t.Errorf("%s: %v at %v after %d iterations (%v)", form, res.Status, res.X, res.Counts.Iterations, err)
		}
	}
}

// The noise is not stated, so the steps never become negligible.
func TestNoiseBelowTheToleranceDoesNotHideARoot(t *testing.T) {
	r := rootedSystems["circle"]
	for _, noise := range []float64{1e-13, 1e-10, 1e-8, 1e-7} {
		noisy := func(g, x []float64) {
			r.f(g, x)
			g[0] += noise * math.Sin(1e15*x[0])
			g[1] += noise * math.Sin(1e15*x[1])
		}
		for _, form := range []string{"matrix", "products", "simulation"} {
			start := r.start
			for range 2 { // the second start is a solution
				p, method := forms[form](equations.System{Func: noisy, Jac: r.jac}, 2)
				res, err := saddle.Minimize(t.Context(), p, start, nil, method)
				if err != nil || res.Status != nlp.Optimal || res.Counts.Iterations > 10 || res.Method == "interior" {
					t.Errorf("noise %g, %s: %v by %s after %+v (%v)", noise, form, res.Status, res.Method, res.Counts, err)
				}
				start = res.X
			}
		}
	}
}

// Implicit steps of u′ = u″ + 1 - eᵘ, each from the last. As u dies away, the rounding of eᵘ becomes a large share of it.
func TestAVanishingSolutionIsFollowed(t *testing.T) {
	const n, dt = 8, 2.0
	u := slices.Repeat([]float64{0.5}, n)
	s := equations.System{
		Func: func(g, x []float64) {
			for i, v := range x {
				g[i] = (v-u[i])/dt + 2*v - x[(i+1)%n] - x[(i+n-1)%n] + math.Exp(v) - 1
			}
		},
		Jac: func(values, x []float64) {
			clear(values)
			for i, v := range x {
				values[i*n+i], values[i*n+(i+1)%n], values[i*n+(i+n-1)%n] = 1/dt+2+math.Exp(v), -1, -1
			}
		},
	}
	for form, pose := range forms {
		for i := range u {
			u[i] = 0.5 + 0.1*float64(i)
		}
		for step := range 45 {
			p, method := pose(s, n)
			res, err := saddle.Minimize(t.Context(), p, u, nil, method)
			lostInDifferences := form == "values" && u[0] < 1e-10 && res.Status == nlp.Stalled
			if err != nil || res.Status != nlp.Optimal && !lostInDifferences || res.Method == "interior" && u[0] > 1e-14 {
				t.Errorf("%s, step %d: %v by %s at %.1e after %d iterations (%v)", form, step, res.Status, res.Method, res.X[0], res.Counts.Iterations, err)
			}
			copy(u, res.X)
		}
	}
}

func TestASmallResidualIsNoRoot(t *testing.T) {
	for name, r := range map[string]rooted{
		"tiny units":   scalar(func(x float64) float64 { return 1e-9 * (x*x + 1) }, func(x float64) float64 { return 2e-9 * x }, 3, 0, 0),
		"an asymptote": scalar(func(x float64) float64 { return 1 / x }, func(x float64) float64 { return -1 / (x * x) }, 1, 0, 0),
		"contradiction far out": {
			f:     func(g, x []float64) { g[0], g[1] = x[0]-x[1], x[0]-x[1]-1e-4 },
			jac:   func(j, _ []float64) { copy(j, []float64{1, -1, 1, -1}) },
			start: []float64{1e13, 1e13},
		},
	} {
		for _, form := range []string{"matrix", "values", "products"} {
			p, method := forms[form](equations.System{Func: r.f, Jac: r.jac}, len(r.start))
			res, err := saddle.Minimize(t.Context(), p, r.start, &nlp.Settings{MaxIterations: 200}, method)
			if err != nil || res.Status == nlp.Optimal || res.Status == nlp.NearOptimal {
				t.Errorf("%s, %s: %v at %v (%v)", name, form, res.Status, res.X, err)
			}
		}
	}
}

// rod is -u″ = load eᵘ on (0, 1), with each equation multiplied by a power of the cell's width.
func rod(n int, load, power float64) equations.System {
	h := 1 / float64(n+1)
	scale := math.Pow(h, power)
	var pattern sparse.Pattern
	for i := range n {
		for j := max(i-1, 0); j <= min(i+1, n-1); j++ {
			pattern.Add(i, j)
		}
	}
	return equations.System{
		JacPattern: &pattern,
		Func: func(g, u []float64) {
			for i, v := range u {
				sum := 2 * v
				if i > 0 {
					sum -= u[i-1]
				}
				if i < n-1 {
					sum -= u[i+1]
				}
				g[i] = scale * (sum/(h*h) - load*math.Exp(v))
			}
		},
		Jac: func(values, u []float64) {
			for k := range values {
				values[k] = -scale / (h * h)
			}
			for i, v := range u {
				values[3*i] = scale * (2/(h*h) - load*math.Exp(v))
			}
		},
	}
}

// With a load of 1 the middle of the rod is at 0.1405392. Above 3.52 there is no solution.
func TestTheVerdictSurvivesTheMesh(t *testing.T) {
	for _, n := range []int{999, 99_999} {
		if n > 1000 && testing.Short() {
			continue
		}
		for _, power := range []float64{0, 2, 3} {
			for _, form := range []string{"matrix", "values", "simulation"} {
				p, method := forms[form](rod(n, 1, power), n)
				res, err := saddle.Minimize(t.Context(), p, make([]float64, n), nil, method)
				if err != nil || res.Status != nlp.Optimal || math.Abs(res.X[n/2]-0.1405392) > 1e-6 || res.Counts.Iterations > 5 {
					t.Errorf("%d cells, power %v, %s: %v at %v after %d iterations (%v)", n, power, form, res.Status, res.X[n/2], res.Counts.Iterations, err)
				}
			}
		}
	}
	res, err := equations.Solve(t.Context(), rod(299, 4, 4), make([]float64, 299), &nlp.Settings{MaxIterations: 40}, nil)
	if err != nil || res.Status == nlp.Optimal {
		t.Errorf("past the fold: %v (%v)", res.Status, err)
	}
}

// In a boundary layer most variables are next to nothing, and Krylov steps are slow to resolve them.
func TestALayerIsCheap(t *testing.T) {
	const side = 40
	a := laplacian(side, 0)
	for _, rate := range []float64{1e3, 1e4, 1e5} {
		s := equations.System{
			Func: func(g, u []float64) {
				a.Apply(g, u)
				for k, v := range u {
					g[k] += rate * (v + v*v*v)
				}
				g[0] -= rate
			},
			JacProd: func(dst, u, v []float64) {
				a.Apply(dst, v)
				for k := range u {
					dst[k] += rate * (1 + 3*u[k]*u[k]) * v[k]
				}
			},
		}
		res := solve(t, s, make([]float64, side*side), nil, nil)
		if res.Status != nlp.Optimal || res.Counts.Iterations > 8 || res.Counts.JacProd > 150 {
			t.Errorf("rate %g: %v after %+v", rate, res.Status, res.Counts)
		}
	}
}

// Only one process has the equation in tiny units.
func TestProcessesAgreeOnARoot(t *testing.T) {
	outcomes := make([]string, 3)
	testbed.OnRanks(len(outcomes), func(r testbed.Rank) {
		scale := []float64{1, 1e-14, 1e12}[r.ID]
		s := equations.System{
			Func:    func(g, x []float64) { g[0] = scale * (x[0]*x[0] - 2) },
			JacProd: func(dst, x, v []float64) { dst[0] = scale * 2 * x[0] * v[0] },
		}
		res, err := equations.Solve(t.Context(), s, []float64{1 + 9*float64(r.ID%2)}, &nlp.Settings{Reducer: r}, nil)
		outcomes[r.ID] = fmt.Sprintf("%v %.5f %v", res.Status, res.X, err)
	})
	for _, outcome := range outcomes {
		if outcome != "optimal [1.41421] <nil>" {
			t.Error(outcomes)
		}
	}
}
