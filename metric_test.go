package saddle_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/internal/testbed/pde"
	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/lbfgs"
	"github.com/saddleopt/saddle/newton"
	"github.com/saddleopt/saddle/sparse"
	"github.com/saddleopt/saddle/spg"
)

func asOperator(t *testing.T, m *sparse.Symmetric) *sparse.Metric {
	var ldl kkt.LDL
	if _, err := ldl.Factorize(m); err != nil {
		t.Fatal(err)
	}
	return &sparse.Metric{Apply: m.Apply, Solve: ldl.Solve}
}

func solvedObjective(t *testing.T, p pde.Instance, settings *saddle.Settings, method saddle.Method) float64 {
	t.Helper()
	res, err := saddle.Minimize(t.Context(), p.Problem, p.Start, settings, method)
	if err != nil || res.Status != saddle.Optimal {
		t.Fatalf("%v, %+v", err, res)
	}
	return res.F
}

func TestAMetricMakesTheCallsTheSameOnGradedMeshes(t *testing.T) {
	for form, metric := range map[string]func(pde.Mesh) *sparse.Metric{
		"diagonal": func(m pde.Mesh) *sparse.Metric { return &sparse.Metric{Diagonal: m.Volumes()} },
		"matrix":   func(m pde.Mesh) *sparse.Metric { return &sparse.Metric{Matrix: m.Mass()} },
		"operator": func(m pde.Mesh) *sparse.Metric { return asOperator(t, m.Mass()) },
	} {
		for k, method := range []saddle.Method{lbfgs.LBFGSB{}, spg.SPG{}, newton.ActiveSet{}, lbfgs.Projected{}} {
			most := [...]int{35, 60, 80, 80}[k]
			var calls []int
			for _, side := range []int{20, 60} {
				mesh := pde.Mesh{Dim: 2, Side: side, Grading: 3}
				p := pde.Reduced(mesh, nil)
				want := solvedObjective(t, p, &saddle.Settings{Tolerance: 1e-8}, nil)
				p.VarMetric, *p.Solves = metric(mesh), 0
				if got := solvedObjective(t, p, nil, method); math.Abs(got/want-1) > 1e-5 {
					t.Errorf("%s by %s: %v, want %v", form, method.Name(), got, want)
				}
				calls = append(calls, *p.Solves/2)
			}
			if calls[1] > most || 10*calls[1] > 13*calls[0] {
				t.Errorf("%s by %s: the calls are %v", form, method.Name(), calls)
			}
		}
	}
}

func TestASobolevMetricSuitsACostOnTheGradient(t *testing.T) {
	var calls []int
	for _, side := range []int{20, 80} {
		mesh := pde.Mesh{Dim: 2, Side: side}
		stiffness := mesh.Laplacian()
		floats.Scale(0.01, stiffness.Lower().Values())
		p := pde.Reduced(mesh, stiffness)
		p.Lower, p.Upper = nil, nil
		want := solvedObjective(t, p, &saddle.Settings{Tolerance: 1e-8}, nil)
		p.VarMetric, *p.Solves = &sparse.Metric{Matrix: stiffness}, 0
		if got := solvedObjective(t, p, nil, nil); math.Abs(got/want-1) > 1e-5 {
			t.Errorf("%v, want %v", got, want)
		}
		calls = append(calls, *p.Solves/2)
	}
	if 10*calls[1] > 13*calls[0] {
		t.Errorf("the calls are %v", calls)
	}
}

func TestAMetricOfTheMultipliersSavesIterations(t *testing.T) {
	mesh := pde.Mesh{Dim: 2, Side: 24, Grading: 2}
	p := pde.Control{Mesh: mesh}.Instance()
	want := solvedObjective(t, p, nil, nil)
	iterations := func(metric *sparse.Metric) int {
		q := p.Products()
		q.ConsMetric = metric
		res, err := saddle.Minimize(t.Context(), q.Problem, q.Start, nil, auglag.Interior{Krylov: true})
		if err != nil || res.Status != saddle.Optimal || math.Abs(res.F/want-1) > 2e-5 {
			t.Fatalf("%v, %+v", err, res)
		}
		return res.Counts.KrylovIterations
	}
	iterations(&sparse.Metric{Diagonal: mesh.Volumes()})
	if plain, sobolev := iterations(nil), iterations(asOperator(t, mesh.Laplacian())); 2*sobolev > plain {
		t.Errorf("%d iterations, against %d without it", sobolev, plain)
	}
}

// The units of a diagonal metric are not powers of two, and so could round a bound.
func TestEveryMethodKeepsToTheBoundsUnderAMetric(t *testing.T) {
	const n = 12
	var lower, upper, weights, target []float64
	for j := range n {
		lower, upper = append(lower, -0.1*float64(j+1)), append(upper, 1/float64(j+3))
		weights, target = append(weights, math.Exp(float64(j)/3)), append(target, float64(j%3-1)*2)
	}
	want := 0.0
	for j, w := range weights {
		want += w * math.Pow(min(max(target[j], lower[j]), upper[j])-target[j], 2)
	}
	fixture.ForEachMethod(t, func(t *testing.T, c fixture.Method) {
		for _, metric := range []*sparse.Metric{{Diagonal: weights}, {Matrix: pde.Mesh{Dim: 1, Side: n, Grading: 2}.Mass()}} {
			p := saddle.Problem{Lower: lower, Upper: upper, VarMetric: metric}
			p.FuncGrad = func(g, x []float64) (f float64) {
				for j, w := range weights {
					if x[j] < lower[j] || x[j] > upper[j] {
						t.Fatalf("variable %d is %v", j, x[j])
					}
					f += w * (x[j] - target[j]) * (x[j] - target[j])
					g[j] = 2 * w * (x[j] - target[j])
				}
				return f
			}
			res, err := saddle.Minimize(t.Context(), p, make([]float64, n), nil, c.Method)
			if err != nil {
				t.Fatal(err)
			}
			if solved := res.Status == saddle.Optimal || res.Status == saddle.GapClosed; !solved || math.Abs(res.F/want-1) > 1e-4 {
				t.Errorf("%v at %v, want %v", res.Status, res.F, want)
			}
			if c.Name == "lbfgsb" && (res.X[0] != lower[0] || res.X[n-1] != upper[n-1]) {
				t.Errorf("%v is not on its bounds", res.X)
			}
		}
	})
}

func TestABadMetricIsNamed(t *testing.T) {
	mesh := pde.Mesh{Dim: 2, Side: 8}
	indefinite, mass := mesh.Laplacian(), mesh.Mass()
	for i := range mesh.Points() {
		_, row := indefinite.Lower().Row(i)
		row[len(row)-1] = 3.5
	}
	withZero := slices.Replace(mesh.Volumes(), 5, 6, 0)
	for _, c := range []struct {
		metric sparse.Metric
		want   string
	}{
		{sparse.Metric{Diagonal: withZero}, "VarMetric is not positive definite: element 5 of its Diagonal is 0"},
		{sparse.Metric{Diagonal: withZero[:3]}, "VarMetric.Diagonal has length 3, but there are 64 variables"},
		{sparse.Metric{Matrix: pde.Mesh{Dim: 1, Side: 3}.Mass()}, "VarMetric.Matrix has order 3"},
		{sparse.Metric{Matrix: indefinite}, "VarMetric is not positive definite"},
		{*asOperator(t, indefinite), "VarMetric is not positive definite"},
		{sparse.Metric{Apply: mass.Apply, Solve: func(dst, r []float64) { floats.ScaleTo(dst, -1, r) }}, "or its Solve is wrong"},
		{sparse.Metric{Apply: mass.Apply, Solve: func(dst, _ []float64) { dst[0] = math.NaN() }}, "or its Solve is wrong"},
		{sparse.Metric{Apply: mass.Apply}, "exactly one of these"},
		{sparse.Metric{}, "exactly one of these"},
	} {
		p := pde.Reduced(mesh, nil)
		p.VarMetric = &c.metric
		if _, err := saddle.Minimize(t.Context(), p.Problem, p.Start, nil, nil); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
