package expr

import "slices"

// Model is an optimisation problem on a Graph.
type Model struct {
	Graph
	Params               []float64
	Lower, Upper, Start  []float64
	Objective            Ref
	Maximize             bool
	Cons                 []Ref
	ConsLower, ConsUpper []float64
	Complements          []int     // nil, or for each constraint up to the last that has one, its variable or -1
	VarNames, ConsNames  []string  // nil, or one for each
	ParamNames           []string  // up to the last that has one
	VarScale, ConsScale  []float64 // each up to the last that has a factor
	ObjScale             float64

	Err error // the first mistake in building it
}

// Param adds a parameter with its first value.
func (m *Model) Param(value float64) Ref {
	m.Params = append(m.Params, value)
	return m.add(parameter, Ref(len(m.Params)-1), 0)
}

// Index returns the number of the variable or the parameter that r is, or -1.
func (m *Model) Index(r Ref) int {
	if r > 0 && m.nodes[r].op == parameter {
		return int(m.nodes[r].a)
	}
	return max(int(^r), -1)
}

// Complement makes constraint i complement variable j.
func (m *Model) Complement(i, j int) {
	for len(m.Complements) <= i {
		m.Complements = append(m.Complements, -1)
	}
	m.Complements[i] = j
}

// PadScales returns the factors for count things, with 0 for those that have none. It returns nil if none has one.
func PadScales(factors []float64, count int) []float64 {
	if factors == nil {
		return nil
	}
	return append(slices.Clone(factors), make([]float64, count-len(factors))...)
}

// SetScale returns the factors with that of thing i set.
func SetScale(factors []float64, i int, factor float64) []float64 {
	for len(factors) <= i {
		factors = append(factors, 0)
	}
	factors[i] = factor
	return factors
}

// ComplementOf returns the variable that constraint i complements, or -1.
func (m *Model) ComplementOf(i int) int {
	if i >= len(m.Complements) {
		return -1
	}
	return m.Complements[i]
}

// Frozen returns the model with constants in place of its parameters.
func (m *Model) Frozen() *Model {
	if len(m.Params) == 0 {
		return m
	}
	frozen := *m
	frozen.Params = nil
	frozen.nodes = slices.Clone(m.nodes)
	for r, n := range m.nodes {
		if n.op == parameter {
			frozen.nodes[r] = constantNode(m.Params[n.a])
		}
	}
	return &frozen
}

// Handle is the underlying type of model.Model. It lets package ampl reach the
// Model by a conversion, while users see no field or method of it.
type Handle struct{ model Model }

// Open returns the Model.
func (h *Handle) Open() *Model { return &h.model }
