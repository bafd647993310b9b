package asymptotes

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/sys/sysmem"
)

// The asymptotes of variable j lie at xⱼ ± σⱼ. For a step of tⱼσⱼ, a function with gradient g is taken to change by
//
//	Σⱼ (aⱼtⱼ + bⱼtⱼ²) / (1 - tⱼ²),   aⱼ = σⱼgⱼ,   bⱼ = |aⱼ| + ρ.
//
// That is Svanberg's p/(U - x) + q/(x - L), written about the iterate so that short steps lose no digits.
// The damping ρ is that of the globally convergent form. Both a and b are in the function's own units.

// A step goes at most this share of the way to an asymptote, as in Svanberg (1987).
const moveLimit = 0.9

// model is the approximation of the problem at an iterate. In its lists by function, the objective comes before the rows.
type model struct {
	passes    *vec.Passes
	tiles     []tile // by worker
	rows      *rows
	bounds    solve.Limits
	at        *solve.Point
	variables float64 // on all processes

	hidesObjective bool // only a feasible point is wanted

	span     []float64 // σ
	lastMove []float64
	damping  []float64 // ρ, by function
	size     []float64 // Σⱼ |aⱼ|, by function

	// The arguments and further results of passes.
	y, next     []float64
	slope, bend []float64 // of the Lagrangian before a step, and the change that is predicted in it
	previous    []float64
}

func newModel(run *solve.Run, rows *rows) *model {
	n, _ := run.Dims()
	m := &model{
		rows: rows, variables: max(1, run.Sum(float64(n))),
		passes: vec.NewPasses(n, dualWidth(rows.Count), run.Settings.Threads, run.Settings.Reducer),
		span:   sysmem.Floats(n), lastMove: sysmem.Floats(n), slope: sysmem.Floats(n), bend: sysmem.Floats(n),
		damping: make([]float64, 1+rows.Count), size: make([]float64, 1+rows.Count),
	}
	m.tiles = make([]tile, m.passes.Workers())
	for i := range m.tiles {
		m.tiles[i].rates = make([][tileSize]float64, rows.Count)
	}
	return m
}

// scale returns how much function i changes between the asymptotes.
func (m *model) scale(i int) float64 { return m.size[i] + m.variables*m.damping[i] }

// minimise fills a tile for the variables from, ..., to-1.
func (m *model) minimise(s *tile, from, to int) {
	clear(s.a[:to-from])
	clear(s.b[:to-from])
	s.addTerms(m.at.Grad[from:to], 1, 1)
	damping := m.damping[0]
	for i, y := range m.y {
		if y == 0 {
			continue
		}
		damping += y * m.damping[1+i]
		s.addTerms(m.rows.gradient[i][from:to], y*m.rows.side[i], y)
	}
	s.minimise(m.at.X[from:to], m.span[from:to], m.bounds.Lower[from:to], m.bounds.Upper[from:to], damping)
}

// change is what the approximations predict of the step that minimises their Lagrangian. It lasts until the next pass.
type change struct {
	reach     float64 // Σ t² / (1 - t²), by which the damping counts
	objective float64

	// By row, for its side.
	row, linear []float64 // with and without the curvature
	terms       []float64 // the sum of the sizes of the linear terms
	bound       []float64 // the diagonal of curvature, if no variable were held

	curvature []float64 // of the dual, negated: the lower triangle by rows
}

func dualWidth(m int) int { return 2 + 4*m + m*(m+1)/2 }

func changeIn(sums []float64, m int) change {
	byRow := sums[2:]
	return change{reach: sums[0], objective: sums[1], row: byRow[:m], linear: byRow[m : 2*m], terms: byRow[2*m : 3*m], bound: byRow[3*m : 4*m], curvature: byRow[4*m:]}
}

// predict minimises the approximate Lagrangian for the multipliers y, by one pass and one collective.
func (m *model) predict(y []float64) change {
	m.y = y
	sums, _ := m.passes.Run((*predictKernel)(m), dualWidth(len(y)), 0)
	return changeIn(sums, len(y))
}

type predictKernel model

func (k *predictKernel) Pass(c *vec.Chunk) {
	m, s := (*model)(k), &k.tiles[c.Worker]
	sums := changeIn(c.Sums, len(k.y))
	for from := c.From; from < c.To; from += tileSize {
		to := min(from+tileSize, c.To)
		m.minimise(s, from, to)
		m.addObjective(&sums, s, from, to)
		for i := range k.y {
			m.addRow(&sums, s, i, from, to)
		}
	}
	c.Sums[0], c.Sums[1] = sums.reach, sums.objective
}

func (m *model) addObjective(sums *change, s *tile, from, to int) {
	reach, value := s.sumObjective(m.at.Grad[from:to], m.span[from:to])
	sums.reach += reach
	sums.objective += value + m.damping[0]*reach
}

func (m *model) addRow(sums *change, s *tile, i, from, to int) {
	n := to - from
	value, linear, terms, bound := s.sumRow(s.rates[i][:n], m.rows.gradient[i][from:to], m.span[from:to], m.rows.side[i], m.damping[1+i])
	sums.row[i] += value
	sums.linear[i] += linear
	sums.terms[i] += terms
	sums.bound[i] += bound
	for k := range i + 1 {
		sums.curvature[i*(i+1)/2+k] += floats.Dot(s.response[:n], s.rates[k][:n])
	}
}

// propose sets next to the minimum of the approximate Lagrangian, and returns the length of that step in the maximum norm.
func (m *model) propose(next, y []float64) float64 {
	m.y, m.next = y, next
	_, longest := m.passes.Run((*proposeKernel)(m), 0, 1)
	return longest[0]
}

type proposeKernel model

func (k *proposeKernel) Pass(c *vec.Chunk) {
	s, longest := &k.tiles[c.Worker], 0.0
	for from := c.From; from < c.To; from += tileSize {
		to := min(from+tileSize, c.To)
		(*model)(k).minimise(s, from, to)
		copy(k.next[from:to], s.x[:])
		for j, x := range k.at.X[from:to] {
			vec.Raise(&longest, math.Abs(s.x[j]-x))
			t, pole, perSpan := s.t[j], s.pole[j], 1/k.span[from+j]
			k.slope[from+j] = s.a[j] * perSpan
			k.bend[from+j] = ((s.a[j]*(1+t*t)+2*s.b[j]*t)*pole*pole - s.a[j]) * perSpan
		}
	}
	c.Maxima[0] = longest
}
