package expr

// Model is an optimisation problem on a Graph.
type Model struct {
	Graph
	Lower, Upper, Start  []float64
	Objective            Ref
	Maximize             bool
	Cons                 []Ref
	ConsLower, ConsUpper []float64
	VarNames, ConsNames  []string // nil, or one for each

	Err error // the first mistake in building it
}

// Handle is the underlying type of model.Model. It lets package ampl reach the
// Model by a conversion, while users see no field or method of it.
type Handle struct{ model Model }

// Open returns the Model.
func (h *Handle) Open() *Model { return &h.model }
