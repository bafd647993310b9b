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
	"github.com/saddleopt/saddle/sparse"
)

// Examiner examines the solves of one problem, one at a time. Each part has its own state and storage.
type Examiner struct {
	*meter
	gradient     []float64 // ∇f + Jᵀy at the last iterate, in the method's units
	bestGradient []float64 // the same at the best point, if that is another

	history       history
	noise         noise
	divergence    divergence
	infeasibility infeasibility
	around        neighbourhood
	doubtful      doubtfulRows
	root          Root
	estimator     estimator
	auditor       auditor
	floor         gradientFloor
}

// history is what the iterates so far have shown.
type history struct {
	firstF, firstExtent float64
	feasibleSeen        bool
	objectives          objectiveRange
}

// Resources is what the examiner's own linear algebra may use.
type Resources struct {
	Threads     int
	MemoryLimit int64
	Reducer     sparse.Reducer
}

// New returns the examiner of the problem that an evaluator shows, in whatever units the map has at the time.
func New(e *eval.Evaluator, u *units.Map, resources Resources) *Examiner {
	n, _ := e.Dims()
	m := &meter{Evaluator: e, units: u}
	m.gauge = gradientGauge{m}
	x := &Examiner{
		meter: m, gradient: sysmem.Floats(n),
		noise: noise{meter: m}, divergence: divergence{meter: m}, infeasibility: infeasibility{meter: m},
		around: neighbourhood{meter: m}, doubtful: doubtfulRows{meter: m}, root: Root{meter: m}, auditor: auditor{meter: m},
	}
	along := &tangent{meter: m, resources: resources}
	along.cg.Threads, along.cg.Reducer = resources.Threads, resources.Reducer
	x.estimator = estimator{meter: m, curvature: curvature{meter: m, tangent: along, noise: &x.noise}, line: line{meter: m, tangent: along}}
	return x
}

// Reset begins a solve.
func (x *Examiner) Reset(t verdict.Tolerances) {
	x.tolerances, x.history = t, history{}
	x.noise.reset()
	x.divergence.reset()
	x.infeasibility.forget()
	x.estimator.forget()
	x.auditor.audited = false
	x.floor = newGradientFloor()
}

// FeasibleSeen reports whether some iterate has met the constraints.
func (x *Examiner) FeasibleSeen() bool { return x.history.feasibleSeen }

// Recall tells the examiner of the best point of a solve whose history is lost.
func (x *Examiner) Recall(best verdict.Residuals, f float64) {
	x.history.objectives = objectiveRange{least: f, most: f}.including(x.history.firstF)
	x.history.feasibleSeen = x.history.feasibleSeen || best.Feasibility <= x.tolerances.Feasibility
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

// PersistEstimates visits what the estimates of the error rest on.
func (x *Examiner) PersistEstimates(a *snapshot.Archive) {
	snapshot.Values(a, &x.history.objectives.least, &x.history.objectives.most)
	x.estimator.forecast.persist(a)
	x.floor.persist(a)
}
