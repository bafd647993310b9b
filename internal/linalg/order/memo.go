package order

import "slices"

// Memo keeps orderings by the pattern of their matrix. A nil Memo keeps none.
type Memo struct {
	known  []ordered
	frozen bool
}

type ordered struct {
	start, cols []int
	tree        *Tree
	graph       *Graph
}

// Frozen returns a Memo that has the same orderings and takes no more, so that goroutines may share it.
func (m *Memo) Frozen() *Memo { return &Memo{known: m.known, frozen: true} }

// Find returns the ordering of a pattern, or nils. They must not be changed.
func (m *Memo) Find(start, cols []int) (*Tree, *Graph) {
	if m == nil {
		return nil, nil
	}
	for _, o := range m.known {
		if slices.Equal(o.start, start) && slices.Equal(o.cols, cols) {
			return o.tree, o.graph
		}
	}
	return nil, nil
}

// Keep adds an ordering, unless the Memo is frozen. The pattern must not change afterwards.
func (m *Memo) Keep(start, cols []int, tree *Tree, graph *Graph) {
	if m != nil && !m.frozen {
		m.known = append(m.known, ordered{start, cols, tree, graph})
	}
}
