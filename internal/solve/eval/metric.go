package eval

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/precond"
	"github.com/saddleopt/saddle/sparse"
)

const (
	// So many steps of conjugate gradients look for a direction in which a metric is not positive.
	definitenessSteps = 50

	// A matrix without a solver is solved to this residual. Quasi-Newton methods need it to be nearly linear.
	metricTolerance, metricIterations = 1e-8, 200
)

// checkMetric validates the shape of a metric, which may be nil, and the signs of a diagonal one.
func checkMetric(field string, m *sparse.Metric, n int, things string) error {
	if m == nil {
		return nil
	}
	switch diagonal, matrix, operator := m.Diagonal != nil, m.Matrix != nil, m.Apply != nil; {
	case diagonal && !matrix && !operator && m.Solve == nil:
		if k := slices.IndexFunc(m.Diagonal, func(d float64) bool { return !(d > 0 && vec.Finite(d)) }); k >= 0 {
			return fmt.Errorf("%s is not positive definite: element %d of its Diagonal is %v", field, k, m.Diagonal[k])
		}
		return CheckLen(field+".Diagonal", m.Diagonal, n, things)
	case matrix && !diagonal && !operator:
		if order := m.Matrix.SymmetricDim(); order != n {
			return fmt.Errorf("%s.Matrix has order %d, but there are %d %s", field, order, n, things)
		}
		return nil
	case operator && m.Solve != nil && !diagonal && !matrix:
		return nil
	}
	return fmt.Errorf("%s must have exactly one of these: Diagonal; Matrix; or both Apply and Solve", field)
}

// Metric is an inner product that is not diagonal, in the method's units. A diagonal one is
// a choice of units instead. It is scaled so that a rough vector with entries near ±1 has the norm 1.
type Metric struct {
	e     *Evaluator
	field string
	given sparse.Metric
	rows  bool // it is that of the multipliers

	scale        float64
	work, solved []float64
	cg           sparse.CG
	multigrid    precond.Multigrid
}

// newMetric returns nil for no metric, and for a diagonal one.
func (e *Evaluator) newMetric(field string, given *sparse.Metric, n int, rows bool) *Metric {
	if given == nil || given.Diagonal != nil {
		return nil
	}
	return &Metric{e: e, field: field, given: *given, rows: rows, work: make([]float64, n)}
}

// VarMetric returns the inner product of the variables, or nil if that is the plain one in the method's units.
func (e *Evaluator) VarMetric() *Metric { return e.varMetric }

// ConsMetric is VarMetric for the multipliers.
func (e *Evaluator) ConsMetric() *Metric { return e.consMetric }

// InheritMetric gives a subproblem the inner product of a problem in the same variables.
func (e *Evaluator) InheritMetric(outer *Evaluator) { e.varMetric = outer.varMetric }

// BeginMetrics prepares the problem's own metrics for a solve, and refuses one that shows not to be positive definite.
func (e *Evaluator) BeginMetrics(threads int) error {
	p := &e.problem
	err := errors.Join(checkMetric("VarMetric", p.VarMetric, e.n, "variables"), checkMetric("ConsMetric", p.ConsMetric, e.m, "constraints"))
	for _, m := range [...]*Metric{e.varMetric, e.consMetric} {
		if err == nil && m != nil && m.e == e {
			err = m.begin(threads)
		}
	}
	return err
}

func (m *Metric) begin(threads int) error {
	m.cg.Threads, m.multigrid.Threads = threads, threads
	m.solved = vec.Resize(m.solved, len(m.work))
	probe := m.work
	vec.Scramble(probe, 0)
	(*givenMetric)(m).Apply(m.solved, probe)
	m.scale = 1 / m.e.Sum(floats.Dot(probe, m.solved))

	// A matrix is this process's own block, so only an operator takes the other processes along.
	if m.given.Matrix == nil {
		m.cg.Reducer = m.e.reducer
	}
	m.cg.Precond, m.cg.Tolerance, m.cg.MaxIterations = nil, metricTolerance, definitenessSteps
	outcome := m.cg.Solve(m.solved, (*givenMetric)(m), probe)
	definite := m.scale > 0 && (outcome.Reason == sparse.Converged || outcome.Reason == sparse.Exhausted)
	if faulty := m.e.Anywhere(!definite); faulty {
		return fmt.Errorf("%s is not positive definite, or not finite", m.field)
	}
	if m.given.Solve != nil {
		return nil
	}
	m.cg.Precond, m.cg.MaxIterations = &m.multigrid, metricIterations
	return m.multigrid.Update(m.given.Matrix)
}

// givenMetric is the metric as the user gave it.
type givenMetric Metric

func (m *givenMetric) Dims() (r, c int)            { return len(m.work), len(m.work) }
func (m *givenMetric) ApplyTrans(dst, v []float64) { m.Apply(dst, v) }

func (m *givenMetric) Apply(dst, v []float64) {
	if m.given.Matrix != nil {
		m.given.Matrix.Apply(dst, v)
		return
	}
	clear(dst)
	m.given.Apply(dst, v)
}

// unit returns the factor that takes element k of a vector from the method's units to the user's.
func (m *Metric) unit(k int) float64 {
	if m.rows {
		return m.e.first.units.row(k)
	}
	return m.e.first.units.variable(k)
}

// Matrix returns the user's, or nil if the metric has none. M is that matrix in the method's units, times the factor.
func (m *Metric) Matrix() (matrix *sparse.Symmetric, factor float64) { return m.given.Matrix, m.scale }

// Dims implements [sparse.Operator].
func (m *Metric) Dims() (r, c int) { return len(m.work), len(m.work) }

// ApplyTrans is the same as Apply.
func (m *Metric) ApplyTrans(dst, v []float64) { m.Apply(dst, v) }

// Apply sets dst = M v. dst may be v.
func (m *Metric) Apply(dst, v []float64) {
	for k, value := range v {
		m.work[k] = value * m.unit(k)
	}
	(*givenMetric)(m).Apply(dst, m.work)
	for k := range dst {
		dst[k] *= m.scale * m.unit(k)
	}
}

// Squared returns vᵀM v, over all processes.
func (m *Metric) Squared(v []float64) float64 {
	m.Apply(m.solved, v)
	return m.e.Sum(floats.Dot(m.solved, v))
}

// Solve sets dst = M⁻¹ r. dst may be r. A result that no positive definite M could give ends the solve.
func (m *Metric) Solve(dst, r []float64) {
	for k, value := range r {
		m.work[k] = value / m.unit(k)
	}
	indefinite := false
	if m.given.Solve != nil {
		clear(dst)
		m.given.Solve(dst, m.work)
	} else {
		indefinite = m.cg.Solve(dst, (*givenMetric)(m), m.work).Reason == sparse.Indefinite
	}
	sums, _ := m.e.Combined(Maxima{floats.Dot(m.work, dst), floats.Dot(m.work, m.work), vec.Flag(indefinite)}, Maxima{})
	product, squares := sums[0], sums[1]
	if wrong := sums[2] > 0 || !(product >= 0) && vec.Finite(squares); wrong && m.e.guard.mistake == nil {
		m.e.guard.mistake = fmt.Errorf("%s is not positive definite, or its Solve is wrong: rᵀM⁻¹r is %.3g", m.field, product)
	}
	for k := range dst {
		dst[k] /= m.scale * m.unit(k)
	}
}
