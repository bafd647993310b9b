package spg

import (
	"errors"
	"fmt"
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/sparse"
)

// Set is a closed convex set. Give its Project method to a problem. Projecting
// takes a few passes over x and allocates nothing. A Set serves one goroutine at a time.
type Set struct {
	// Reducer, if not nil, spreads the set over processes, each of which describes its own slice.
	Reducer sparse.Reducer

	lower, upper []float64 // nil for none
	center       []float64 // of a ball; nil for the origin
	normal       []float64 // nil for all ones
	least, most  float64   // the limits of the norm, the sum or the product with the normal
	shape        shape
	n            int // -1 if any length suits

	sums   [2]float64
	maxima [2]float64
}

type shape int

const (
	box shape = iota
	ball
	simplex
	crossPolytope
	cutBox
)

// Box returns the set lower ≤ x ≤ upper. A nil slice is no bound.
func Box(lower, upper []float64) (*Set, error) {
	return newSet(&Set{shape: box, lower: lower, upper: upper})
}

// Ball returns the set ‖x - center‖₂ ≤ radius. A nil center is the origin.
func Ball(center []float64, radius float64) (*Set, error) {
	return newSet(&Set{shape: ball, center: center, most: radius})
}

// L1Ball returns the set ‖x‖₁ ≤ radius.
func L1Ball(radius float64) (*Set, error) { return newSet(&Set{shape: crossPolytope, most: radius}) }

// Simplex returns the set x ≥ 0, Σx = total.
func Simplex(total float64) (*Set, error) { return newSet(&Set{shape: simplex, most: total}) }

// CutBox returns the set lower ≤ x ≤ upper, least ≤ normalᵀx ≤ most. A nil bound
// is none. If the cut misses the box, Project gives NaN, which a solve reports.
func CutBox(lower, upper, normal []float64, least, most float64) (*Set, error) {
	if normal == nil {
		return nil, errors.New("spg: the normal is nil")
	}
	return newSet(&Set{shape: cutBox, lower: lower, upper: upper, normal: normal, least: least, most: most})
}

func newSet(s *Set) (*Set, error) {
	s.n = -1
	for _, v := range [][]float64{s.lower, s.upper, s.center, s.normal} {
		if v == nil {
			continue
		}
		if s.n >= 0 && len(v) != s.n {
			return nil, fmt.Errorf("spg: the set has slices of lengths %d and %d", s.n, len(v))
		}
		s.n = len(v)
	}
	if !(s.least <= s.most) || math.IsInf(s.least, 1) || math.IsInf(s.most, -1) || s.shape == simplex && math.IsInf(s.most, 1) {
		return nil, fmt.Errorf("spg: the set is empty: it needs a value in [%v, %v]", s.least, s.most)
	}
	if vec.FirstNonFinite(s.center) >= 0 || vec.FirstNonFinite(s.normal) >= 0 {
		return nil, errors.New("spg: the center or the normal is not finite")
	}
	for j := range s.n {
		if lower, upper := s.limits(j); !(lower <= upper) {
			return nil, fmt.Errorf("spg: the set is empty: variable %d has the bounds [%v, %v]", j, lower, upper)
		}
	}
	return s, nil
}

func (s *Set) limits(j int) (lower, upper float64) {
	return element(s.lower, j, math.Inf(-1)), element(s.upper, j, math.Inf(1))
}

func element(v []float64, j int, fallback float64) float64 {
	if v == nil {
		return fallback
	}
	return v[j]
}

// Project replaces x by the nearest point of the set. If x has the wrong length, it becomes NaN.
func (s *Set) Project(x []float64) {
	switch {
	case s.n >= 0 && len(x) != s.n:
		vec.Fill(x, math.NaN())
	case s.shape == box:
		s.clipAlongNormal(x, 0)
	case s.shape == ball:
		s.projectOnBall(x)
	case s.shape == cutBox:
		s.clipAlongNormal(x, s.cutMultiplier(x))
	default:
		s.shrink(x)
	}
}

func (s *Set) reduce(sum0, sum1, max0, max1 float64) (_, _, _, _ float64) {
	if s.Reducer == nil {
		return sum0, sum1, max0, max1
	}
	s.sums, s.maxima = [2]float64{sum0, sum1}, [2]float64{max0, max1}
	s.Reducer.Reduce(s.sums[:], s.maxima[:])
	return s.sums[0], s.sums[1], s.maxima[0], s.maxima[1]
}

func (s *Set) projectOnBall(x []float64) {
	squares := 0.0
	for j, v := range x {
		v -= element(s.center, j, 0)
		squares += v * v
	}
	squares, _, _, _ = s.reduce(squares, 0, 0, 0)
	if distance := math.Sqrt(squares); distance > s.most {
		for j, v := range x {
			center := element(s.center, j, 0)
			x[j] = center + (v-center)*(s.most/distance)
		}
	}
}

// shrink projects on the simplex or the l1 ball, which lowers every element or
// its size by one threshold. Michelot's (1986) iteration raises that until no further element drops out.
func (s *Set) shrink(x []float64) {
	size := func(v float64) float64 {
		if s.shape == crossPolytope {
			return math.Abs(v)
		}
		return v
	}
	total, top := 0.0, math.Inf(-1)
	for _, v := range x {
		total += size(v)
		top = max(top, size(v))
	}
	total, _, top, _ = s.reduce(total, 0, top, 0)
	if s.shape == crossPolytope && total <= s.most {
		return
	}
	// Sizes are taken from the top, so that the total is not lost in rounding when x is far away.
	threshold := -s.most
	countBefore := math.Inf(1)
	for {
		var sum, count float64
		for _, v := range x {
			if relative := size(v) - top; relative >= threshold {
				sum += relative
				count++
			}
		}
		sum, count, _, _ = s.reduce(sum, count, 0, 0)
		if !(count < countBefore) {
			break
		}
		threshold = (sum - s.most) / count
		countBefore = count
	}
	for j, v := range x {
		x[j] = max(size(v)-top-threshold, 0)
		if s.shape == crossPolytope && v < 0 {
			x[j] = 0 - x[j] // unlike -x[j], this never gives -0
		}
	}
}

// clipAlongNormal sets x to the box's nearest point to x - t normal.
func (s *Set) clipAlongNormal(x []float64, t float64) {
	for j, v := range x {
		lower, upper := s.limits(j)
		x[j] = vec.Clip(v-t*element(s.normal, j, 0), lower, upper)
	}
}

const (
	maxCutIterations = 200 // in case rounding keeps the bracket from closing

	// A cut that misses the box by less than this share of its level is taken to touch it.
	cutTolerance = 1e-12

	// A step off a flat piece is as long as t is large, and at least this long.
	leastCutStep = 1e-8
)

// cutMultiplier returns the multiplier of the cut. The product with the normal falls
// piecewise linearly in t, so this is Newton's method within a bracket (Cominetti, Mascarenhas and Silva 2014).
func (s *Set) cutMultiplier(x []float64) (t float64) {
	low, high, target := math.Inf(-1), math.Inf(1), math.NaN()
	for range maxCutIterations {
		value, rate, below, above := s.piece(x, t)
		if math.IsNaN(target) { // the first pass, at t = 0, shows which limit of the cut is active
			target = vec.Clip(value, s.least, s.most)
		}
		if value == target {
			return t
		}
		next := t + (value-target)/rate
		switch {
		case below <= next && next <= above && rate > 0:
			return next
		case value > target:
			low = above
		default:
			high = below
		}
		switch {
		case math.IsInf(low, 1) || math.IsInf(high, -1): // the box's last corner is reached
			if math.Abs(value-target) > cutTolerance*max(1, math.Abs(target)) {
				return math.NaN()
			}
			return t
		case low >= high:
			return (low + high) / 2
		case low < next && next < high:
			t = next
		case vec.Finite(high - low):
			t = (low + high) / 2
		case vec.Finite(low): // step off a flat piece
			t = low + max(math.Abs(low), leastCutStep)
		default:
			t = high - max(math.Abs(high), leastCutStep)
		}
	}
	return t
}

// piece returns the product with the normal at t, the rate at which it falls, and the ends of that linear piece.
func (s *Set) piece(x []float64, t float64) (value, rate, below, above float64) {
	below, above = math.Inf(-1), math.Inf(1)
	for j, a := range s.normal {
		if a == 0 {
			continue
		}
		lower, upper := s.limits(j)
		value += a * vec.Clip(x[j]-t*a, lower, upper)
		atUpper, atLower := (x[j]-upper)/a, (x[j]-lower)/a
		enter, leave := min(atUpper, atLower), max(atUpper, atLower)
		switch {
		case t < enter:
			above = min(above, enter)
		case t > leave:
			below = max(below, leave)
		default:
			rate += a * a
			below, above = max(below, enter), min(above, leave)
		}
	}
	value, rate, below, above = s.reduce(value, rate, below, -above)
	return value, rate, below, -above
}
