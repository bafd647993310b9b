package bordered

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/internal/linalg/compact"
	"github.com/saddleopt/saddle/internal/linalg/vec"
)

type rows struct {
	n           int
	start, cols []int
	values      []float64
}

func (r *rows) Dims() (m, n int)                           { return len(r.start) - 1, r.n }
func (r *rows) Raw() (start, cols []int, values []float64) { return r.start, r.cols, r.values }

// instance is a system with a BFGS matrix from θI, whose history has wrapped round. Its first row is masked.
type instance struct {
	*System
	jacobian     *rows
	scale, sigma []float64
	s, y         [][]float64 // the pairs that are kept
	a, b         []float64
}

const theta, give, pairs = 2.0, 1e-9, 2

func newInstance(n, m int, density float64, threads int) *instance {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func(n int) (v []float64) {
		for range n {
			v = append(v, random.NormFloat64())
		}
		return v
	}
	p := &instance{jacobian: &rows{n: n, start: []int{0}}, a: draw(n), b: draw(m), scale: draw(m), sigma: draw(n)}
	for range m {
		for j := range n {
			if random.Float64() < density {
				p.jacobian.cols = append(p.jacobian.cols, j)
			}
		}
		p.jacobian.start = append(p.jacobian.start, len(p.jacobian.cols))
	}
	p.jacobian.values = draw(len(p.jacobian.cols))
	if m > 1 {
		p.scale[0], p.b[0] = 0, 0
	}
	history, zero := compact.New(n, pairs, threads, nil), make([]float64, n)
	for range pairs + 1 {
		s, y := draw(n), draw(n)
		floats.AddScaled(y, 3, s)
		history.Push(s, zero, y, zero, nil)
		p.s, p.y = append(p.s, s), append(p.y, y)
	}
	p.s, p.y = p.s[1:], p.y[1:]
	p.System = New(p.jacobian, 2*pairs, threads, nil)
	for j, v := range p.sigma {
		p.sigma[j] = math.Exp(4 * v)
		p.Inverse[j] = 1 / (theta + p.sigma[j])
	}
	p.SetRows(p.jacobian, p.scale)
	corner, width := p.SetHistory(history)
	for i := range m {
		corner[i*width+i] = give
	}
	history.SubtractMiddle(corner[m*(width+1):], width, theta)
	return p
}

func (p *instance) solution(t *testing.T) []float64 {
	t.Helper()
	x, z := slices.Clone(p.a), slices.Concat(p.b, make([]float64, 2*pairs))
	if regular := p.Factorize(); !regular {
		t.Fatal("singular")
	}
	if backwardError := p.Solve(x, z, 1e-14); backwardError > 1e-14 {
		t.Errorf("the backward error is %v", backwardError)
	}
	return slices.Concat(x, z[:p.m])
}

// whole forms the matrix by the BFGS recursion.
func (p *instance) whole() *mat.Dense {
	n := p.n
	whole := mat.NewDense(n+p.m, n+p.m, nil)
	b := whole.Slice(0, n, 0, n).(*mat.Dense)
	for j := range n {
		b.Set(j, j, theta)
	}
	for k := range p.s {
		s, y, bs := mat.NewVecDense(n, p.s[k]), mat.NewVecDense(n, p.y[k]), new(mat.VecDense)
		bs.MulVec(b, s)
		b.RankOne(b, -1/mat.Dot(s, bs), bs, bs)
		b.RankOne(b, 1/mat.Dot(s, y), y, y)
	}
	for j, sigma := range p.sigma {
		b.Set(j, j, b.At(j, j)+sigma)
	}
	for i := range p.m {
		whole.Set(n+i, n+i, -give)
		for e := p.jacobian.start[i]; e < p.jacobian.start[i+1]; e++ {
			j, v := p.jacobian.cols[e], p.scale[i]*p.jacobian.values[e]
			whole.Set(n+i, j, v)
			whole.Set(j, n+i, v)
		}
	}
	return whole
}

func TestSolvesAsADenseFactorDoes(t *testing.T) {
	for _, m := range []int{0, 1, 7} {
		for _, density := range []float64{0.5, 1} {
			p := newInstance(compact.TileRows+13, m, density, 1)
			var want mat.VecDense
			if err := want.SolveVec(p.whole(), mat.NewVecDense(p.n+m, slices.Concat(p.a, p.b))); err != nil {
				t.Fatal(err)
			}
			if got := p.solution(t); !floats.EqualApprox(got, want.RawVector().Data, 1e-9) {
				t.Errorf("%d rows of density %v: off by %v", m, density, floats.Distance(got, want.RawVector().Data, 2))
			}
		}
	}
}

func TestThreadsChangeNoBitAndNothingIsAllocated(t *testing.T) {
	const n = 4*vec.ChunkSize + 5
	one, three := newInstance(n, 3, 1, 1), newInstance(n, 3, 1, 3)
	if !slices.Equal(one.solution(t), three.solution(t)) {
		t.Error("the solutions differ")
	}
	z := make([]float64, one.width)
	allocations := testing.AllocsPerRun(2, func() {
		one.RowPivots(one.b)
		one.Factorize()
		one.Solve(one.a, z, 0)
	})
	if allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestAVariableWithoutCurvatureIsRefused(t *testing.T) {
	p := newInstance(20, 2, 1, 1)
	p.Inverse[3] = math.Inf(1)
	if regular := p.Factorize(); regular {
		t.Error("it was factorised")
	}
}
