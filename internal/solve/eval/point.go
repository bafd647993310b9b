package eval

import "github.com/saddleopt/saddle/internal/sys/sysmem"

// Point is a point with what is known of the problem there. Like everything that
// a method sees, it refers to a minimisation: for Problem.Maximize, f is negated.
type Point struct {
	X []float64
	Y []float64 // the method's multipliers for C

	F    float64   // from Evaluator.Values
	C    []float64 // from Evaluator.Values
	Grad []float64 // from Evaluator.Derivatives

	hasGrad bool // Values could not avoid computing it
}

// NewPoint returns a Point of the problem's size.
func (e *Evaluator) NewPoint() *Point {
	return &Point{X: sysmem.Floats(e.n), Y: make([]float64, e.m), C: make([]float64, e.m), Grad: sysmem.Floats(e.n)}
}

// Spare is room for a check that keeps nothing in it afterwards. The checks share it, since on a matrix-free problem it is much of the memory.
type Spare struct {
	Trial *Point
	U, V  []float64 // of the size of X
}

// Spare allocates that room when it is first needed.
func (e *Evaluator) Spare() Spare {
	if e.forChecks.Trial == nil {
		e.forChecks = Spare{e.NewPoint(), make([]float64, e.n), make([]float64, e.n)}
	}
	return e.forChecks
}

// Recall takes the place of Evaluator.Values when X has been set back to an earlier point whose f is known.
// The problem must have no constraints.
func Recall(p *Point, f float64) {
	p.F = f
	p.hasGrad = false
}

// CopyValues sets what Values and Derivatives would, from another point with the same X.
func CopyValues(to, from *Point) {
	to.F, to.hasGrad = from.F, from.hasGrad
	copy(to.C, from.C)
	copy(to.Grad, from.Grad)
}
