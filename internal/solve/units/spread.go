package units

import "github.com/saddleopt/saddle/internal/solve/eval"

// sample sums up some derivatives, in the user's units, beside the units of their variables. Both are base-2 logarithms,
// so a derivative in the new units is their sum. A variance of 4 then means that they differ by about a factor of 2² either way.
type sample struct {
	count                                      float64
	units, derivatives                         float64
	unitSquares, derivativeSquares, crossTerms float64
}

func (s *sample) add(unit, derivative float64) {
	s.count++
	s.units += unit
	s.derivatives += derivative
	s.unitSquares += unit * unit
	s.derivativeSquares += derivative * derivative
	s.crossTerms += unit * derivative
}

// sampleOf returns that of one derivative for each variable, on all processes. Zeros say nothing, and are left out.
func (c *Chooser) sampleOf(s *Scales, derivatives []float64) sample {
	var own sample
	for j, v := range derivatives {
		if v != 0 && !c.e.Fixed(j) {
			own.add(log2(s.Unit(j)), log2(v))
		}
	}
	sums := eval.Maxima{own.count, own.units, own.derivatives, own.unitSquares, own.derivativeSquares, own.crossTerms}
	sums, _ = c.e.Combined(sums, eval.Maxima{})
	return sample{sums[0], sums[1], sums[2], sums[3], sums[4], sums[5]}
}

func (s *sample) meanUnit() float64       { return s.units / max(1, s.count) }
func (s *sample) meanDerivative() float64 { return s.derivatives / max(1, s.count) }

// variance returns that of the derivatives, each times the given power of its unit: 0 for the user's units, and 1 for the new ones.
func (s *sample) variance(power float64) float64 {
	mean := s.meanDerivative() + power*s.meanUnit()
	squares := s.derivativeSquares + 2*power*s.crossTerms + power*power*s.unitSquares
	return squares/max(1, s.count) - mean*mean
}

// gain returns how much nearer a member's unit brings its derivative to the others, as the fall in the squared distance from the mean.
func (s *sample) gain(unit, derivative float64) float64 {
	before := derivative - s.meanDerivative()
	after := before + unit - s.meanUnit()
	return before*before - after*after
}
