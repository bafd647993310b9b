package step

import (
	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/compact"
	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// LowRank is the term -U N⁻¹ Uᵀ of a limited-memory BFGS matrix, B = θI - U N⁻¹ Uᵀ. The term θI belongs in Σ.
type LowRank struct {
	History *compact.History
	Theta   float64

	// Idle leaves the term out, while a diagonal in Σ is the whole matrix.
	Idle bool

	middle *compact.Middle // N - UᵀK⁻¹U
}

// NewLowRank returns the term for n variables, with room for so many pairs.
func NewLowRank(n, memory, threads int, reducer vec.Reducer) *LowRank {
	history := compact.New(n, memory, threads, reducer)
	return &LowRank{History: history, middle: history.NewMiddle()}
}

// Woodbury is the [Solver] that adds a model's LowRank to the matrix K of another solver, by the
// Sherman–Morrison–Woodbury formula. Each system costs one more solve with K for each column of U.
type Woodbury struct {
	Solver // for K, which leaves the LowRank out

	model      Model
	lowRank    *LowRank    // the model's
	hasColumns bool        // the next two are those of the prepared system
	columns    [][]float64 // K⁻¹U
	gram       []float64   // UᵀK⁻¹U
	weight     []float64
}

// NewWoodbury returns the solver for n variables and m rows. Every model must have a LowRank, with room for so many pairs.
func NewWoodbury(base Solver, n, m, memory int) *Woodbury {
	width := 2 * memory
	w := &Woodbury{Solver: base, gram: make([]float64, width*width), weight: make([]float64, width)}
	for range width {
		w.columns = append(w.columns, make([]float64, n+m))
	}
	return w
}

// Load implements [Solver].
func (w *Woodbury) Load(model Model) {
	w.model, w.lowRank = model, model.LowRank
	w.Solver.Load(model)
}

// Prepare reports on K alone. B is positive definite, like θI, so it does not change the curvature's sign.
func (w *Woodbury) Prepare(curvature []float64, delta float64, dual []float64) (Diagnosis, error) {
	w.hasColumns = false
	return w.Solver.Prepare(curvature, delta, dual)
}

// Solve implements [Solver].
func (w *Woodbury) Solve(x, y []float64, tolerance Tolerance) Report {
	report := w.Solver.Solve(x, y, tolerance)
	if !report.Usable() || !w.model.hasPairs() {
		return report
	}
	history := w.lowRank.History
	if !w.hasColumns {
		accuracy := w.solveColumns(len(x), tolerance)
		report.Accuracy = min(report.Accuracy, accuracy)
		w.factorizeMiddle()
		w.hasColumns = true
	}
	if history.Width() == 0 {
		return report
	}
	w.correct(x, y)
	if vec.FirstNonFinite(x) >= 0 {
		report.Accuracy = Unusable
	}
	return report
}

// solveColumns sets K⁻¹U and UᵀK⁻¹U, and returns the accuracy of the worst column.
func (w *Woodbury) solveColumns(n int, tolerance Tolerance) (worst Accuracy) {
	worst = Accurate
	history := w.lowRank.History
	width := history.Width()
	for j, column := range w.columns[:width] {
		x, y := column[:n], column[n:]
		history.Column(x, j)
		clear(y)
		report := w.Solver.Solve(x, y, tolerance)
		worst = min(worst, report.Accuracy)
		copy(w.gram[j*width:], history.Dots(x))
	}
	return worst
}

// factorizeMiddle drops the pairs if they make the system singular.
func (w *Woodbury) factorizeMiddle() {
	l := w.lowRank
	if regular := l.History.Factorize(l.middle, l.Theta, w.gram); !regular {
		l.History.Clear()
	}
}

// correct turns a solution with K into one with B.
func (w *Woodbury) correct(x, y []float64) {
	l, n := w.lowRank, len(x)
	l.middle.Solve(w.weight, l.History.Dots(x))
	for j, column := range w.columns[:l.History.Width()] {
		floats.AddScaled(x, w.weight[j], column[:n])
		floats.AddScaled(y, w.weight[j], column[n:])
	}
}
