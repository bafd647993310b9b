package kkt_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/sparse"
)

type builder struct {
	pattern sparse.Pattern
	values  []float64
}

func (b *builder) add(i, j int, v float64) {
	b.pattern.Add(i, j)
	b.values = append(b.values, v)
}

func (b *builder) matrix(n int) *sparse.Symmetric {
	lower, err := sparse.FromTriplets(n, n, &b.pattern, b.values)
	if err != nil {
		panic(err)
	}
	a, err := sparse.NewSymmetric(lower)
	if err != nil {
		panic(err)
	}
	return a
}

// control returns the KKT matrix of min ½|y|² + 0.05|u|² with -Δy = u on a grid
// of side^dims points, with the given (2,2) diagonal. Its inertia is (2n, n, 0).
func control(side, dims int, diagonal float64) *sparse.Symmetric {
	n := int(math.Pow(float64(side), float64(dims)))
	var b builder
	for i := range n {
		b.add(i, i, 1)
		b.add(n+i, n+i, 0.1)
		b.add(2*n+i, 2*n+i, diagonal)
		b.add(2*n+i, n+i, -1)
		b.add(2*n+i, i, float64(2*dims))
		for step := 1; step < n; step *= side {
			if i/step%side > 0 {
				b.add(2*n+i, i-step, -1)
				b.add(2*n+i-step, i, -1)
			}
		}
	}
	return b.matrix(3 * n)
}

// withoutControls cuts the controls off, so that the constraints have no pivots of their own.
func withoutControls(side, dims int, diagonal float64) *sparse.Symmetric {
	a := control(side, dims, diagonal)
	n, p := a.SymmetricDim()/3, a.Lower().Pattern()
	for k, i := range p.Rows {
		if i >= 2*n && p.Cols[k] == i-n {
			a.Lower().Values()[k] = 0
		}
	}
	return a
}

// blank has the pattern of a, and no values from which an analysis could foresee delays.
func blank(a *sparse.Symmetric) *sparse.Symmetric {
	zero, _, _ := sparse.AssembleSymmetric(a.SymmetricDim(), a.Lower().Pattern())
	return zero
}

// solveKnown factorises a, and solves for a known vector. It returns the solution and its error.
func solveKnown(t testing.TB, s kkt.Solver, a *sparse.Symmetric) (inertia kkt.Inertia, x []float64, distance float64) {
	inertia, err := s.Factorize(a)
	if err != nil {
		t.Fatal(err)
	}
	want := randomVector(rand.New(rand.NewPCG(1, 1)), a.SymmetricDim())
	x = make([]float64, len(want))
	a.Apply(x, want)
	s.Solve(x, x)
	return inertia, x, floats.Distance(x, want, 2) / floats.Norm(want, 2)
}

func TestLargeFrontsOnAnyThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(64))
	const n = 14 * 14 * 14
	a := control(14, 3, 0)
	var serial []float64
	for _, threads := range []int{1, 2, 8, 64} {
		inertia, x, distance := solveKnown(t, &kkt.LDL{Threads: threads}, a)
		if inertia != (kkt.Inertia{Positive: 2 * n, Negative: n}) || !(distance < 1e-10) {
			t.Fatalf("inertia %+v, error %v", inertia, distance)
		}
		if serial == nil {
			serial = x
		} else if !slices.Equal(x, serial) {
			t.Errorf("%d threads change the bits", threads)
		}
	}
}

// Delayed pivots pass from one wave of the trunk to the next, in the factorisation and in the solves.
func TestDelaysOnAnyThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(16))
	a := withoutControls(90, 2, 0)
	var serial []float64
	for _, threads := range []int{1, 3, 16} {
		f := &kkt.LDL{Threads: threads, PivotTolerance: 0.5}
		if err := f.Analyze(blank(a)); err != nil {
			t.Fatal(err)
		}
		_, x, distance := solveKnown(t, f, a)
		if f.Stats().Delayed == 0 || !(distance < 1e-8) {
			t.Fatalf("error %v, %+v", distance, f.Stats())
		}
		if serial == nil {
			serial = x
		} else if !slices.Equal(x, serial) {
			t.Errorf("%d threads change the bits", threads)
		}
	}
}

func TestReplayAllocatesNothing(t *testing.T) {
	a := withoutControls(10, 3, 0)
	var f kkt.LDL
	r := kkt.Refiner{Solver: &f}
	if err := r.Analyze(blank(a)); err != nil {
		t.Fatal(err)
	}
	_, x, _ := solveKnown(t, &r, a)
	if f.Stats().Delayed == 0 {
		t.Fatal("the matrix was meant to delay pivots")
	}
	allocations := testing.AllocsPerRun(5, func() {
		floats.Scale(1.001, a.Lower().Values())
		r.Factorize(a)
		r.Solve(x, x)
	})
	if stats := f.Stats(); allocations != 0 || stats.Replays != 6 {
		t.Errorf("%v allocations, %+v", allocations, stats)
	}
}

func TestUnstableReplayPivotsAnew(t *testing.T) {
	var f kkt.LDL
	a := toSparse(t, mat.NewSymDense(2, []float64{4, 1, 1, 4}))
	solveKnown(t, &f, a)
	copy(a.Lower().Values(), []float64{1e-11, 1, 1e-11})
	inertia, _, distance := solveKnown(t, &f, a)
	if inertia != (kkt.Inertia{Positive: 1, Negative: 1}) || !(distance < 1e-15) || f.Stats().Replays != 0 {
		t.Errorf("inertia %+v, error %v, %+v", inertia, distance, f.Stats())
	}
}

func TestResetRepeatsTheFirstBits(t *testing.T) {
	var f kkt.LDL
	a := control(12, 2, -1)
	_, first, _ := solveKnown(t, &f, a)
	solveKnown(t, &f, control(12, 2, 0))
	f.Reset()
	if _, again, _ := solveKnown(t, &f, a); !slices.Equal(first, again) || f.Stats().Analyses != 1 {
		t.Errorf("the bits differ, or %+v", f.Stats())
	}
}

func TestScalingHidesUnits(t *testing.T) {
	const n = 100
	rng := rand.New(rand.NewPCG(2, 2))
	a, unit := control(10, 2, 0), make([]float64, 3*n)
	for i := range unit {
		unit[i] = math.Pow(10, 12*rng.Float64()-14)
	}
	p := a.Lower().Pattern()
	for k := range p.Len() {
		a.Lower().Values()[k] *= unit[p.Rows[k]] * unit[p.Cols[k]]
	}
	if inertia, err := new(kkt.LDL).Factorize(a); err != nil || inertia != (kkt.Inertia{Positive: 2 * n, Negative: n}) {
		t.Errorf("inertia %+v, error %v", inertia, err)
	}
}

func TestRefinerRecoversDigits(t *testing.T) {
	a := withoutControls(20, 2, -1e-7)
	loose := &kkt.LDL{PivotTolerance: 1e-10}
	_, _, plain := solveKnown(t, loose, a)
	r := &kkt.Refiner{Solver: loose}
	_, _, refined := solveKnown(t, r, a)
	if !(plain > 1e-10 && refined < 1e-13 && r.BackwardError() < 1e-14) {
		t.Errorf("error %v before and %v after; backward error %v", plain, refined, r.BackwardError())
	}
}

func TestSolveMany(t *testing.T) {
	const n, columns = 75, 37
	a := control(5, 2, 0)
	var f kkt.LDL
	solveKnown(t, &f, a)
	want := mat.NewDense(n, columns, randomVector(rand.New(rand.NewPCG(3, 3)), n*columns))
	var b, x mat.Dense
	b.Mul(a, want)
	f.SolveMany(&x, &b)
	f.SolveMany(&b, &b)
	if !mat.EqualApprox(&x, want, 1e-11) || !mat.Equal(&x, &b) {
		t.Error("wrong solutions")
	}
}

// Without early sums, the blocks of the thin columns would take 4000 × 60² × 8 bytes.
func TestManyChildrenTakeLittleMemory(t *testing.T) {
	const n, m = 4000, 200
	rng := rand.New(rand.NewPCG(4, 4))
	var b builder
	for j := range n {
		b.add(j, j, 1)
		for _, i := range rng.Perm(m)[:60] {
			b.add(n+i, j, rng.NormFloat64())
		}
	}
	f := &kkt.LDL{MemoryLimit: 10e6}
	if inertia, _, distance := solveKnown(t, f, b.matrix(n+m)); inertia != (kkt.Inertia{Positive: n, Negative: m}) || !(distance < 1e-10) {
		t.Errorf("inertia %+v, error %v", inertia, distance)
	}
}

// In a square system of equations every pivot is a pair. Ordered apart, most rows would be delayed.
func TestPairsAreOrderedTogether(t *testing.T) {
	const side, n = 40, 40 * 40
	var b builder
	for i := range n {
		b.add(n+i, i, 4.5)
		for _, step := range []int{1, side} {
			if i/step%side > 0 {
				b.add(n+i, i-step, -1)
				b.add(n+i-step, i, -1)
			}
		}
	}
	var f kkt.LDL
	inertia, _, distance := solveKnown(t, &f, b.matrix(2*n))
	if delayed := f.Stats().Delayed; inertia != (kkt.Inertia{Positive: n, Negative: n}) || !(distance < 1e-12) || delayed > n/100 {
		t.Errorf("inertia %+v, error %v, %d delays", inertia, distance, delayed)
	}
}

func TestMemoryLimit(t *testing.T) {
	a := withoutControls(10, 3, 0)
	var free kkt.LDL
	if err := free.Analyze(blank(a)); err != nil {
		t.Fatal(err)
	}
	need := free.Stats().Memory
	for _, limit := range []int64{1000, need - 1} {
		err := (&kkt.LDL{MemoryLimit: limit}).Analyze(blank(a))
		if e, ok := errors.AsType[*kkt.MemoryError](err); !ok || e.Need <= limit || e.Need > need || !strings.Contains(e.Error(), "MB") {
			t.Errorf("limit %d: got %v", limit, err)
		}
	}
	// The plan fits, but the delayed pivots do not.
	tight := &kkt.LDL{MemoryLimit: need}
	if err := tight.Analyze(blank(a)); err != nil {
		t.Fatal(err)
	}
	if _, err := tight.Factorize(a); !errors.As(err, new(*kkt.MemoryError)) {
		t.Errorf("got %v", err)
	}
}

func TestEdgeCases(t *testing.T) {
	var f kkt.LDL
	for n := range 3 {
		if inertia, err := f.Factorize(new(builder).matrix(n)); err != nil || inertia != (kkt.Inertia{Zero: n}) {
			t.Errorf("zero matrix of order %d: inertia %+v, error %v", n, inertia, err)
		}
		f.Solve(make([]float64, n), make([]float64, n))
	}
	_, err := f.Factorize(toSparse(t, mat.NewDense(3, 3, []float64{1, 0, 0, 0, 1, 0, 1, math.NaN(), 1})))
	if err == nil || !strings.Contains(err.Error(), "(2, 1) is NaN") {
		t.Errorf("got %v", err)
	}
	if _, err := (&kkt.LDL{PivotTolerance: 0.9}).Factorize(control(2, 1, 0)); err == nil {
		t.Error("a tolerance of 0.9 was accepted")
	}
}

func BenchmarkLDL(b *testing.B) {
	for _, grid := range [][2]int{{300_000, 1}, {300, 2}, {28, 3}} {
		a := control(grid[0], grid[1], -1e-6)
		f := &kkt.LDL{Threads: 1, PivotTolerance: 1e-8}
		b.Run(fmt.Sprintf("%d-D/analyse", grid[1]), func(b *testing.B) {
			for b.Loop() {
				f.Analyze(a)
			}
		})
		_, x, _ := solveKnown(b, f, a)
		b.Run(fmt.Sprintf("%d-D/refactor", grid[1]), func(b *testing.B) {
			for b.Loop() {
				f.Factorize(a)
			}
			b.ReportMetric(f.Stats().Flops/1e9, "GFlop")
			b.ReportMetric(float64(f.Stats().Entries), "entries")
		})
		y := slices.Clone(x)
		b.Run(fmt.Sprintf("%d-D/solve", grid[1]), func(b *testing.B) {
			for b.Loop() {
				f.Solve(y, x)
			}
		})
	}
}

func ExampleLDL() {
	// [ 2 0 1 ]
	// [ 0 2 1 ]
	// [ 1 1 0 ]
	a, position, err := sparse.AssembleSymmetric(3, &sparse.Pattern{Rows: []int{0, 1, 2, 2}, Cols: []int{0, 1, 0, 1}})
	if err != nil {
		panic(err)
	}
	for k, v := range []float64{2, 2, 1, 1} {
		a.Lower().Values()[position[k]] += v
	}
	var f kkt.LDL
	inertia, err := f.Factorize(a)
	if err != nil {
		panic(err)
	}
	x := []float64{0, 0, 1}
	f.Solve(x, x)
	fmt.Printf("%+v %.2f\n", inertia, x)
	// Output: {Positive:2 Negative:1 Zero:0} [0.50 0.50 -1.00]
}

// A long chain has only small fronts, and is cut into subtrees for the solve. Without a diagonal, its pivots are delayed across the cuts.
func TestSmallFrontsOnAnyThreads(t *testing.T) {
	for _, a := range []*sparse.Symmetric{control(30_000, 1, 0), control(70, 2, 0)} {
		var first []float64
		for _, threads := range []int{1, 2, 3} {
			_, x, distance := solveKnown(t, &kkt.LDL{Threads: threads}, a)
			if first == nil {
				first = x
			}
			if distance > 1e-8 || !slices.Equal(x, first) {
				t.Errorf("on %d threads the error is %g, or the bits differ", threads, distance)
			}
		}
	}
}
