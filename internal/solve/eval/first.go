package eval

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/colour"
	"github.com/saddleopt/saddle/internal/linalg/difference"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// defaultAccuracy is the error in a differenced derivative that is too small to matter, unless a solve says otherwise.
const defaultAccuracy = 1e-8

// Units says how an evaluator's problem comes from the user's. Its variables are the user's over Var, which may be empty,
// and its functions are the user's times Objective and Row.
type Units struct {
	Var, Row  []float64
	Objective float64
}

// firstDifferences finds the first derivatives that the problem does not give. It works in the user's units,
// so that what it has learnt of the noise outlasts a change of units.
type firstDifferences struct {
	sweeps []sweep

	user     *Problem
	units    Units
	threads  int
	accuracy float64

	x, lower, upper []float64
	counting        sync.Mutex
}

// sweep differences the objective, the nonlinear constraints, or both. The objective is its last row.
type sweep struct {
	*difference.Jacobian
	objective   bool
	constraints int
	f, weight   []float64
}

// ShowsUser tells the evaluator which problem its own is a view of, and how the user wants that differenced.
func (e *Evaluator) ShowsUser(user *Problem, threads int, accuracy float64) {
	e.first.user, e.first.threads, e.first.accuracy = user, threads, accuracy
	e.planSweeps()
}

// SetUnits tells the evaluator of the present units. The zero Units are the user's own.
func (e *Evaluator) SetUnits(u Units) { e.first.units = u }

func (u *Units) variable(j int) float64 {
	if len(u.Var) == 0 {
		return 1
	}
	return u.Var[j]
}

func (u *Units) row(i int) float64 {
	if u.Objective == 0 {
		return 1
	}
	return u.Row[i]
}

func (u *Units) objective() float64 {
	if u.Objective == 0 {
		return 1
	}
	return u.Objective
}

// Differences reports whether the gradient or the Jacobian comes from differences.
func (p *Problem) Differences() bool { return p.differencesGradient() || p.differencesJacobian() }

func (p *Problem) differencesGradient() bool {
	return p.Grad == nil && p.FuncGrad == nil && p.Complements == nil
}

func (p *Problem) differencesJacobian() bool {
	return p.NonlinearRows() > 0 && p.Jac == nil && p.JacProd == nil && p.JacTransProd == nil
}

// planSweeps makes one sweep of both functions if the Jacobian is dense. A simulation that yields them together then runs once at each point.
func (e *Evaluator) planSweeps() {
	d, p := &e.first, &e.problem
	d.sweeps = nil
	var plan *colour.Plan
	if e.jacobian != nil && p.differencesJacobian() {
		plan = e.jacobian.plan
	}
	switch {
	case plan != nil && p.differencesGradient() && p.JacPattern == nil && e.discovered == nil:
		e.addSweep(e.withObjective(plan, e.nonlinear), e.nonlinear, true)
		return
	case plan != nil:
		e.addSweep(plan, e.nonlinear, false)
	}
	if p.differencesGradient() {
		e.addSweep(e.withObjective(&colour.Plan{Entries: make([][]colour.Entry, e.n)}, 0), 0, true)
	}
}

// withObjective returns the plan of a dense matrix of so many rows, with the gradient as one more.
func (e *Evaluator) withObjective(dense *colour.Plan, rows int) *colour.Plan {
	plan := new(colour.Plan)
	for j, column := range dense.Entries {
		plan.Groups = append(plan.Groups, []int{j})
		plan.Entries = append(plan.Entries, append(column[:rows:rows], colour.Entry{Row: rows, Index: rows*e.n + j}))
	}
	return plan
}

func (e *Evaluator) addSweep(plan *colour.Plan, constraints int, objective bool) {
	d, user := &e.first, e.first.user
	d.x, d.lower, d.upper = vec.Resize(d.x, e.n), vec.Resize(d.lower, e.n), vec.Resize(d.upper, e.n)
	noise := make([]float64, constraints, constraints+1)
	copy(noise, user.ConsNoise)
	if objective {
		noise = append(noise, user.Noise)
	}
	threads := 1
	if user.Concurrent {
		threads = d.threads
	}
	f := difference.Function{
		Rows: len(noise), Plan: plan, Lower: d.lower, Upper: d.upper, Noise: noise, Steps: user.DiffStep, Scale: user.VarScale, Accuracy: d.accuracy,
		Call: func(dst, x []float64) { e.callForSweep(dst[:constraints], dst[constraints:], x) },
	}
	d.sweeps = append(d.sweeps, sweep{difference.New(f, threads), objective, constraints, make([]float64, f.Rows), make([]float64, f.Rows)})
}

// callForSweep sets c and f, either of which may be empty. It may run on several threads at once.
func (e *Evaluator) callForSweep(c, f, x []float64) {
	d := &e.first
	d.counting.Lock()
	allowed := (len(f) == 0 || e.spend(&e.Calls.Func)) && (len(c) == 0 || e.spend(&e.Calls.Cons))
	d.counting.Unlock()
	if !allowed {
		vec.Fill(c, math.NaN())
		vec.Fill(f, math.NaN())
		return
	}
	if len(f) > 0 {
		f[0] = d.user.Func(x)
	}
	if len(c) > 0 {
		clear(c)
		d.user.Cons(c, x)
	}
}

// load puts a point into the user's units.
func (e *Evaluator) load(p *Point) {
	d, u := &e.first, &e.first.units
	for j, x := range p.X {
		unit := u.variable(j)
		d.x[j], d.lower[j], d.upper[j] = unit*x, unit*e.Bounds.Lower[j], unit*e.Bounds.Upper[j]
	}
	for _, s := range d.sweeps {
		for i := range s.constraints {
			s.f[i] = p.C[i] / u.row(i)
		}
		if s.objective {
			s.f[s.constraints] = e.sense * p.F / u.objective()
		}
	}
}

// differenceFirst sets the first derivatives that come from differences.
func (e *Evaluator) differenceFirst(p *Point) {
	d, u := &e.first, &e.first.units
	if len(d.sweeps) > 0 {
		e.load(p)
	}
	for _, s := range d.sweeps {
		s.Evaluate(d.x, s.f)
		for j, column := range s.Plan.Entries {
			for _, entry := range column {
				slope := s.Values[entry.Index] * u.variable(j)
				if entry.Row < s.constraints {
					e.jacobian.own[entry.Index] = u.row(entry.Row) * slope
				} else {
					p.Grad[j] = e.sense * u.objective() * slope
				}
			}
		}
	}
}

// ObjectiveNoise returns a bound on the noise in f, as far as it has been stated or estimated.
func (e *Evaluator) ObjectiveNoise() float64 {
	noise := e.first.user.Noise
	for _, s := range e.first.sweeps {
		if s.objective {
			noise = s.RowNoise(s.constraints)
		}
	}
	return e.first.units.objective() * noise
}

// ConstraintNoise is ObjectiveNoise for constraint i.
func (e *Evaluator) ConstraintNoise(i int) float64 {
	d := &e.first
	switch {
	case len(d.sweeps) > 0 && i < d.sweeps[0].constraints:
		return d.units.row(i) * d.sweeps[0].RowNoise(i)
	case i < len(d.user.ConsNoise):
		return d.units.row(i) * d.user.ConsNoise[i]
	}
	return 0
}

// MayBeNoisy reports whether any noise is stated or estimated. If not, the methods that return it all return zero.
func (e *Evaluator) MayBeNoisy() bool {
	return len(e.first.sweeps) > 0 || e.first.user.Noise > 0 || e.first.user.ConsNoise != nil
}

// LagrangianNoise returns a bound on the noise in f + yᵀc.
func (e *Evaluator) LagrangianNoise(y []float64) float64 {
	noise := e.ObjectiveNoise()
	for i := 0; e.MayBeNoisy() && i < len(y); i++ {
		noise = math.Hypot(noise, y[i]*e.ConstraintNoise(i))
	}
	return noise
}

// GradientError sets dst to a likely bound on the error in each element of ∇f + Jᵀy at p, for central or forward differences.
func (e *Evaluator) GradientError(dst []float64, p *Point, forward bool) {
	d, u := &e.first, &e.first.units
	clear(dst)
	for _, s := range d.sweeps {
		for i := range s.constraints {
			s.weight[i] = p.Y[i] * u.row(i)
		}
		if s.objective {
			s.weight[s.constraints] = u.objective()
		}
		for j, x := range p.X {
			dst[j] = math.Hypot(dst[j], u.variable(j)*math.Sqrt(s.Variance(j, u.variable(j)*x, s.weight, forward)))
		}
	}
}

// UseForward chooses between forward and central differences.
func (e *Evaluator) UseForward(forward bool) {
	for _, s := range e.first.sweeps {
		s.Forward = forward && e.first.user.DiffStep == nil
	}
}

// UsesForward reports that choice.
func (e *Evaluator) UsesForward() bool { return len(e.first.sweeps) > 0 && e.first.sweeps[0].Forward }

// Sharpen makes the next differences central and, if the steps were chosen far from p, chooses them again. It reports whether that is a change.
func (e *Evaluator) Sharpen(p *Point) (changed bool) { return e.sharpen(p, false) }

// SharpenAtStall chooses the steps again unless that was done at p itself. A kink nearby may have spoilt them.
func (e *Evaluator) SharpenAtStall(p *Point) (changed bool) { return e.sharpen(p, true) }

func (e *Evaluator) sharpen(p *Point, stalled bool) (changed bool) {
	if len(e.first.sweeps) > 0 {
		e.load(p)
	}
	for _, s := range e.first.sweeps {
		stale := s.IsStale(e.first.x, s.f) || stalled && s.HasLeft(e.first.x)
		if stale {
			s.Recalibrate()
		}
		changed = changed || stale || s.Forward
		s.Forward = false
	}
	return changed
}

// PersistDifferences visits what has been learnt of the noise and the steps.
func (e *Evaluator) PersistDifferences(a *snapshot.Archive, hasWidths bool) {
	for _, s := range e.first.sweeps {
		if s.objective || e.discovered == nil { // a resumed solve has discovered nothing
			s.Persist(a, hasWidths)
		}
	}
}

// relativeNoise returns the largest noise at p as a share of the size of its function, which is near 1 in good units.
func (e *Evaluator) relativeNoise(p *Point) float64 {
	share := e.ObjectiveNoise() / max(1, math.Abs(p.F), floats.Norm(p.Grad, math.Inf(1)))
	for i := 0; e.MayBeNoisy() && i < e.nonlinear; i++ {
		share = max(share, e.ConstraintNoise(i)/max(1, math.Abs(p.C[i])))
	}
	return share
}

// SizeOf returns the size of variable j at the value x, in the user's units. It is |x|, unless differences have shown that to be mostly an origin.
func (e *Evaluator) SizeOf(j int, x float64) float64 {
	size := math.Abs(x)
	for _, s := range e.first.sweeps {
		size = min(size, s.FineWidth(j))
	}
	return size
}
