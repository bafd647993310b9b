package linesearch

import "cmp"

const defaultGoldsteinDecrease = 0.25

// Goldstein wants the function to fall by neither too small nor too large a
// share of what its gradient predicts (Nemirovski 1999, §2.4.2). Unlike [Armijo]
// it rules out short steps, and it still needs no slopes away from a minimum.
type Goldstein struct {
	// Decrease is the least share, below 0.5, and 1 - Decrease the greatest. The default is 0.25.
	Decrease float64
}

// Search implements [Rule].
func (g Goldstein) Search(line Line, s Start) (Point, bool) {
	share := cmp.Or(g.Decrease, defaultGoldsteinDecrease)
	step, longest := s.steps()
	var short trial
	tooLong := 0.0
	for range maxTrials {
		t := s.try(line, step, false)
		switch {
		case t.predicted == 0 && t.change == 0:
			return short.Point, short.Step > 0
		case !s.decreases(&t, share, tooLong > 0):
			tooLong = step
		case t.change >= (1-share)*t.predicted || step == longest:
			return t.Point, true
		default:
			short = t
		}
		if tooLong == 0 {
			step = min(expansion*short.Step, longest)
		} else {
			step = (short.Step + tooLong) / 2
		}
	}
	return short.Point, short.Step > 0
}
