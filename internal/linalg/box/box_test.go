package box

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/dense"
	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// sample has the arguments of every loop.
type sample struct {
	x, oldX, d, g, oldG, lower, upper, t []float64
	free                                 []bool
	out                                  [5][]float64
}

// newSample is rich in the cases that the loops tell apart: zeros, ties, and bounds that are met, equal or absent.
func newSample(seed uint64, n int) *sample {
	rng := rand.New(rand.NewPCG(seed, 1))
	pick := func(choices ...float64) float64 { return choices[rng.IntN(len(choices))] }
	normal := func() float64 {
		return pick(0, math.Copysign(0, -1), 1, -1, rng.NormFloat64(), rng.NormFloat64(), 3*rng.NormFloat64())
	}
	s := new(sample)
	for range n {
		x, d := normal(), normal()
		lower, upper := x-pick(0, 1, rng.Float64(), math.Inf(1)), x+pick(0, 1, rng.Float64(), math.Inf(1))
		s.x, s.d, s.g, s.oldG = append(s.x, x), append(s.d, d), append(s.g, normal()), append(s.oldG, normal())
		s.oldX = append(s.oldX, vec.Clip(x+0.3*d, lower, upper))
		s.lower, s.upper = append(s.lower, lower), append(s.upper, upper)
		s.t = append(s.t, pick(0, 0.25, 0.5, rng.Float64(), math.Inf(1)))
		s.free = append(s.free, rng.IntN(2) == 0 || !vec.Finite(upper-lower))
		for k := range s.out {
			s.out[k] = append(s.out[k], 7)
		}
	}
	return s
}

func (s *sample) part(from, to int) *sample {
	p := *s
	for _, v := range []*[]float64{&p.x, &p.oldX, &p.d, &p.g, &p.oldG, &p.lower, &p.upper, &p.t, &p.out[0], &p.out[1], &p.out[2], &p.out[3], &p.out[4]} {
		*v = (*v)[from:to]
	}
	p.free = p.free[from:to]
	return &p
}

func (s *sample) bounds() Bounds { return Bounds{s.lower, s.upper} }

func (s *sample) stored() []float64 { return slices.Concat(s.d, s.t, slices.Concat(s.out[:]...)) }

// A single element never reaches the assembly, so one call for each is the loop in Go.
func TestAssemblyAgreesWithGo(t *testing.T) {
	type results struct{ sums, maxima []float64 }
	list := func(v ...float64) []float64 { return v }
	for name, loop := range map[string]func(s *sample) results{
		"Move": func(s *sample) results {
			predicted, largest := Move(s.out[0], s.x, s.d, s.g, s.bounds(), 0.3)
			return results{list(predicted), list(largest)}
		},
		"Arrive": func(s *sample) results {
			return results{sums: list(Arrive(s.oldX, s.x, s.d, s.g, 0.3))}
		},
		"Curvature": func(s *sample) results {
			return results{sums: list(Curvature(s.x, s.oldX, s.g, s.oldG))}
		},
		"Project": func(s *sample) results {
			slope, squares, longest := Project(s.d, s.x, s.g, s.bounds(), s.free, -1)
			return results{list(slope, squares), list(-longest)}
		},
		"Project, short": func(s *sample) results {
			vec.Fill(s.g, 0)
			_, squares, longest := Project(s.d, s.x, s.g, s.bounds(), s.free, 1e-3)
			return results{list(squares), list(-longest)}
		},
		"Breakpoints": func(s *sample) results {
			dd, nearest := Breakpoints(s.d, s.t, s.x, s.g, s.bounds(), s.free)
			return results{list(dd), list(-nearest)}
		},
		"Scan": func(s *sample) results {
			dd, nearest := Scan(s.free, s.t, s.g, 0.25, 0.5)
			return results{list(dd), list(-nearest)}
		},
		"Beyond": func(s *sample) results {
			Beyond(s.free, s.t, 0.5)
			return results{}
		},
		"Pair": func(s *sample) results {
			yy, moved := (&Pair{s.out[0], s.out[1], s.out[2], s.out[3], s.out[4]}).Set(s.x, s.oldX, s.g, s.oldG, s.free)
			return results{list(yy), list(vec.Flag(moved))}
		},
	} {
		for seed := range uint64(600) {
			const margin = 3 // on each side, which a loop must leave alone
			n := 1 + int(seed%20)
			whole, single := newSample(seed, n+2*margin), newSample(seed, n+2*margin)
			got, want := loop(whole.part(margin, margin+n)), loop(single.part(margin, margin+1))
			for i := margin + 1; i < margin+n; i++ {
				next := loop(single.part(i, i+1))
				floats.Add(want.sums, next.sums)
				for k, v := range next.maxima {
					want.maxima[k] = max(want.maxima[k], v)
				}
			}
			if !floats.EqualApprox(got.sums, want.sums, 1e-13) || !slices.Equal(got.maxima, want.maxima) {
				t.Fatalf("%s, seed %d: returns %v, want %v", name, seed, got, want)
			}
			if !slices.Equal(whole.stored(), single.stored()) || !slices.Equal(whole.free, single.free) {
				t.Fatalf("%s, seed %d: stores %v, want %v", name, seed, whole, single)
			}
		}
	}
}

// The search relies on this to refuse a direction that is not finite.
func TestMoveKeepsNaN(t *testing.T) {
	for i := range 9 {
		s := newSample(1, 9)
		s.d[i] = math.NaN()
		if predicted, largest := Move(s.out[0], s.x, s.d, s.g, s.bounds(), 1); !math.IsNaN(predicted) || !math.IsNaN(s.out[0][i]) || !(largest > 0) {
			t.Errorf("a NaN at %d gives %v, %v and the point %v", i, predicted, largest, s.out[0])
		}
	}
}

func TestSubtract(t *testing.T) {
	for n := range 14 {
		for k := range 11 {
			a, w, src := dense.View{Data: newSample(1, 16*k).g, Stride: 16}, newSample(2, k).g, newSample(3, n).g
			got, want := make([]float64, n), slices.Clone(src)
			for j := range k {
				floats.AddScaled(want, -w[j], a.Column(j, 0, n))
			}
			Subtract(got, src, a, w)
			Subtract(src, src, a, w)
			if !floats.EqualApprox(got, want, 1e-13) || !slices.Equal(src, got) {
				t.Fatalf("%d×%d: got %v, and %v in place, want %v", n, k, got, src, want)
			}
		}
	}
}
