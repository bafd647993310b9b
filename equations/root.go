package equations

import "github.com/saddleopt/saddle/internal/linalg/vec"

// An equation whose weighted terms are below this share of the largest is lost in the norm of the residual.
const overlookedShare = 1e-5

// judge gives the examiner what it needs to tell whether the iterate is a root. The path that this may plan serves the next step.
func (w *workspace) judge() {
	w.path.planned = false
	needsStep := w.root.Weigh(w.Now.Point, w.Report.Length < 1)
	w.raiseOverlookedWeights()
	w.path.unsettled = w.root.Small() && !needsStep
	if needsStep {
		w.path.plan()
		w.root.TakeStep(w.Now.Point, w.path.newtonStep())
	}
}

// raiseOverlookedWeights weighs all equations by their terms, if the norm hides one that is not yet met. It reports whether it has.
func (w *workspace) raiseOverlookedWeights() (raised bool) {
	if !w.root.Weighed() || w.linear.direct() && !w.root.Small() {
		return false
	}
	largest := 0.0
	for j := range w.linear.weight {
		vec.Raise(&largest, w.linear.weight[j]*w.termsOf(j))
	}
	largest = w.Run.Largest(largest)
	overlooked := false
	for j, weight := range w.linear.weight {
		terms := w.termsOf(j)
		hidden := vec.Finite(largest/terms) && weight*terms < overlookedShare*largest
		overlooked = overlooked || hidden && !w.root.IsMet(w.RowOf[j])
	}
	if anywhere := w.Run.Anywhere(overlooked); !anywhere {
		return false
	}
	for j := range w.linear.weight {
		if weight := largest / w.termsOf(j); vec.Finite(weight) {
			w.linear.weight[j] = weight
		}
	}
	w.linear.weighUnknowns(w.root.Travel())
	w.merit.reset()
	return true
}

// termsOf returns the size of the terms of F[j].
func (w *workspace) termsOf(j int) float64 {
	if i := w.RowOf[j]; i >= 0 {
		return w.root.Size(i)
	}
	return 0
}
