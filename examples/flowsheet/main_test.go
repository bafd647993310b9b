package main

import (
	"math"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// root finds where a falling function is zero, by bisection in [0, 1].
func root(f func(float64) float64) float64 {
	low, high := 0.0, 1.0
	for range 52 {
		if middle := (low + high) / 2; f(middle) > 0 {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// sequential solves one unit after another, round the recycle until it settles:
// the reactor in closed form, and the flash by the equation of Rachford and Rice.
func sequential(s settings) (purity, profit float64) {
	var ratio, recycle, out, vapour [species]float64
	var rate [len(reactions)]float64
	for i := range ratio {
		ratio[i] = atmosphere / s[flashPressure] * math.Exp(latentHeat[i]/gasConstant*(1/boilingPoint[i]-1/s[flashTemperature]))
	}
	for range 3000 {
		total := feed + floats.Sum(recycle[:])
		out = recycle
		out[a] += feed
		for i, r := range reactions {
			damkohler := r.factor * math.Exp(-r.activation/(gasConstant*s[reactorTemperature])) * density * volume / total
			out[i] /= 1 + damkohler
			rate[i] = damkohler * out[i]
			out[i+1] += rate[i]
		}
		boiled := root(func(v float64) (sum float64) {
			for i, k := range ratio {
				sum += out[i] * (k - 1) / (1 + v*(k-1))
			}
			return sum
		})
		for i, k := range ratio {
			vapour[i] = out[i] * boiled * k / (1 + boiled*(k-1))
			recycle[i] = (1 - s[purgeShare]) * (out[i] - vapour[i])
		}
	}
	returned, released := floats.Sum(recycle[:]), rate[0]*reactions[0].heat+rate[1]*reactions[1].heat
	latent := floats.Dot(latentHeat[:], vapour[:])
	heating := latent + heatCapacity*(feed+returned)*(s[flashTemperature]-s[reactorTemperature])
	cooling := heating + released - latent - heatCapacity*feed*(s[flashTemperature]-feedTemperature) // the whole plant's balance
	pumping := returned / density * (reactorPressure - s[flashPressure]) / pumpEfficiency
	utilities := steamPrice*heating + coolingPrice*cooling + powerPrice*pumping
	return vapour[b] / floats.Sum(vapour[:]), productPrice*vapour[b] - feedPrice*feed - utilities
}

func (s *solution) chosen() (chosen settings) {
	for i, v := range s.settings {
		chosen[i] = s.value(v)
	}
	return chosen
}

func TestAgreesWithASequentialSimulation(t *testing.T) {
	before, after, err := simulateAndOptimise()
	if err != nil {
		t.Fatal(err)
	}
	if unknowns := len(before.X) - settingCount; unknowns != len(before.Cons) {
		t.Errorf("the simulation has %d unknowns and %d equations", unknowns, len(before.Cons))
	}
	for _, s := range []*solution{before, after} {
		purity, profit := sequential(s.chosen())
		if math.Abs(purity-s.value(s.purity)) > 1e-6 || math.Abs(profit-s.value(s.profit)) > 1e-7 {
			t.Errorf("%v gives the purity %v and the profit %v, not %v and %v", s.chosen(), purity, profit, s.value(s.purity), s.value(s.profit))
		}
	}

	// No nearby settings earn more, when the flash's temperature is set again to give the least purity allowed.
	for i, step := range map[int]float64{reactorTemperature: 0.5, flashPressure: 2e3, purgeShare: 0.002} {
		for _, change := range []float64{-step, step} {
			s := after.chosen()
			s[i] += change
			if s[i] < lowest[i] || s[i] > highest[i] {
				continue
			}
			const span = 4 // K
			coldest, profit := s[flashTemperature]-span/2, 0.0
			root(func(share float64) (purity float64) {
				s[flashTemperature] = coldest + span*share
				purity, profit = sequential(s)
				return purity - minPurity
			})
			if profit > after.F || profit < 0.99*after.F {
				t.Errorf("%v earns %v, and the optimum %v", s, profit, after.F)
			}
		}
	}
	if err := drawPlant(filepath.Join(t.TempDir(), "plant.svg"), before, after); err != nil {
		t.Error(err)
	}
}
