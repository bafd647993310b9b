package multigrid_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/internal/linalg/multigrid"
	"github.com/saddleopt/saddle/internal/testbed/pde"
	"github.com/saddleopt/saddle/sparse"
)

func sourceOf(a *sparse.Symmetric) *multigrid.Symmetric {
	source := new(multigrid.Symmetric)
	source.Attach(a.Lower().Raw())
	return source
}

func update(t *testing.T, h *multigrid.Hierarchy, a *sparse.Symmetric) *multigrid.Hierarchy {
	t.Helper()
	if err := h.Update(a.SymmetricDim(), sourceOf(a)); err != nil {
		t.Fatal(err)
	}
	return h
}

// iterations returns those of CG to 1e-6, after a check of the true residual.
func iterations(t *testing.T, h *multigrid.Hierarchy, a *sparse.Symmetric) int {
	t.Helper()
	n := a.SymmetricDim()
	x, b, r := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range b {
		b[i] = math.Sqrt(a.At(i, i))
	}
	cg := sparse.CG{Krylov: sparse.Krylov{Precond: h, Tolerance: 1e-6}}
	out := cg.Solve(x, a, b)
	a.Apply(r, x)
	if floats.Distance(r, b, 2) > 2e-6*floats.Norm(b, 2) {
		t.Fatalf("the system is not solved: %+v", out)
	}
	return out.Iterations
}

// transformed multiplies each entry by a function of its place.
func transformed(a *sparse.Symmetric, factor func(i, j int) float64) *sparse.Symmetric {
	for i := range a.SymmetricDim() {
		cols, values := a.Lower().Row(i)
		for k, j := range cols {
			values[k] *= factor(i, j)
		}
	}
	return a
}

// graph returns the Laplacian of the edges, plus a small multiple of the identity.
func graph(n int, edges func(add func(i, j int, weight float64))) *sparse.Symmetric {
	var pattern sparse.Pattern
	var values []float64
	put := func(i, j int, v float64) {
		pattern.Add(max(i, j), min(i, j))
		values = append(values, v)
	}
	for i := range n {
		put(i, i, 1e-6)
	}
	edges(func(i, j int, weight float64) {
		if i != j {
			put(i, i, weight)
			put(j, j, weight)
			put(i, j, -weight)
		}
	})
	lower, _ := sparse.FromTriplets(n, n, &pattern, values)
	a, _ := sparse.NewSymmetric(lower)
	return a
}

// square has natural boundary conditions.
func square(side int, weight func(axis, row, column int) float64) *sparse.Symmetric {
	return graph(side*side, func(add func(int, int, float64)) {
		for i := range side {
			for j := range side - 1 {
				add(i*side+j, i*side+j+1, weight(0, i, j))
				add(j*side+i, (j+1)*side+i, weight(1, j, i))
			}
		}
	})
}

func TestIterationsDoNotGrowWithTheMesh(t *testing.T) {
	for name, c := range map[string]struct {
		matrix      func(side int) *sparse.Symmetric
		small, most int
	}{
		"a line":   {func(side int) *sparse.Symmetric { return pde.Mesh{Dim: 1, Side: side}.Laplacian() }, 2000, 13},
		"a square": {func(side int) *sparse.Symmetric { return pde.Mesh{Dim: 2, Side: side}.Laplacian() }, 60, 12},
		"a cube":   {func(side int) *sparse.Symmetric { return pde.Mesh{Dim: 3, Side: side}.Laplacian() }, 12, 12},
		"graded":   {func(side int) *sparse.Symmetric { return pde.Mesh{Dim: 2, Side: side, Grading: 2}.Laplacian() }, 60, 18},
		"anisotropic": {func(side int) *sparse.Symmetric {
			return square(side, func(axis, _, _ int) float64 { return math.Pow(1e3, float64(axis)) })
		}, 60, 16},
		"a chessboard of materials": {func(side int) *sparse.Symmetric {
			return square(side, func(_, i, j int) float64 { return math.Pow(1e3, float64((5*i/side+5*j/side)%2)) })
		}, 60, 25},
		"in many units": {func(side int) *sparse.Symmetric {
			unit := func(i int) float64 { return math.Pow(10, float64(i*i%7)/3) }
			return transformed(pde.Mesh{Dim: 2, Side: side}.Laplacian(), func(i, j int) float64 { return unit(i) * unit(j) })
		}, 60, 14},
	} {
		for _, side := range []int{c.small, 4 * c.small} {
			a := c.matrix(side)
			h := update(t, multigrid.New(0), a)
			if got := iterations(t, h, a); got > c.most || !h.Suits(a.SymmetricDim(), sourceOf(a)) {
				t.Errorf("%s, side %d: %d iterations, want at most %d, and to suit", name, side, got, c.most)
			}
		}
	}
}

func TestACycleIsSymmetricAndPositiveDefiniteForAnyMatrix(t *testing.T) {
	const side, n = 15, 15 * 15
	for seed := range uint64(12) {
		random := rand.New(rand.NewPCG(seed, 1))
		a := transformed(pde.Mesh{Dim: 2, Side: side}.Laplacian(), func(i, j int) float64 {
			return [...]float64{1, 1 + random.Float64(), random.NormFloat64(), float64(random.IntN(2))}[seed%4]
		})
		h := update(t, multigrid.New(1), a)
		inverse, unit := mat.NewDense(n, n, nil), make([]float64, n)
		for i := range n {
			unit[i] = 1
			h.Solve(inverse.RawRowView(i), unit)
			unit[i] = 0
		}
		var factor mat.Cholesky
		if !mat.EqualApprox(inverse, inverse.T(), 1e-8*mat.Norm(inverse, 2)) || !factor.Factorize(mat.NewSymDense(n, inverse.RawMatrix().Data)) {
			t.Errorf("seed %d: it is not", seed)
		}
	}
}

func TestTheBitsDoNotDependOnTheThreads(t *testing.T) {
	mesh := pde.Mesh{Dim: 3, Side: 30}
	one, several := mesh.Volumes(), mesh.Volumes()
	update(t, multigrid.New(1), mesh.Laplacian()).Solve(one, one)
	update(t, multigrid.New(4), mesh.Laplacian()).Solve(several, several)
	if !slices.Equal(one, several) {
		t.Error("they do")
	}
}

func TestTheCoarseLevelsAreKeptForHoldsAndShifts(t *testing.T) {
	const side = 100
	a := pde.Mesh{Dim: 2, Side: side}.Laplacian()
	n := a.SymmetricDim()
	holding := func(rows int) []bool { // a band of the mesh
		return slices.Concat(make([]bool, rows*side), slices.Repeat([]bool{true}, n-rows*side))
	}
	h, source := multigrid.New(1), sourceOf(a)
	for _, step := range []struct {
		held          int
		shift, factor float64
		builds        int
	}{{30, 0, 1, 1}, {29, 0, 1, 1}, {10, 0, 1, 1}, {10, 1e-2, 1, 1}, {50, 1, 1, 1}, {50, 0, 1.1, 1}, {50, 0, 10, 2}} {
		copy(a.Lower().Values(), pde.Mesh{Dim: 2, Side: side}.Laplacian().Lower().Values())
		floats.Scale(step.factor, a.Lower().Values())
		source.Free, source.Shift = holding(step.held), slices.Repeat([]float64{step.shift}, n)
		if err := h.Update(n, source); err != nil || h.Builds != step.builds {
			t.Fatalf("%+v: %d builds, %v", step, h.Builds, err)
		}
		face := transformed(pde.Mesh{Dim: 2, Side: side}.Laplacian(), func(i, j int) float64 {
			if i == j {
				return step.factor + step.shift/4
			}
			return step.factor * float64(min(1, j/(step.held*side)))
		})
		if got := iterations(t, h, face); got > 14 {
			t.Errorf("%+v: %d iterations", step, got)
		}
	}
	rebuild := func() {
		h.Reset()
		h.Update(n, source)
	}
	if allocations := testing.AllocsPerRun(2, rebuild); allocations > 0 {
		t.Errorf("a build allocates %v times", allocations)
	}
}

func TestMemoryGrowsWithTheEntriesOfAnyGraph(t *testing.T) {
	const n = 20_000
	random := rand.New(rand.NewPCG(1, 1))
	for name, a := range map[string]*sparse.Symmetric{
		"a hub": graph(n, func(add func(int, int, float64)) {
			for i := 1; i < n; i++ {
				add(i, i-1, 1)
				add(i, 0, 1)
			}
		}),
		"random": graph(n, func(add func(int, int, float64)) {
			for i := range 5 * n {
				add(i%n, random.IntN(n), 1)
			}
		}),
	} {
		if entries := update(t, multigrid.New(1), a).Entries(); entries > 8*a.Lower().NNZ() {
			t.Errorf("%s: %d entries for %d", name, entries, a.Lower().NNZ())
		}
	}
}

func TestAMatrixThatIsNotFiniteIsRefused(t *testing.T) {
	a := pde.Mesh{Dim: 2, Side: 20}.Laplacian()
	a.Lower().Values()[77] = math.NaN()
	if err := multigrid.New(1).Update(a.SymmetricDim(), sourceOf(a)); err != multigrid.ErrNotFinite {
		t.Error(err)
	}
}

func TestAPlateDoesNotSuit(t *testing.T) {
	a := transformed(pde.Mesh{Dim: 2, Side: 20}.Laplacian(), func(i, j int) float64 { return 1 + 1.2*float64(min(1, i-j)) })
	if multigrid.New(1).Suits(a.SymmetricDim(), sourceOf(a)) {
		t.Error("a diagonal of less than half the rest suits")
	}
}

type rows struct{ *sparse.CSR }

func (a rows) AddRow(dst *multigrid.Rows, i int) {
	cols, values := a.Row(i)
	for k, j := range slices.Backward(cols) {
		dst.Insert(int32(j), values[k])
	}
}

func TestAFlowIsSolvedBothWays(t *testing.T) {
	mesh := pde.Mesh{Dim: 2, Side: 60}
	a, g := mesh.Stiffness(30), multigrid.NewGeneral(1)
	if err := g.Update(mesh.Points(), rows{a}); err != nil {
		t.Fatal(err)
	}
	b, x, product := mesh.Volumes(), mesh.Volumes(), mesh.Volumes()
	for h, apply := range map[*multigrid.Hierarchy]func(dst, x []float64){g.Forward(): a.Apply, g.Adjoint(): a.ApplyTrans} {
		h.Iterate(x, b, 20)
		apply(product, x)
		if miss := floats.Distance(product, b, 2) / floats.Norm(b, 2); miss > 1e-5 || g.Forward() == g.Adjoint() {
			t.Errorf("the residual is %v", miss)
		}
	}
}
