// Package examine is the Examiner stage of a solve. It gathers the evidence about a point, and returns it as a value.
// It does not know which method found the point, and it decides nothing: package verdict does that.
//
// The driver calls it at two times. [Examiner.Observe] measures each iterate, at little cost.
// [Examiner.Examine] looks into a method's claim when that has ended, and may call the problem's functions.
package examine

import (
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/units"
	"github.com/saddleopt/saddle/internal/solve/verdict"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
	"github.com/saddleopt/saddle/internal/sys/sysmem"
)

// Examiner examines the solves of one problem, one at a time. Each part has its own state and storage.
type Examiner struct {
	*meter
	gradient []float64 // ∇f + Jᵀy at the last iterate, in the method's units

	history       history
	noise         noise
	divergence    divergence
	infeasibility infeasibility
	around        neighbourhood
	doubtful      doubtfulRows
	root          Root
	probe         Probe
	auditor       auditor
}

// history is what the iterates so far have shown.
type history struct {
	firstF, firstExtent float64
	feasibleSeen        bool
}

// New returns the examiner of the problem that an evaluator shows, in whatever units the map has at the time.
func New(e *eval.Evaluator, u *units.Map) *Examiner {
	n, _ := e.Dims()
	m := &meter{Evaluator: e, units: u}
	m.gauge = gradientGauge{m}
	return &Examiner{
		meter: m, gradient: sysmem.Floats(n),
		noise: noise{meter: m}, divergence: divergence{meter: m}, infeasibility: infeasibility{meter: m},
		around: neighbourhood{meter: m}, doubtful: doubtfulRows{meter: m}, root: Root{meter: m}, auditor: auditor{meter: m},
	}
}

// Reset begins a solve.
func (x *Examiner) Reset(t verdict.Tolerances) {
	x.tolerances, x.history = t, history{}
	x.noise.reset()
	x.divergence.reset()
	x.infeasibility.forget()
	x.auditor.audited = false
}

// FeasibleSeen reports whether some iterate has met the constraints.
func (x *Examiner) FeasibleSeen() bool { return x.history.feasibleSeen }

// Recall tells the examiner of the best point of a solve whose history is lost.
func (x *Examiner) Recall(best verdict.Residuals) {
	x.history.feasibleSeen = best.Feasibility <= x.tolerances.Feasibility
}

// PersistFirst visits the objective of the first iterate, which every layout of a checkpoint has.
func (x *Examiner) PersistFirst(a *snapshot.Archive) { snapshot.Values(a, &x.history.firstF) }

// Persist visits the rest of what the iterates have shown. The layout has the driver's count of near-optimal ones among that.
func (x *Examiner) Persist(a *snapshot.Archive, nearIterates *int) {
	snapshot.Values(a, &x.history.feasibleSeen)
	snapshot.Values(a, &x.history.firstExtent)
	snapshot.Ints(a, nearIterates)
	x.noise.persist(a)
	snapshot.Lists(a, &x.divergence.ray, &x.divergence.escape)
}
