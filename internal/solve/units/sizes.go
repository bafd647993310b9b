package units

import (
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
)

const (
	// Sweeps end when no size changes by settled powers of two, or after maxSweeps. They remove the
	// differences between neighbours first, and a slow drift along a mesh is better left than followed.
	maxSweeps, settled = 30, 0.1

	// Sizes that are still near 1 after quickSweeps will stay so: the units are good, and the rest is saved.
	quickSweeps = 4

	// A function's value is rounding error if it is this many powers of two below its largest term.
	lostInRounding = 36

	none = -1
)

// sizeModel estimates the sizes of the variables from the terms of the functions: |∂c/∂xⱼ| sizeⱼ, and
// for the objective also |∂²f/∂xⱼ∂xₖ| sizeⱼ sizeₖ. All its numbers are base-2 logarithms.
//
// A variable that starts away from zero has the size of its start. The others get the sizes that make the terms of
// each function most alike, by least squares, as in Curtis and Reid (1972). A term does not change with the units, so neither does the rule.
type sizeModel struct {
	terms     []term
	functions []function
	e         *eval.Evaluator

	known              []bool
	size, ceiling      []float64
	correction, weight []float64
}

// term is a derivative with respect to variable j and, unless that is none, k.
type term struct {
	j, k       int32
	derivative float32
	cancels    bool // against the next or the last term, as in a difference quotient
}

// function is the objective or a constraint.
type function struct {
	end   int     // of its terms
	value float64 // for a constraint, its distance from its limits; -Inf for zero
}

func (m *sizeModel) build(c *Chooser, start []float64) {
	n := len(start)
	m.e = c.e
	m.known = slices.Grow(m.known[:0], n)[:n]
	for _, v := range [...]*[]float64{&m.size, &m.ceiling, &m.correction, &m.weight} {
		*v = vec.Resize(*v, n)
	}
	for j, x := range c.p.X {
		m.size[j], m.known[j] = 0, c.e.Fixed(j)
		if factor := c.given(c.e.Problem().VarScale, j); factor > 0 {
			m.size[j], m.known[j] = -log2(factor), true
		} else if x != 0 && start[j] != 0 && !isClippedZero(x, c.e.Bounds.Lower[j], c.e.Bounds.Upper[j]) {
			m.size[j], m.known[j] = log2(c.e.SizeOf(j, x)), true
		}
	}

	entries := n // all that could be terms, so that no later solve allocates
	if c.jacobian != nil {
		entries += c.jacobian.NNZ()
	}
	if c.hessian != nil {
		entries += c.hessian.Lower().NNZ()
	}
	m.terms, m.functions = slices.Grow(m.terms[:0], entries), slices.Grow(m.functions[:0], 1+len(c.p.C))
	for j, g := range c.p.Grad {
		m.add(c.e, j, none, g)
		if c.hessian != nil {
			cols, values := c.hessian.Lower().Row(j)
			for at, k := range cols {
				m.add(c.e, j, k, values[at])
			}
		}
	}
	m.endFunction(c.p.F)
	for i := 0; c.jacobian != nil && i < len(c.p.C); i++ {
		cols, values := c.jacobian.Row(i)
		for at, j := range cols {
			if added := m.add(c.e, j, none, values[at]); added {
				m.terms[len(m.terms)-1].cancels = hasOpposite(values, at)
			}
		}
		m.endFunction(c.distanceFromLimits(i))
	}
}

// isClippedZero reports whether a start lies on a bound that only keeps it from zero, as 1e-20 does for a fraction under a logarithm.
func isClippedZero(x, lower, upper float64) bool {
	return x == lower && x > 0 && vec.Finite(upper) && log2(x) < log2(upper)-lostInRounding
}

func (m *sizeModel) add(e *eval.Evaluator, j, k int, derivative float64) (added bool) {
	added = derivative != 0 && !e.Fixed(j) && (k == none || !e.Fixed(k))
	if added {
		m.terms = append(m.terms, term{j: int32(j), k: int32(k), derivative: float32(log2(derivative))})
	}
	return added
}

// hasOpposite reports whether an entry of a row is the negative of its neighbour.
func hasOpposite(row []float64, at int) bool {
	return at > 0 && row[at-1] == -row[at] || at+1 < len(row) && row[at+1] == -row[at]
}

func (m *sizeModel) endFunction(value float64) {
	f := function{end: len(m.terms), value: math.Inf(-1)}
	if value != 0 {
		f.value = log2(value)
	}
	m.functions = append(m.functions, f)
}

func (m *sizeModel) sizeOf(t term) float64 {
	size := float64(t.derivative) + m.size[t.j]
	if t.k != none {
		size += m.size[t.k]
	}
	return size
}

// summarise returns the sum and the largest of some terms.
func (m *sizeModel) summarise(terms []term) (sum, largest float64) {
	largest = math.Inf(-1)
	for _, t := range terms {
		size := m.sizeOf(t)
		sum += size
		if size > largest {
			largest = size
		}
	}
	return sum, largest
}

// estimate sets the sizes that are not known, and then the ceilings.
func (m *sizeModel) estimate(misfit float64) {
	unknown := m.e.Anywhere(slices.Contains(m.known, false))
	for sweeps := 1; sweeps <= maxSweeps && unknown; sweeps++ {
		m.compareTerms()
		change, farthest := m.correct()
		if change < settled || sweeps == quickSweeps && farthest < misfit/2 && change < 1 {
			break
		}
	}
	m.findCeilings()
}

// compareTerms sums, for each variable, how far its terms are below the mean of their functions.
func (m *sizeModel) compareTerms() {
	clear(m.correction)
	clear(m.weight)
	from := 0
	for k, f := range m.functions {
		terms := m.terms[from:f.end]
		from = f.end
		sum, largest := m.summarise(terms)
		count := len(terms)
		if k == 0 { // every process has terms of the objective
			sums, maxima := m.e.Combined(eval.Maxima{sum, float64(count)}, eval.Maxima{largest})
			sum, count, largest = sums[0], int(sums[1]), maxima[0]
		}
		if f.value > largest-lostInRounding {
			sum += f.value
			count++
		}
		if count < 2 {
			continue
		}
		mean := sum / float64(count)
		for _, t := range terms {
			shortfall := mean - m.sizeOf(t)
			m.correction[t.j] += shortfall
			m.weight[t.j]++
			if t.k != none { // each of the two variables makes up half
				m.correction[t.k] += shortfall
				m.weight[t.j]++
				m.weight[t.k] += 2
			}
		}
	}
}

// correct applies the corrections, with a bound as one more piece of evidence. It returns the largest change and the largest size.
func (m *sizeModel) correct() (change, farthest float64) {
	common, _ := m.e.Common()
	if common > 0 {
		m.e.Reduce(m.correction[:common], nil)
		m.e.Reduce(m.weight[:common], nil)
	}
	for j, before := range m.size {
		if m.known[j] {
			continue
		}
		lower, upper := m.e.Bounds.Lower[j], m.e.Bounds.Upper[j]
		if bound := max(magnitude(lower), magnitude(upper)); bound > 0 {
			m.correction[j] += log2(bound) - before
			m.weight[j]++
		}
		m.size[j] += m.correction[j] / max(1, m.weight[j])
		if upper-lower < eval.Absent {
			m.size[j] = min(m.size[j], log2(upper-lower))
		}
		change = max(change, math.Abs(m.size[j]-before))
		farthest = max(farthest, math.Abs(m.size[j]))
	}
	largest := m.e.LargestOf(eval.Maxima{change, farthest}, 2)
	return largest[0], largest[1]
}

// magnitude is 0 for a bound that is absent.
func magnitude(bound float64) float64 {
	if math.Abs(bound) >= eval.Absent {
		return 0
	}
	return math.Abs(bound)
}

// findCeilings sets the size at which each variable would make the largest term of some function.
func (m *sizeModel) findCeilings() {
	vec.Fill(m.ceiling, math.Inf(1))
	from := 0
	for k, f := range m.functions {
		terms := m.terms[from:f.end]
		from = f.end
		_, largest := m.summarise(terms)
		if k == 0 {
			largest = m.e.Largest(largest)
		}
		largest = max(largest, f.value)
		for _, t := range terms {
			if t.cancels && !m.known[t.j] { // the row sees only its increments, which shrink with the mesh
				continue
			}
			room := largest - m.sizeOf(t)
			if t.k != none {
				room /= 2
				m.ceiling[t.k] = min(m.ceiling[t.k], m.size[t.k]+room)
			}
			m.ceiling[t.j] = min(m.ceiling[t.j], m.size[t.j]+room)
		}
	}
}

func (m *sizeModel) span(j int) span { return span{m.size[j], m.ceiling[j]} }
