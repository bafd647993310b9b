package units

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/sys/pool"
	"github.com/saddleopt/saddle/sparse"
)

// Map shows the user's problem in other units. At first, and after Clear, those are the user's own.
type Map struct {
	Scales
	Active bool // some scale, on some process, is not 1

	// Nested says that the problem is a method's own. Its limits have been scaled, so a huge one is still meant.
	Nested bool

	Threads vec.Threads

	// User is the region in the user's units, while the map is active.
	User eval.Region

	user        eval.Problem
	n           int
	present     [3]eval.Limits // storage for withoutAbsent
	bounds      eval.Limits    // scaled
	limits      eval.Limits    // scaled
	userLimits  eval.Limits
	linear      *sparse.CSR // scaled
	x, v, y     []float64   // arguments for the user's functions
	point       eval.Point
	ownGradient []float64
	solves
}

// NewMap returns the map for a problem in n variables.
func NewMap(user eval.Problem, n int) *Map {
	m := &Map{user: user, n: n}
	if user.Linear != nil {
		rows, columns := user.Linear.Dims()
		start, cols, values := user.Linear.Raw()
		m.linear, _ = sparse.NewCSR(rows, columns, start, cols, slices.Clone(values)) // its pattern is valid already
	}
	return m
}

// Clear shows the evaluator the user's own units, and reads the numbers that the user may have changed.
func (m *Map) Clear(e *eval.Evaluator) error {
	_, rows := e.Dims()
	m.SetOnes(rows)
	m.Active = false
	e.SetUnits(eval.Units{})
	p, user := e.Problem(), &m.user
	p.Lower, p.Upper = m.withoutAbsent(&m.present[0], user.Lower, user.Upper)
	p.ConsLower, p.ConsUpper = m.withoutAbsent(&m.present[1], user.ConsLower, user.ConsUpper)
	p.LinearLower, p.LinearUpper = m.withoutAbsent(&m.present[2], user.LinearLower, user.LinearUpper)
	if m.linear != nil {
		copy(m.linear.Values(), user.Linear.Values())
	}
	return e.Reload()
}

// withoutAbsent returns limits that are infinite where the user's are so large as to mean none. It copies only if it must.
func (m *Map) withoutAbsent(storage *eval.Limits, lower, upper []float64) (_, _ []float64) {
	if m.Nested {
		return lower, upper
	}
	return widened(&storage.Lower, lower, upper, -1), widened(&storage.Upper, upper, lower, 1)
}

// widened is withoutAbsent for the side of the given sign. A limit that equals the opposite one fixes a value, however large.
func widened(storage *[]float64, side, opposite []float64, sign int) []float64 {
	copied := false
	for k, limit := range side {
		absent := float64(sign)*limit >= eval.Absent && !math.IsInf(limit, 0)
		if !absent || k < len(opposite) && float64(sign)*opposite[k] >= float64(sign)*limit {
			continue
		}
		if !copied {
			*storage = append((*storage)[:0], side...)
			copied = true
		}
		(*storage)[k] = math.Inf(sign)
	}
	if copied {
		return *storage
	}
	return side
}

// Given returns the problem as the user gave it.
func (m *Map) Given() *eval.Problem { return &m.user }

// ReplaceBounds gives the problem other bounds, from the next Clear on.
func (m *Map) ReplaceBounds(bounds eval.Limits) {
	m.user.Lower, m.user.Upper = bounds.Lower, bounds.Upper
}

// Reserve makes room for scaled functions, so that a controller need not allocate in whichever step first calls for them.
func (m *Map) Reserve() {
	u, rows := &m.point, len(m.Row)
	for _, v := range [...]*[]float64{&u.X, &u.Grad, &m.ownGradient} {
		*v = vec.Resize(*v, m.n)
	}
	for _, v := range [...]*[]float64{&u.C, &u.Y, &m.y, &m.userLimits.Lower, &m.userLimits.Upper, &m.limits.Lower, &m.limits.Upper} {
		*v = vec.Resize(*v, rows)
	}
}

// Apply shows the evaluator the given units. The map must be clear.
func (m *Map) Apply(e *eval.Evaluator, s *Scales) error {
	m.Active = e.Anywhere(!s.AreOnes())
	if !m.Active {
		return nil
	}
	m.Var, m.Objective = s.Var[:len(s.Var):len(s.Var)], s.Objective
	copy(m.Row, s.Row)
	m.equations = e.StateEquations()
	e.SetUnits(eval.Units{Var: m.Var, Row: m.Row, Objective: m.Objective})
	m.y = vec.Resize(m.y, len(m.Row))
	m.userLimits.Lower = append(m.userLimits.Lower[:0], e.Limits.Lower...)
	m.userLimits.Upper = append(m.userLimits.Upper[:0], e.Limits.Upper...)
	m.User = e.WithLimits(e.Bounds, m.userLimits, m.user.Project)

	p, k := e.Problem(), m.user.NonlinearRows()
	scaleLimits(&m.limits, m.userLimits, func(i int, limit float64) float64 { return limit * m.Row[i] })
	p.ConsLower, p.ConsUpper = m.limits.Lower[:k], m.limits.Upper[:k]
	p.LinearLower, p.LinearUpper = m.limits.Lower[k:], m.limits.Upper[k:]
	if len(m.Var) > 0 {
		m.x, m.v = vec.Resize(m.x, m.n), vec.Resize(m.v, m.n)
		m.scaleBounds(p)
	}
	for i := k; i < len(m.Row); i++ {
		cols, values := m.linear.Row(i - k)
		for at, j := range cols {
			values[at] *= m.Row[i] * m.Unit(j)
		}
	}
	return e.Reload()
}

func (m *Map) scaleBounds(p *eval.Problem) {
	if p.Lower == nil && p.Upper == nil {
		return
	}
	scaleLimits(&m.bounds, m.User.Bounds, func(j int, bound float64) float64 { return bound / m.Var[j] })
	if p.Lower != nil {
		p.Lower = m.bounds.Lower
	}
	if p.Upper != nil {
		p.Upper = m.bounds.Upper
	}
}

func scaleLimits(dst *eval.Limits, from eval.Limits, scaled func(int, float64) float64) {
	dst.Lower, dst.Upper = vec.Resize(dst.Lower, len(from.Lower)), vec.Resize(dst.Upper, len(from.Upper))
	for i, lower := range from.Lower {
		dst.Lower[i], dst.Upper[i] = scaled(i, lower), scaled(i, from.Upper[i])
	}
}

// ScaleFunctions takes a point's functions, its gradient and the evaluator's Jacobian from the user's units to the map's. It leaves X alone.
func (m *Map) ScaleFunctions(e *eval.Evaluator, p *eval.Point) {
	if !m.Active {
		return
	}
	p.F *= m.Objective
	m.scaleGradient(p.Grad, m.Objective)
	floats.Mul(p.C, m.Row)
	for i := 0; e.HasJacobian() && i < len(m.Row); i++ {
		jacobian, _ := e.Jacobian()
		cols, values := jacobian.Row(i)
		for at, j := range cols {
			values[at] *= m.Row[i] * m.Unit(j)
		}
	}
}

// UserPoint returns a method's point, and the gradient of its Lagrangian, in the user's units. They last until the next call.
func (m *Map) UserPoint(p *eval.Point, gradient []float64) (*eval.Point, []float64) {
	if !m.Active {
		return p, gradient
	}
	u, rows := &m.point, len(m.Row)
	u.F = p.F / m.Objective
	u.X, u.Grad, m.ownGradient = vec.Resize(u.X, m.n), vec.Resize(u.Grad, m.n), vec.Resize(m.ownGradient, m.n)
	u.C, u.Y = vec.Resize(u.C, rows), vec.Resize(u.Y, rows)
	m.Threads.For(m.n, restoringVariables{m, p, gradient})
	m.Threads.For(rows, restoringRows{m, p})
	return u, m.ownGradient
}

type restoringVariables struct {
	*Map
	from     *eval.Point
	gradient []float64
}

func (l restoringVariables) Over(s pool.Span) {
	scales := l.ofVariables(s)
	scales.TimesUnit(s.Of(l.point.X), s.Of(l.from.X), 1)
	scales.OverUnit(s.Of(l.point.Grad), s.Of(l.from.Grad), l.Objective)
	scales.OverUnit(s.Of(l.ownGradient), s.Of(l.gradient), l.Objective)
}

type restoringRows struct {
	*Map
	from *eval.Point
}

func (l restoringRows) Over(s pool.Span) {
	scales := Scales{Row: s.Of(l.Row), Objective: l.Objective}
	floats.DivTo(s.Of(l.point.C), s.Of(l.from.C), scales.Row)
	scales.UserY(s.Of(l.point.Y), s.Of(l.from.Y))
}

// ofVariables returns the scales of some variables.
func (m *Map) ofVariables(s pool.Span) Scales {
	if len(m.Var) == 0 {
		return Scales{}
	}
	return Scales{Var: s.Of(m.Var)}
}

// UserX returns x in the user's units. That lasts until the problem is next evaluated.
func (m *Map) UserX(x []float64) []float64 {
	if len(m.Var) == 0 {
		return x
	}
	return m.Threads.MulTo(m.x, x, m.Var)
}

// GradientShare returns the least factor by which the map multiplies an element of the gradient, or 1 if that is less.
func (m *Map) GradientShare() float64 {
	if len(m.Var) == 0 {
		return min(1, m.Objective)
	}
	return min(1, m.Objective*floats.Min(m.Var))
}

// ViolationShare returns the least factor by which the map multiplies a constraint, or 1 if that is less.
func (m *Map) ViolationShare() float64 {
	if len(m.Row) == 0 {
		return 1
	}
	return min(1, floats.Min(m.Row))
}
