// Package difference finds the Jacobian of a vector function from its values, which may be noisy.
//
// It estimates the noise of each row (noise.go), chooses for each column the step that balances that noise
// against the truncation error (steps.go), and then differences groups of columns that share no row.
package difference

import (
	"cmp"
	"math"

	"github.com/saddleopt/saddle/internal/linalg/colour"
	"github.com/saddleopt/saddle/internal/linalg/stencil"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/sys/pool"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// The steps are stale once a variable has moved by staleMove of its size, or a value whose noise matters has changed staleChange times.
const staleMove, staleChange = 0.1, 30

// A width below this share of a variable's value shows that its size comes from its origin. A move by the width is then enough.
const fineShare = 1e-3

// unexplored is the width of a variable that has had no effect, and may need vast steps.
const unexplored = -1

// Function is what is differenced.
type Function struct {
	Call         func(dst, x []float64)
	Rows         int
	Plan         *colour.Plan // its entries index the Jacobian's Values
	Lower, Upper []float64

	// What the user has said. Nil or zero leaves it open.
	Noise []float64 // the error in each row
	Steps []float64
	Scale []float64 // the inverse of each variable's size

	// Accuracy is an error in a derivative that is too small to matter.
	Accuracy float64
}

// Jacobian differences one Function.
type Jacobian struct {
	Function
	Values []float64

	// Forward asks for one value a column in place of two, at about half the digits.
	Forward bool

	calibrated bool
	noise      []float64 // a bound for each row
	typical    []float64 // the least size of each variable
	central    []float64 // the steps, as shares of the variables' sizes
	forward    []float64
	widths     []float64 // over which each variable's slopes change by their own size
	lastX      []float64 // where the steps were chosen
	lastF      []float64

	x, f     []float64 // during a call
	pool     *pool.Pool
	workers  []worker
	searches []search // by column
	survey   survey
}

// worker is the storage of one thread.
type worker struct {
	x      []float64
	values [4][]float64
}

// New returns the Jacobian of f. It calls f from so many threads at once, as in [pool.New].
func New(f Function, threads int) *Jacobian {
	n, entries := len(f.Plan.Entries), 0
	for _, column := range f.Plan.Entries {
		entries += len(column)
	}
	d := &Jacobian{Function: f, Values: make([]float64, entries), pool: pool.New(threads), searches: make([]search, n)}
	for _, byColumn := range []*[]float64{&d.typical, &d.central, &d.forward, &d.widths, &d.lastX} {
		*byColumn = make([]float64, n)
	}
	d.noise, d.lastF = make([]float64, f.Rows), make([]float64, f.Rows)
	d.workers = make([]worker, d.pool.Threads())
	for k := range d.workers {
		w := &d.workers[k]
		w.x = make([]float64, n)
		for v := range w.values {
			w.values[v] = make([]float64, f.Rows)
		}
	}
	d.survey.allocate(n, f.Rows)
	return d
}

// Reset forgets all that has been learnt of the function.
func (d *Jacobian) Reset() {
	d.calibrated, d.Forward = false, false
	clear(d.typical)
	clear(d.central)
	clear(d.widths)
	clear(d.lastF)
	clear(d.noise)
}

// Recalibrate makes the next Evaluate estimate the noise and choose the steps again.
func (d *Jacobian) Recalibrate() { d.calibrated = false }

// Evaluate sets Values at x, where the function is f.
func (d *Jacobian) Evaluate(x, f []float64) {
	d.x, d.f = x, f
	for k := range d.workers {
		copy(d.workers[k].x, x)
	}
	if d.calibrated {
		d.pool.Run((*slopeTask)(d), len(d.Plan.Groups))
		return
	}
	d.setTypicalSizes()
	if !d.hasSteps() {
		copy(d.lastX, x)
	}
	d.estimateNoise()
	d.pool.Run((*stepTask)(d), len(d.Plan.Groups))
	copy(d.lastX, x)
	copy(d.lastF, f)
	d.calibrated, d.Forward = vec.FirstNonFinite(d.Values) < 0, false
}

func (d *Jacobian) hasSteps() bool { return vec.MaxAbs(d.central) > 0 }

// setTypicalSizes takes the first point as evidence that a variable is small, but not that it stays large.
func (d *Jacobian) setTypicalSizes() {
	for j, x := range d.x {
		switch {
		case d.typical[j] > 0:
		case given(d.Scale, j) > 0:
			d.typical[j] = 1 / d.Scale[j]
		default:
			d.typical[j] = min(1, cmp.Or(math.Abs(x), d.Upper[j]-d.Lower[j], 1))
		}
	}
}

func given(values []float64, k int) float64 {
	if values == nil {
		return 0
	}
	return values[k]
}

func (d *Jacobian) size(j int, x float64) float64 { return max(math.Abs(x), d.typical[j]) }

// step returns that of column j at the value x.
func (d *Jacobian) step(j int, x float64, forward bool) float64 {
	h := max(d.central[j]*d.size(j, x), travelledStep*math.Abs(x-d.lastX[j]))
	if forward {
		h = d.forward[j] * d.size(j, x)
	}
	h = min(h, d.longest(j, x))
	return cmp.Or(given(d.Steps, j), max(h, resolvedStep*math.Abs(x)))
}

// longest leaves room within the bounds for the wider step.
func (d *Jacobian) longest(j int, x float64) float64 {
	return min(longestStep*max(d.size(j, x), 1), (d.Upper[j]-d.Lower[j])/(4*wider))
}

func (d *Jacobian) stencil(j int, h float64) stencil.Stencil {
	return stencil.Within(d.x[j], h, d.Lower[j], d.Upper[j])
}

type slopeTask Jacobian

func (t *slopeTask) Do(part, thread int) {
	d := (*Jacobian)(t)
	group, w := d.Plan.Groups[part], &d.workers[thread]
	of := func(j int) stencil.Stencil { return d.stencil(j, d.step(j, d.x[j], d.Forward)) }
	fa, fb := w.values[0], w.values[1]
	d.call(w, fa, group, func(j int) float64 { return of(j).A })
	if !d.Forward {
		d.call(w, fb, group, func(j int) float64 { return of(j).B })
	}
	for _, j := range group {
		s := of(j)
		for _, entry := range d.Plan.Entries[j] {
			i := entry.Row
			if d.Forward && !s.Fixed() {
				d.Values[entry.Index] = (fa[i] - d.f[i]) / (s.A - s.At)
			} else {
				d.Values[entry.Index] = s.Slope(d.f[i], fa[i], fb[i])
			}
		}
	}
}

// call sets dst to the function with the group's variables at the given values. It makes no call if none of them moves.
func (d *Jacobian) call(w *worker, dst []float64, group []int, value func(j int) float64) {
	moved := false
	for _, j := range group {
		w.x[j] = value(j)
		moved = moved || w.x[j] != d.x[j]
	}
	if moved {
		d.Call(dst, w.x)
	} else {
		copy(dst, d.f)
	}
	for _, j := range group {
		w.x[j] = d.x[j]
	}
}

// RowNoise returns a bound on the noise in row i.
func (d *Jacobian) RowNoise(i int) float64 { return d.noise[i] }

// Variance returns the square of a likely bound on the error in column j of weightᵀJ, at the value x of that variable.
func (d *Jacobian) Variance(j int, x float64, weight []float64, forward bool) float64 {
	h := min(d.step(j, x, forward), d.Upper[j]-d.Lower[j])
	if h == 0 {
		return 0
	}
	sum := 0.0
	for _, entry := range d.Plan.Entries[j] {
		noise := weight[entry.Row] * d.noise[entry.Row]
		sum += noise * noise
	}
	if forward { // half of this error is truncation
		return 4 * sum / (h * h)
	}
	return sum / (4 * h * h)
}

// HasLeft reports whether x is more than a step from where the steps were chosen.
func (d *Jacobian) HasLeft(x []float64) bool {
	for j, before := range d.lastX {
		if given(d.Steps, j) == 0 && math.Abs(x[j]-before) > d.step(j, before, false) {
			return true
		}
	}
	return false
}

// IsStale reports whether x, where the function is f, is so far from where the steps were chosen that they may no longer suit.
func (d *Jacobian) IsStale(x, f []float64) bool {
	shortest := math.Inf(1)
	for j, before := range d.lastX {
		reach := staleMove * d.size(j, before)
		if isFine := d.widths[j] < fineShare*cmp.Or(math.Abs(before), d.typical[j]); isFine {
			reach = d.widths[j]
		}
		if math.Abs(x[j]-before) > reach {
			return true
		}
		if d.Lower[j] < d.Upper[j] {
			shortest = min(shortest, d.step(j, x[j], false))
		}
	}
	for i, before := range d.lastF {
		now := math.Abs(f[i])
		grown := vec.Epsilon*now > staleChange*d.noise[i] && vec.Epsilon*now > d.Accuracy*shortest
		shrunk := staleChange*now < math.Abs(before) && d.noise[i] > d.Accuracy*shortest && math.Abs(before) > staleChange*d.noise[i]
		if grown || shrunk && given(d.Noise, i) == 0 {
			return true
		}
	}
	return false
}

// Persist visits what has been learnt. Older archives lack the widths.
func (d *Jacobian) Persist(a *snapshot.Archive, hasWidths bool) {
	snapshot.Values(a, &d.calibrated, &d.Forward)
	snapshot.Fixed(a, d.noise, d.typical, d.central, d.forward, d.lastX, d.lastF)
	if hasWidths {
		snapshot.Fixed(a, d.widths)
	} else {
		vec.Fill(d.widths, math.Inf(1))
	}
}

// FineWidth returns the width of the features along variable j, if that is far below its value. Otherwise it returns +Inf.
func (d *Jacobian) FineWidth(j int) float64 {
	if width := d.widths[j]; width > 0 && width < fineShare*math.Abs(d.lastX[j]) {
		return width
	}
	return math.Inf(1)
}
