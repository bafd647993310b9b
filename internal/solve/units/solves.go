package units

import (
	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/kkt"
)

// solves holds the arguments of the user's own solvers.
type solves struct {
	equations       []int // of the states
	rhs             []float64
	system          kkt.System
	curvature, dual []float64
}

func (m *Map) stateSolve(dst, x, r []float64) {
	if !m.Active {
		m.user.StateSolve(dst, x, r)
		return
	}
	m.rhs = vec.Resize(m.rhs, len(r))
	for k, i := range m.equations {
		m.rhs[k] = r[k] / m.Row[i]
	}
	m.user.StateSolve(dst, m.UserX(x), m.rhs)
	for k, j := range m.user.States {
		dst[k] /= m.Unit(j)
	}
}

func (m *Map) stateTransSolve(dst, x, r []float64) {
	if !m.Active {
		m.user.StateTransSolve(dst, x, r)
		return
	}
	m.rhs = vec.Resize(m.rhs, len(r))
	for k, j := range m.user.States {
		m.rhs[k] = r[k] / m.Unit(j)
	}
	m.user.StateTransSolve(dst, m.UserX(x), m.rhs)
	for k, i := range m.equations {
		dst[k] /= m.Row[i]
	}
}

// kktPrecond needs the variables in the user's units, or δI would not be a multiple of the identity.
func (m *Map) kktPrecond(dx, dy []float64, own *kkt.System) {
	m.curvature, m.dual, m.rhs = vec.Resize(m.curvature, len(dx)), vec.Resize(m.dual, len(dy)), vec.Resize(m.rhs, len(dy))
	if own.Changed {
		floats.ScaleTo(m.curvature, 1/m.Objective, own.Curvature)
		for i, d := range own.Dual {
			m.dual[i] = d * m.Objective / (m.Row[i] * m.Row[i])
		}
	}
	m.system = kkt.System{
		X: own.X, Y: m.UserY(m.rhs, own.Y)[:m.user.NonlinearRows()], ObjectiveWeight: own.ObjectiveWeight,
		Curvature: m.curvature, Delta: own.Delta / m.Objective, Dual: m.dual, Changed: own.Changed,
	}
	floats.Scale(1/m.Objective, dx)
	floats.Div(dy, m.Row)
	m.user.KKTPrecond(dx, dy, &m.system)
	m.MethodY(dy, dy)
}
