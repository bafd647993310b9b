package dense

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/sys/pool"
)

// randomView has spare rows between its columns, which a kernel must leave alone.
func randomView(rng *rand.Rand, m, n int) View {
	v := View{Stride: m + 3}
	v.Data = make([]float64, v.Stride*n)
	for i := range v.Data {
		v.Data[i] = rng.NormFloat64()
	}
	return v
}

func (v View) at(i, j int) float64 { return v.Data[i+j*v.Stride] }

func TestUpdate(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	serial, parallel := NewUpdater(pool.New(1)), NewUpdater(pool.New(0))
	for trial := range 150 {
		limit := 30
		if trial%10 == 0 {
			limit = MaxDepth
		}
		n, k := rng.IntN(limit), rng.IntN(limit+1)
		m := n + rng.IntN(limit)
		a, b, c := randomView(rng, m, k), randomView(rng, n, k), randomView(rng, m, n)
		got, again := View{slices.Clone(c.Data), c.Stride}, View{slices.Clone(c.Data), c.Stride}
		serial.Update(Product{m, n, k, a, b, got})
		parallel.Update(Product{m, n, k, a, b, again})
		if !slices.Equal(got.Data, again.Data) {
			t.Fatalf("%d×%d×%d: threads change the bits", m, n, k)
		}
		for j := range n {
			for i := j; i < c.Stride; i++ {
				want := c.at(i, j)
				for l := 0; l < k && i < m; l++ {
					want -= a.at(i, l) * b.at(j, l)
				}
				if math.Abs(got.at(i, j)-want) > 1e-11 {
					t.Fatalf("%d×%d×%d: element (%d, %d) is %v, want %v", m, n, k, i, j, got.at(i, j), want)
				}
			}
		}
	}
}

func TestStreamThree(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for m := range 30 {
		for k := 1; k <= 6; k++ {
			a, x, y := randomView(rng, m, k), randomView(rng, m, 3), randomView(rng, k, 3)
			want := View{Data: slices.Clone(y.Data), Stride: y.Stride}
			for i := range m {
				for l := range 3 * k {
					want.Data[l%k+l/k*y.Stride] -= a.at(i, l%k) * x.at(i, l/k)
				}
			}
			StreamThree(y, a, x, m, k)
			if !floats.EqualApprox(y.Data, want.Data, 1e-13) {
				t.Fatalf("%d×%d: got %v, want %v", m, k, y.Data, want.Data)
			}
		}
	}
}

func TestVectorKernels(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for m := range 70 {
		for k := range 10 {
			a, x, src := randomView(rng, m, k), randomView(rng, 1, k), randomView(rng, m, 1).Data
			got, want := slices.Clone(src), slices.Clone(src)
			y := randomView(rng, k, 1).Data
			wantY := slices.Clone(y)
			for i := range m {
				for l := range k {
					want[i] -= a.at(i, l) * x.at(0, l)
					wantY[l] -= a.at(i, l) * src[i]
				}
			}
			largest := SubMulVec(got[:m], src, a, x, k)
			if !floats.EqualApprox(got, want, 1e-13) || largest != floats.Norm(got[:m], math.Inf(1)) {
				t.Fatalf("SubMulVec, %d×%d: got %v and %v, want %v", m, k, got, largest, want)
			}
			streamed, streamedY, row := slices.Clone(src), slices.Clone(y), make([]float64, k)
			for l := range row {
				row[l] = x.at(0, l)
			}
			StreamSubMul(streamed[:m], a, row, 512)
			StreamSubMulTrans(streamedY[:k], a, src[:m], -512)
			if !floats.EqualApprox(streamed, want, 1e-13) || !floats.EqualApprox(streamedY, wantY, 1e-13) {
				t.Fatalf("streams, %d×%d: got %v and %v, want %v and %v", m, k, streamed, streamedY, want, wantY)
			}
			SubMulTrans(y[:k], a, src[:m])
			if !floats.EqualApprox(y, wantY, 1e-13) {
				t.Fatalf("SubMulTrans, %d×%d: got %v, want %v", m, k, y, wantY)
			}
			floats.ScaleTo(want[:m], 3, src[:m])
			Scale(got[:m], src, 3)
			if !slices.Equal(got, want) {
				t.Fatalf("Scale, %d: got %v, want %v", m, got, want)
			}
			floats.AddScaled(want[:m], -2, streamed[:m])
			Combine(got[:m], 3, src, -2, streamed)
			if !floats.EqualApprox(got, want, 1e-13) {
				t.Fatalf("Combine, %d: got %v, want %v", m, got, want)
			}
		}
	}
}

func TestScatterAdd(t *testing.T) {
	const size, offset = 60, 7
	rng := rand.New(rand.NewPCG(4, 4))
	for trial := range 200 {
		got, values := randomView(rng, size, 1).Data, randomView(rng, size, 1).Data
		want, share := slices.Clone(got), rng.Float64()
		var rows []int32
		for i := range size {
			if rng.Float64() < share {
				want[i] += values[len(rows)]
				rows = append(rows, int32(i+offset))
			}
		}
		ScatterAdd(got, values, rows, offset)
		if !slices.Equal(got, want) {
			t.Fatalf("trial %d, rows %v: got %v, want %v", trial, rows, got, want)
		}
	}
}

func BenchmarkUpdate(b *testing.B) {
	rng := rand.New(rand.NewPCG(3, 3))
	for _, size := range [][2]int{{16, 8}, {60, 32}, {200, 64}, {2000, 64}, {2000, 256}} {
		n, k := size[0], size[1]
		b.Run(fmt.Sprintf("%dx%d", n, k), func(b *testing.B) {
			u, p := NewUpdater(pool.New(1)), Product{n, n, k, randomView(rng, n, k), randomView(rng, n, k), randomView(rng, n, n)}
			for b.Loop() {
				u.Update(p)
			}
			b.ReportMetric(float64(n*(n+1)*k)*float64(b.N)/float64(b.Elapsed()), "GFlop/s")
		})
	}
}
