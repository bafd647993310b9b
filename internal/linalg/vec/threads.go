package vec

import (
	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/sys/pool"
)

// Threads does the simplest operations on long vectors, with the same bits on any number of threads. The zero value has one.
type Threads struct{ *pool.Pool }

// Copy sets the start of dst to x.
func (t Threads) Copy(dst, x []float64) { t.For(len(x), copying{dst, x}) }

// Clone returns a copy of x, in the storage of dst if that is large enough.
func (t Threads) Clone(dst, x []float64) []float64 {
	dst = Resize(dst, len(x))
	t.Copy(dst, x)
	return dst
}

// Fill sets every element of dst to v.
func (t Threads) Fill(dst []float64, v float64) { t.For(len(dst), filling{dst, v}) }

// Add adds x to dst.
func (t Threads) Add(dst, x []float64) { t.For(len(dst), adding{dst, x}) }

// MulTo sets dst to the products of the elements, and returns it.
func (t Threads) MulTo(dst, x, y []float64) []float64 {
	t.For(len(dst), multiplying{dst, x, y})
	return dst
}

// Dot returns xᵀy.
func (t Threads) Dot(x, y []float64) float64 { return t.Reduce(len(x), dotting{x, y}).Sums[0] }

// MaxAbs returns the largest magnitude in x, passing over NaNs.
func (t Threads) MaxAbs(x []float64) float64 { return t.Reduce(len(x), measuring(x)).Maxima[0] }

// AllFinite reports whether x has neither a NaN nor an infinity.
func (t Threads) AllFinite(x []float64) bool { return t.Reduce(len(x), inspecting(x)).Maxima[0] == 0 }

type (
	copying     struct{ dst, x []float64 }
	adding      struct{ dst, x []float64 }
	multiplying struct{ dst, x, y []float64 }
	dotting     struct{ x, y []float64 }
	measuring   []float64
	inspecting  []float64
	filling     struct {
		dst []float64
		v   float64
	}
)

func (l copying) Over(s pool.Span)     { copy(s.Of(l.dst), s.Of(l.x)) }
func (l filling) Over(s pool.Span)     { Fill(s.Of(l.dst), l.v) }
func (l adding) Over(s pool.Span)      { floats.Add(s.Of(l.dst), s.Of(l.x)) }
func (l multiplying) Over(s pool.Span) { floats.MulTo(s.Of(l.dst), s.Of(l.x), s.Of(l.y)) }

func (l dotting) Over(s pool.Span) pool.Totals   { return pool.Sum(floats.Dot(s.Of(l.x), s.Of(l.y))) }
func (l measuring) Over(s pool.Span) pool.Totals { return pool.Largest(MaxAbs(s.Of(l))) }
func (l inspecting) Over(s pool.Span) pool.Totals {
	return pool.Largest(Flag(FirstNonFinite(s.Of(l)) >= 0))
}
