package difference

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/stencil"
	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// A step h is judged by the gap between the slopes at h and at 3h, as a multiple of noise/h: the testing ratio of Shi, Xie,
// Xuan and Nocedal (2022). Noise alone makes it about 1, and the best step makes it 4. It grows with the cube of h.
const (
	wider                            = 3
	leastRatio, bestRatio, mostRatio = 1.5, 4, 16

	// A step that is too long is cut by at most largestCut at once. One that sees no change grows by blindGrowth.
	largestCut, blindGrowth = 100, 30

	// Steps lie between these shares of a variable's size. For the longest, that size is at least 1.
	shortestStep, longestStep = 1e-24, 0.3

	// No step is below the first share of the variable's value, as it would then have few
	// digits, or below the second of the way that it has come since the step was chosen.
	resolvedStep, travelledStep = 1e-12, 1e-8

	// The curvatures at h and at 3h are in the ratio 1 on a smooth stretch, 3 at a kink, and 9 if both steps jump over a peak.
	jumpRatio = 4.5

	// Slopes are smooth enough if noise changes them by this share.
	quietShare = 1e-8

	// A longer step gains nothing once its own rounding has raised the noise so many times.
	ownRounding = 4

	// Two slopes agree if they differ by less than this share.
	agreement = 0.3

	// A variable at zero that has no effect may have a vast scale. Before a verdict its step grows by vastGrowth, up to vastStep.
	vastGrowth, vastStep = 1e3, 1e24

	maxRounds = 24
)

// search is the state of the choice of one column's step.
type search struct {
	h       float64
	longest float64
	open    bool
	cut     bool // so it may not grow again
	tested  bool // the values at h are those at wider times the last step
	final   bool // h is an earlier step, to which the search has returned

	blindAt float64 // the first step at which no value changed, if there was one
	skipped float64 // such a step, while a far shorter one is being tried
	peered  bool    // that has been done
	wasTiny bool    // the variable is far smaller than any step that shows
}

// finding is what the values at two steps say of a column.
type finding struct {
	ratio   float64 // the largest of any row
	forward float64 // the best step for forward differences
	width   float64 // see Jacobian.widths
	quiet   bool    // a longer step would gain nothing that matters
	blind   bool    // no value has changed
	steady  bool    // some row has changed on both sides, and its two slopes agree
}

type stepTask Jacobian

// Do chooses the steps of one group, and leaves its slopes in Values.
func (t *stepTask) Do(part, thread int) {
	d := (*Jacobian)(t)
	group, w := d.Plan.Groups[part], &d.workers[thread]
	for _, j := range group {
		d.searches[j] = search{h: d.firstStep(j), longest: d.longest(j, d.x[j]), open: true}
		if d.widths[j] == unexplored && d.x[j] == 0 {
			d.searches[j].longest = min(vastStep, (d.Upper[j]-d.Lower[j])/(4*wider))
		}
	}
	for round, open := 1, true; open; round++ {
		d.evaluateBothSteps(w, group)
		open = false
		for _, j := range group {
			if s := &d.searches[j]; s.open {
				found := d.examine(w, j)
				d.record(j, found)
				d.revise(j, found)
				open = open || s.open && round < maxRounds
			}
		}
	}
}

// record keeps the present step of column j, which may be its last.
func (d *Jacobian) record(j int, found finding) {
	s := &d.searches[j]
	isVast := s.longest > d.longest(j, d.x[j])
	if isVast && found.steady {
		d.typical[j] = max(d.typical[j], s.h/longestStep)
	}
	if s.wasTiny && given(d.Scale, j) == 0 {
		d.typical[j] = max(d.typical[j], min(1, s.h/stencil.SecondOrderStep))
	}
	size := d.size(j, d.x[j])
	d.central[j], d.forward[j], d.widths[j] = s.h/size, found.forward/size, found.width
	mayBeVast := d.x[j] == 0 && s.longest == longestStep && given(d.Scale, j) == 0 && given(d.Steps, j) == 0
	if found.blind && mayBeVast {
		d.widths[j] = unexplored
	}
}

// firstStep is the last one that was chosen or, at first, the best for a function whose derivatives are of its own size.
func (d *Jacobian) firstStep(j int) float64 {
	if d.central[j] > 0 || given(d.Steps, j) > 0 {
		return d.step(j, d.x[j], false)
	}
	share := stencil.SecondOrderStep
	for _, entry := range d.Plan.Entries[j] {
		if noise, size := d.noise[entry.Row], math.Abs(d.f[entry.Row]); noise < largestNoise*size {
			share = max(share, math.Cbrt(noise/size)/wider)
		}
	}
	return min(share*d.size(j, d.x[j]), d.longest(j, d.x[j]))
}

// stencils returns those of column j at its step and at the wider one.
func (d *Jacobian) stencils(j int) (near, far stencil.Stencil) {
	s := &d.searches[j]
	if !s.open {
		return d.stencil(j, 0), d.stencil(j, 0)
	}
	if given(d.Steps, j) > 0 {
		return d.stencil(j, s.h), d.stencil(j, 0)
	}
	return d.stencil(j, s.h), d.stencil(j, wider*s.h)
}

func (d *Jacobian) evaluateBothSteps(w *worker, group []int) {
	first := 2
	for _, j := range group {
		if s := &d.searches[j]; s.open && !s.tested {
			first = 0
		}
	}
	w.values = [...][]float64{w.values[2], w.values[3], w.values[0], w.values[1]}
	for k := first; k < len(w.values); k++ {
		d.call(w, w.values[k], group, func(j int) float64 {
			near, far := d.stencils(j)
			return [...]float64{near.A, near.B, far.A, far.B}[k]
		})
	}
}

// examine sets the slopes of column j from the values at its two steps.
func (d *Jacobian) examine(w *worker, j int) finding {
	near, far := d.stencils(j)
	h, size := math.Abs(near.A-near.At), d.size(j, d.x[j])
	// The rounding of a variable counts as noise. Its size is in doubt at zero, where a short step speaks for a small one.
	magnitude := max(math.Abs(d.x[j]), min(size, h/stencil.SecondOrderStep))
	found := finding{forward: h, quiet: true, blind: true}
	var slopes, bends, gaps float64
	for _, entry := range d.Plan.Entries[j] {
		i := entry.Row
		f, a, b, farA, farB := d.f[i], w.values[0][i], w.values[1][i], w.values[2][i], w.values[3][i]
		if !vec.Finite(f) { // the other rows may still show a way out of an undefined start
			d.Values[entry.Index] = math.NaN()
			continue
		}
		slope, nearBend, farBend := near.Slope(f, a, b), near.Curvature(f, a, b), far.Curvature(f, farA, farB)
		gap, bend := math.Abs(far.Slope(f, farA, farB)-slope), math.Abs(farBend)
		if jumps := !far.Fixed() && nearBend != 0 && farBend/nearBend < 1/jumpRatio; jumps {
			gap = max(gap, h*math.Abs(nearBend)/2)
		}
		d.Values[entry.Index] = slope
		slopes, bends, gaps = slopes+math.Abs(slope), bends+bend, gaps+gap

		atX := d.noise[i] + vec.Epsilon*magnitude*math.Abs(slope)
		noise := atX + vec.Epsilon*(math.Abs(farA)+magnitude*h*bend) // a long step adds rounding of its own
		changed := a != f || b != f
		if gap != 0 {
			vec.Raise(&found.ratio, gap*h/noise)
		}
		if bend > 0 {
			found.forward = min(found.forward, 2*math.Sqrt(atX/bend))
		}
		accurate := noise <= h*d.Accuracy && (!changed || noise <= h*quietShare*(math.Abs(slope)+magnitude*bend))
		found.quiet = found.quiet && (accurate || noise > ownRounding*atX)
		found.blind = found.blind && !changed
		found.steady = found.steady || a != f && b != f && gap <= agreement*math.Abs(slope)
	}
	found.width = math.Inf(1)
	if gaps > 0 && !far.Fixed() { // they are about h² times the third derivatives
		found.width = h * max(1, math.Sqrt(slopes/gaps), h*bends/gaps)
	}
	return found
}

// revise sets the next step of column j, or ends its search.
func (d *Jacobian) revise(j int, found finding) {
	s := &d.searches[j]
	shortest := max(shortestStep*d.size(j, d.x[j]), resolvedStep*math.Abs(d.x[j]))
	s.tested = false
	switch {
	case given(d.Steps, j) > 0 || s.longest == 0 || s.final:
		s.open = false
	case !s.cut && (found.blind || s.blindAt > 0):
		s.lookFurther(found, max(stencil.SecondOrderStep*d.typical[j], blindGrowth*shortest))
	case !(found.ratio <= mostRatio) && s.h > shortest:
		cut := math.Cbrt(found.ratio / bestRatio)
		if !(cut < largestCut) {
			cut = largestCut
		}
		s.h, s.cut = max(s.h/cut, shortest), true
	case found.ratio < leastRatio && !found.quiet && !s.cut && s.h < s.longest:
		s.tested = wider*s.h <= s.longest
		s.h = min(wider*s.h, s.longest)
	default:
		s.open = false
	}
}

// lookFurther follows a step at which no value changed. That proves nothing: the variable may be rounded, or the step may
// have jumped from a level to the same level. The natural step is the one for a variable that is large only by its origin.
func (s *search) lookFurther(found finding, natural float64) {
	if s.blindAt == 0 && !s.peered && largestCut*natural < s.h {
		s.h, s.skipped, s.peered = natural, s.h, true
		return
	}
	if s.blindAt == 0 {
		s.h = max(s.h, s.skipped)
		s.blindAt = s.h
	}
	switch {
	case found.steady && found.ratio < leastRatio && !found.quiet: // it was only the rounding of the values
		s.blindAt, s.wasTiny = 0, true
		s.h = min(blindGrowth*s.h, s.longest)
	case found.steady:
		s.open = false
	case s.h < s.longest && s.h >= longestStep && s.longest > vastGrowth*s.h:
		s.h *= vastGrowth
	case s.h < s.longest:
		s.h = min(blindGrowth*s.h, s.longest)
	case found.blind && s.h < vastStep:
		s.open = false
	default: // the function is level here, and anything that the long steps saw is a bend elsewhere
		s.h, s.final = s.blindAt, true
	}
}
