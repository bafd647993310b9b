package refine

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/transpose"
	"github.com/saddleopt/saddle/internal/sys/pool"
)

// measure sets the residual of x and returns its backward error.
func (r *Refiner) measure(x []float64) float64 {
	if r.byColumn == nil && r.Threads.Shares(len(x)) {
		r.byColumn = transpose.New(len(x), r.start, r.cols)
	}
	if r.byColumn != nil {
		r.Threads.For(len(x), gathering{r, x})
	} else {
		r.scatter(x)
	}
	norm := r.norm
	if r.Across != nil {
		norm = r.Across.Gather(r.residual, r.size, norm)
	}
	worst := r.Threads.Reduce(len(x), comparing{r, norm}).Maxima[0]
	if r.Across != nil {
		return r.Across.Largest(worst)
	}
	return worst
}

// scatter sets the residual, and the size of its terms, in one pass over the lower triangle.
// Here and in gathering each product is rounded, so that no compiler fuses it in one and not in the other.
func (r *Refiner) scatter(x []float64) {
	start, allCols, allValues := r.start, r.cols, r.values
	residual, size := r.residual[:len(x)], r.size[:len(x)]
	for i, xi := range x {
		cols := allCols[start[i]:start[i+1]]
		values := allValues[start[i]:][:len(cols)]
		sum, sumSize := r.b[i], 0.0
		for k, j := range cols {
			own, mirrored := float64(values[k]*x[j]), float64(values[k]*xi)
			sum -= own
			sumSize += math.Abs(own)
			residual[j] -= mirrored // on the diagonal this is overwritten below
			size[j] += math.Abs(mirrored)
		}
		residual[i], size[i] = sum, sumSize
	}
}

// gathering gives the bits of scatter, row by row.
type gathering struct {
	*Refiner
	x []float64
}

func (g gathering) Over(s pool.Span) {
	start, cols, values, x := g.start, g.cols, g.values, g.x
	for i := s.From; i < s.To; i++ {
		sum, size := g.b[i], 0.0
		for k := start[i]; k < start[i+1]; k++ {
			term := float64(values[k] * x[cols[k]])
			sum -= term
			size += math.Abs(term)
		}
		for _, e := range g.byColumn.Column(i) {
			if int(e.Row) != i {
				term := float64(values[e.At] * x[e.Row])
				sum -= term
				size += math.Abs(term)
			}
		}
		g.residual[i], g.size[i] = sum, size
	}
}

// comparing finds the largest ratio of a residual to its terms and the norm of the right-hand side.
type comparing struct {
	*Refiner
	norm float64
}

func (c comparing) Over(s pool.Span) pool.Totals {
	size, worst := s.Of(c.size), 0.0
	for i, v := range s.Of(c.residual) {
		if v-v != 0 {
			return pool.Largest(math.Inf(1))
		}
		v = math.Abs(v)
		if v > worst*(size[i]+c.norm) {
			worst = v / (size[i] + c.norm)
		}
	}
	return pool.Largest(worst)
}
