package vec

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/sys/pool"
)

const (
	// ChunkSize is fixed, so that sums do not depend on the number of threads.
	ChunkSize = 1 << 14

	parallelFrom = 4 // chunks; a pass over fewer keeps to one thread
)

// Reducer is sparse.Reducer.
type Reducer interface {
	Reduce(sums, maxima []float64)
}

// Kernel is a fused loop over some vectors. A pointer conversion of the struct
// that holds them makes one without allocating.
type Kernel interface {
	Pass(c *Chunk)
}

// Chunk is a kernel's share of one pass. The kernel must set every element of
// Maxima, even for an empty range. Sums starts at zero.
type Chunk struct {
	From, To     int
	Worker       int
	Sums, Maxima []float64
}

// Passes runs kernels over vectors of one length, on threads and across processes.
// It is the only way by which the matrix-free methods reduce.
type Passes struct {
	pool    *pool.Pool
	reducer Reducer
	chunks  []Chunk
	partial []float64
	total   []float64
	kernel  Kernel
	factors [4][]float64
}

// NewPasses allows up to width sums and maxima, together, in one pass. The reducer may be nil.
func NewPasses(n, width, threads int, reducer Reducer) *Passes {
	count := max(1, (n+ChunkSize-1)/ChunkSize)
	if count < parallelFrom {
		threads = 1
	}
	p := &Passes{pool: pool.New(threads), reducer: reducer, chunks: make([]Chunk, count), partial: make([]float64, count*width), total: make([]float64, width)}
	for i := range p.chunks {
		p.chunks[i] = Chunk{From: i * ChunkSize, To: min((i+1)*ChunkSize, n)}
	}
	return p
}

// Workers returns the limit of Chunk.Worker.
func (p *Passes) Workers() int { return p.pool.Threads() }

// Run makes one pass, and one collective if it reduces anything. The results last until the next Run.
func (p *Passes) Run(k Kernel, sums, maxima int) (totals, largest []float64) {
	width := sums + maxima
	clear(p.partial[:width*len(p.chunks)])
	for i := range p.chunks {
		own := p.partial[i*width : (i+1)*width]
		p.chunks[i].Sums, p.chunks[i].Maxima = own[:sums], own[sums:]
	}
	p.kernel = k
	p.pool.Run(p, len(p.chunks))

	copy(p.total, p.partial[:width])
	totals, largest = p.total[:sums], p.total[sums:width]
	for _, c := range p.chunks[1:] {
		for i, v := range c.Sums {
			totals[i] += v
		}
		for i, v := range c.Maxima {
			largest[i] = math.Max(largest[i], v)
		}
	}
	if p.reducer != nil && width > 0 {
		p.reducer.Reduce(totals, largest)
	}
	return totals, largest
}

// Do runs the kernel on one chunk.
func (p *Passes) Do(part, worker int) {
	p.chunks[part].Worker = worker
	p.kernel.Pass(&p.chunks[part])
}

// Of returns the chunk's share of x.
func (c *Chunk) Of(x []float64) []float64 { return x[c.From:c.To] }

// Raise sets *largest to v if v is larger. A NaN counts as infinite.
func Raise(largest *float64, v float64) {
	if v > *largest {
		*largest = v
	} else if v != v {
		*largest = math.Inf(1)
	}
}

// Flag returns 1 for true, so that a condition can join a reduction.
func Flag(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// Dots returns aᵀb and cᵀd from one pass. c and d may be nil.
func (p *Passes) Dots(a, b, c, d []float64) (ab, cd float64) {
	p.factors = [4][]float64{a, b, c, d}
	sums, _ := p.Run((*dotsKernel)(p), 2, 0)
	return sums[0], sums[1]
}

type dotsKernel Passes

func (k *dotsKernel) Pass(c *Chunk) {
	for i := range c.Sums {
		if left := k.factors[2*i]; left != nil {
			c.Sums[i] = floats.Dot(c.Of(left), c.Of(k.factors[2*i+1]))
		}
	}
}
