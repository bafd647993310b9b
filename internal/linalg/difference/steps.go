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
	shortestStep, longestStep = 1e-14, 0.3

	// No step is below this share of the variable's value, as it would then have few digits.
	resolvedStep = 1e-11

	// Slopes are smooth enough if noise changes them by this share.
	quietShare = 1e-8

	// A longer step gains nothing once its own rounding has raised the noise so many times.
	ownRounding = 4

	// Two slopes agree if they differ by less than this share.
	agreement = 0.3

	maxRounds = 24
)

// search is the state of the choice of one column's step.
type search struct {
	h       float64
	open    bool
	cut     bool    // so it may not grow again
	tested  bool    // the values at h are those at wider times the last step
	blindAt float64 // the first step at which no value changed, if there was one
}

// finding is what the values at two steps say of a column.
type finding struct {
	ratio   float64 // the largest of any row
	forward float64 // the best step for forward differences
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
		d.searches[j] = search{h: d.firstStep(j), open: true}
	}
	for round, open := 1, true; open; round++ {
		d.evaluateBothSteps(w, group)
		open = false
		for _, j := range group {
			if s := &d.searches[j]; s.open {
				found := d.examine(w, j)
				d.central[j], d.forward[j] = s.h/d.size(j, d.x[j]), found.forward/d.size(j, d.x[j])
				d.revise(j, found)
				open = open || s.open && round < maxRounds
			}
		}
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
	return share * d.size(j, d.x[j])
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
	found := finding{forward: h, quiet: true, blind: true}
	for _, entry := range d.Plan.Entries[j] {
		i := entry.Row
		f, a, b, farA, farB := d.f[i], w.values[0][i], w.values[1][i], w.values[2][i], w.values[3][i]
		slope, bend := near.Slope(f, a, b), math.Abs(far.Curvature(f, farA, farB))
		gap := math.Abs(far.Slope(f, farA, farB) - slope)
		d.Values[entry.Index] = slope

		atX := d.noise[i] + vec.Epsilon*size*math.Abs(slope)
		noise := atX + vec.Epsilon*(math.Abs(farA)+size*h*bend) // a long step adds rounding of its own
		changed := a != f || b != f
		if gap != 0 {
			vec.Raise(&found.ratio, gap*h/noise)
		}
		if bend > 0 {
			found.forward = min(found.forward, 2*math.Sqrt(atX/bend))
		}
		accurate := noise <= h*d.Accuracy && (!changed || noise <= h*quietShare*(math.Abs(slope)+size*bend))
		found.quiet = found.quiet && (accurate || noise > ownRounding*atX)
		found.blind = found.blind && !changed
		found.steady = found.steady || a != f && b != f && gap <= agreement*math.Abs(slope)
	}
	return found
}

// revise sets the next step of column j, or ends its search.
func (d *Jacobian) revise(j int, found finding) {
	s, size := &d.searches[j], d.size(j, d.x[j])
	longest := min(longestStep*max(size, 1), (d.Upper[j]-d.Lower[j])/(4*wider))
	shortest := max(shortestStep*size, resolvedStep*math.Abs(d.x[j]))
	mayGrow := !s.cut && s.h < longest
	s.tested = false
	switch {
	case given(d.Steps, j) > 0 || longest == 0 || s.blindAt == s.h:
		s.open = false
	case s.blindAt > 0 && found.steady:
		s.open = false
	case (found.blind || s.blindAt > 0) && mayGrow: // the variable may be rounded, and a zero at one step proves nothing
		if s.blindAt == 0 {
			s.blindAt = s.h
		}
		s.h = min(blindGrowth*s.h, longest)
	case s.blindAt > 0 && !found.blind: // the function is level here, and what the long steps saw is a bend elsewhere
		s.h = s.blindAt
	case !(found.ratio <= mostRatio) && s.h > shortest:
		cut := math.Cbrt(found.ratio / bestRatio)
		if !(cut < largestCut) {
			cut = largestCut
		}
		s.h, s.cut = max(s.h/cut, shortest), true
	case found.ratio < leastRatio && !found.quiet && mayGrow:
		s.tested = wider*s.h <= longest
		s.h = min(wider*s.h, longest)
	default:
		s.open = false
	}
}
