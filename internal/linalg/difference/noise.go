package difference

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// The noise is what a cubic leaves of the values at a few points on a short line, as in Moré and Wild (2011). Their points
// are evenly spaced. Ours are not, since a rounded function can then fall on a line of its own and seem free of noise.
const (
	samples, smoothTerms = 8, 4

	// The points lie at whole multiples of so many equal parts of the line.
	lineParts = 1024

	// The line's length begins as firstWindow of the variables' sizes, and changes by windowRatio.
	firstWindow, windowRatio = 1e-3, 8
	narrowings, widenings    = 16, 4

	// Curvature and kinks leave less on a shorter line, and noise does not. This much less is taken for the first.
	levelRatio = 6

	// A narrow peak looks like noise on two lines in a row, so a third must agree, unless the estimate is within the
	// first share of the value. A wave does on many, so above the second share of the function's size the shortest line must agree too.
	faintNoise, largestNoise = 1e-4, 1e-2

	// A line says nothing of the noise at x if it leads to values that are this many times that at x. Some variable is then far finer than its size.
	foreignRatio = 1e3

	// Nor does one whose cubic misses the value at x by this many times the estimate. It lies beyond some feature.
	detachedRatio = 10

	// So many equal neighbours show a line that is too short for the digits of the function.
	flatPairs = 3

	// On longer lines, rounding is within a factor widerRatio of what it was on the last one, and at most roundedShare of the changes.
	widerRatio, roundedShare = 5, 0.1

	// deviations turns a standard deviation into a bound.
	deviations = 3
)

// survey is the storage for estimating the noise.
type survey struct {
	at        [samples]float64          // on the line, up to 1
	basis     [samples][samples]float64 // orthonormal polynomials at those points, by degree
	atStart   [samples]float64          // their values at 0
	direction []float64
	values    [samples][]float64
	state     []rowState
	sizes     []float64 // of the rows, on the first line that counts; 0 before that
	levels    []int8    // the lines in a row that have agreed with the one before
}

type rowState int8

const (
	settled rowState = iota
	needsNarrower
	needsWider
)

func (s *survey) allocate(n, rows int) {
	s.direction, s.state = make([]float64, n), make([]rowState, rows)
	s.sizes, s.levels = make([]float64, rows), make([]int8, rows)
	for k := range samples {
		s.values[k] = make([]float64, rows)
		s.at[k] = math.Round(lineParts*(float64(k)+vec.Uneven(k*k)/2)/samples) / lineParts
		s.basis[0][k] = 1 / math.Sqrt(samples)
	}
	s.atStart[0] = s.basis[0][0]
	for degree := 1; degree < samples; degree++ {
		p := floats.MulTo(s.basis[degree][:], s.basis[degree-1][:], s.at[:])
		for k := range 2 * degree { // twice, to be orthogonal to the last bit
			lower := s.basis[k%degree][:]
			part := floats.Dot(p, lower)
			floats.AddScaled(p, -part, lower)
			s.atStart[degree] -= part * s.atStart[k%degree]
		}
		s.atStart[degree] /= floats.Norm(p, 2)
		floats.Scale(1/floats.Norm(p, 2), p)
	}
}

// bound returns that on the noise of row i along the last line, which is infinite if a value was not finite.
func (s *survey) bound(i int) (noise float64, flat bool) {
	var changes [samples]float64
	equal := 0
	for k := 1; k < samples; k++ {
		changes[k] = s.values[k][i] - s.values[0][i]
		if changes[k] == changes[k-1] {
			equal++
		}
	}
	for degree := smoothTerms; degree < samples; degree++ {
		part := 0.0
		for k, change := range changes {
			part += s.basis[degree][k] * change
		}
		noise = math.Hypot(noise, part)
	}
	if !vec.Finite(noise) {
		return math.Inf(1), false
	}
	return deviations * noise / math.Sqrt(samples-smoothTerms), equal >= flatPairs
}

// start returns where the cubic through the values of row i begins.
func (s *survey) start(i int) float64 {
	change := 0.0
	for degree := range smoothTerms {
		for k, values := range s.values {
			change += s.atStart[degree] * s.basis[degree][k] * (values[i] - s.values[0][i])
		}
	}
	return s.values[0][i] + change
}

func (d *Jacobian) estimateNoise() {
	s := &d.survey
	for i := range d.noise {
		d.noise[i], s.state[i], s.sizes[i] = given(d.Noise, i), settled, 0
		if d.noise[i] == 0 {
			d.noise[i], s.state[i] = math.Inf(1), needsNarrower
		}
	}
	for k, window := 0, firstWindow; k <= narrowings && s.has(needsNarrower); k++ {
		d.sample(window, 0)
		window *= d.judgeNarrower()
	}
	for k := 1; k <= widenings && s.has(needsWider); k++ {
		d.sample(firstWindow*math.Pow(-windowRatio, float64(k)), 1)
		d.judgeWider()
	}
	for i, f := range d.f {
		if math.IsInf(d.noise[i], 1) || s.state[i] == needsWider {
			d.noise[i] = 0
		}
		d.noise[i] = max(d.noise[i], vec.Epsilon*math.Abs(f))
	}
}

func (s *survey) has(state rowState) bool {
	for _, row := range s.state {
		if row == state {
			return true
		}
	}
	return false
}

// judgeNarrower judges the open rows, and returns the factor for the next line.
func (d *Jacobian) judgeNarrower() (factor float64) {
	s := &d.survey
	for i, f := range d.f {
		if s.state[i] != needsNarrower {
			continue
		}
		now, flat := s.bound(i)
		size, wanted := math.Abs(s.values[0][i])+s.spread(i), 1.0/windowRatio
		usual := max(math.Abs(f), math.Abs(d.lastF[i])) // near a root, f shows no size
		switch {
		case !vec.Finite(now):
		case usual != 0 && size > foreignRatio*usual:
			d.noise[i], s.sizes[i], wanted = now, 0, vec.Clip(foreignRatio/2*usual/size, 1/foreignRatio, wanted)
		case math.Abs(s.start(i)-f) > detachedRatio*(now+vec.Epsilon*size):
			s.sizes[i] = 0
			if !flat {
				d.noise[i] = now
			}
		default:
			d.compareLines(i, now, size, flat)
		}
		if s.state[i] == needsNarrower {
			factor = max(factor, wanted)
		}
	}
	return factor
}

// compareLines compares the estimate for row i with that on the line before, which was longer.
func (d *Jacobian) compareLines(i int, now, size float64, flat bool) {
	s, before := &d.survey, d.noise[i]
	s.levels[i]++
	if level := levelRatio*now >= before && levelRatio*before >= now; !level || s.sizes[i] == 0 {
		s.levels[i] = 0
	}
	s.sizes[i] = cmp.Or(s.sizes[i], size)
	faint := max(faintNoise*math.Abs(d.f[i]), faintNoise*faintNoise*s.sizes[i])
	switch {
	case flat && math.IsInf(before, 1):
		s.state[i] = needsWider
	case flat:
		s.state[i] = settled
	case s.levels[i] > 0 && now <= faint || s.levels[i] > 1 && now <= largestNoise*s.sizes[i]:
		d.noise[i], s.state[i] = max(now, before), settled
	case now <= levelRatio*vec.Epsilon*size:
		d.noise[i], s.state[i] = now, settled
	default:
		d.noise[i] = now
	}
}

// judgeWider accepts an estimate that two lines to opposite sides agree on, and that is small beside the changes along the longer.
// A rounded function gives that, and a bend or a peak at some distance from a level stretch does not.
func (d *Jacobian) judgeWider() {
	s := &d.survey
	for i, before := range d.noise {
		now, flat := s.bound(i)
		switch {
		case s.state[i] != needsWider:
		case flat:
			d.noise[i] = 0
		case now <= widerRatio*before && before <= widerRatio*now && now <= roundedShare*s.spread(i):
			d.noise[i], s.state[i] = max(now, before), settled
		default:
			d.noise[i] = now
		}
	}
}

// spread returns how far the values of row i are from its first.
func (s *survey) spread(i int) (largest float64) {
	for _, values := range s.values {
		largest = max(largest, math.Abs(values[i]-s.values[0][i]))
	}
	return largest
}

// sample evaluates the function on a line of the given share of the variables' sizes, or of leastSize.
// The line begins beside x, which may be on a kink.
func (d *Jacobian) sample(window, leastSize float64) {
	for j, x := range d.x {
		above, below := d.Upper[j]-x, x-d.Lower[j]
		move := window * vec.Uneven(j) * min(max(d.size(j, x), leastSize), d.FineWidth(j))
		if above < move && above < below || below < -move && below < above {
			move = -move
		}
		d.survey.direction[j] = exactMove(x, vec.Clip(move, -below, above))
	}
	d.pool.Run((*sampleTask)(d), samples)
}

// exactMove shortens a move from x so that every point on it is a floating-point number. Far from the origin their rounding would pass for noise.
func exactMove(x, move float64) float64 {
	_, exponent := math.Frexp(x)
	quantum := math.Ldexp(lineParts*vec.Epsilon, exponent)
	if length := math.Abs(move); length < quantum || length >= math.Abs(x) {
		return move
	}
	return quantum * math.Trunc(move/quantum)
}

type sampleTask Jacobian

func (t *sampleTask) Do(k, thread int) {
	w, s := &t.workers[thread], &t.survey
	for j, x := range t.x {
		w.x[j] = vec.Clip(x+s.at[k]*s.direction[j], t.Lower[j], t.Upper[j])
	}
	t.Call(s.values[k], w.x)
	copy(w.x, t.x)
}
