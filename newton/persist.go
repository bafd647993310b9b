package newton

import (
	"fmt"

	"github.com/saddleopt/saddle/internal/solve/checkpoint"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// Persist visits the state. A stale factor and the coarse levels of multigrid are left to be made again.
func (w *workspace) Persist(a *snapshot.Archive) {
	d := &w.watchdog
	snapshot.Expect(a, fmt.Sprint(w.options.Steps, w.options.Precond))
	w.Spectral.Persist(a)
	d.window.Persist(a)
	snapshot.Fixed(a, d.anchor)
	snapshot.Values(a, &d.goal, &d.ceiling)
	snapshot.Ints(a, &d.taken, &d.rest)
	w.hessian.persist(a)
}

// persist visits the state of the kind of step that the checkpoint's solve was taking.
func (h *hessian) persist(a *snapshot.Archive) {
	direct := h.takesDirectSteps()
	snapshot.Values(a, &direct)
	switch {
	case direct && !h.takesDirectSteps():
		a.Fail(snapshot.ErrLayout)
	case direct:
		h.shift.Persist(a)
		h.system.Persist(a)
	default:
		if h.takesDirectSteps() {
			h.fallback.Take()
			h.prepareFallback()
			h.beginTruncated()
		}
		snapshot.Values(a, &h.cg.Radius, &h.steepest)
		snapshot.Fixed(a, h.s, h.y)
		if h.sampled != nil && a.Layout >= checkpoint.LayoutWithEstimates {
			h.sampled.Persist(a)
			snapshot.Ints(a, &h.products)
		}
	}
}
