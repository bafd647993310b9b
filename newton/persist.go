package newton

import (
	"fmt"

	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// Persist visits the state. The L-BFGS and the stale preconditioner are left to be made again.
func (w *workspace) Persist(a *snapshot.Archive) {
	h, d := &w.hessian, &w.watchdog
	snapshot.Expect(a, fmt.Sprint(w.options.Steps, w.options.Precond))
	w.Spectral.Persist(a)
	d.window.Persist(a)
	snapshot.Fixed(a, d.anchor)
	snapshot.Values(a, &d.goal, &d.roof)
	snapshot.Ints(a, &d.taken, &d.rest)

	direct := h.direct
	if snapshot.Values(a, &direct); direct && !h.direct {
		a.Fail(snapshot.ErrLayout)
	} else if direct {
		h.shift.Persist(a)
		h.system.Persist(a)
	} else {
		if h.direct {
			h.giveUpDirectSteps()
			h.beginTruncated()
		}
		snapshot.Values(a, &h.cg.Radius, &h.steepest)
		snapshot.Fixed(a, h.s, h.y)
	}
}
