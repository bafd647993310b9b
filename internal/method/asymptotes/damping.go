package asymptotes

// The damping, as a share of a function's mean term.
const (
	firstDamping = 0.01 // fewer calls than with 0.1, on the same problems
	leastDamping = 1e-9 // keeps the approximation strictly convex

	// So much damping hides the objective's slope, and leaves the shortest step that meets the constraints.
	hidingDamping = 1e9
)

const (
	// The damping rises to dampingMargin times what would have been conservative,
	// and falls by at most dampingDecay in an iteration, as in Svanberg (2002).
	dampingMargin, dampingDecay = 1.1, 0.1

	// It rises by at most this many times the function's mean term, so that one wild value does not end all progress.
	dampingGrowth = 10
)

func (m *model) startDamping() {
	for i, size := range m.size {
		m.damping[i] = firstDamping * size / m.variables
	}
	if m.damping[0] == 0 { // a level objective has no unit, so any will do
		m.damping[0] = 1 / m.variables
	}
	m.floorDamping()
}

func (m *model) floorDamping() {
	for i, size := range m.size {
		m.damping[i] = max(m.damping[i], leastDamping*size/m.variables)
	}
	if m.hidesObjective {
		m.damping[0] = max(m.damping[0], hidingDamping*m.size[0]/m.variables)
	}
}

// absorb changes the damping of function i, which exceeded its approximation by err at the end of a step with the given reach.
func (m *model) absorb(i int, err, reach float64) {
	if reach == 0 {
		return
	}
	exact := m.damping[i] + err/reach
	switch {
	case err <= 0:
		m.damping[i] = max(exact, dampingDecay*m.damping[i])
	case m.scale(i) == 0:
		m.damping[i] = dampingMargin * exact
	default:
		m.damping[i] = min(dampingMargin*exact, dampingGrowth*m.scale(i)/m.variables)
	}
}
