package multistart

import (
	"math"
	"math/rand/v2"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/strategy"
	"github.com/saddleopt/saddle/internal/solve/units"
	"github.com/saddleopt/saddle/nlp"
)

// Two solutions are the same if no variable differs by more than this share of the box's width, stretched to reach them.
const sameShare = 1e-3

// stream keeps these draws apart from those of the strategy's own restarts.
const stream = 1

// box is where the starts are drawn from.
type box struct{ lower, upper []float64 }

func newBox(p nlp.Problem, x0 []float64, scales *units.Scales) box {
	b := box{make([]float64, len(x0)), make([]float64, len(x0))}
	for j := range x0 {
		lower, upper := math.Inf(-1), math.Inf(1)
		if p.Lower != nil {
			lower = p.Lower[j]
		}
		if p.Upper != nil {
			upper = p.Upper[j]
		}
		b.lower[j], b.upper[j] = strategy.ScatterRange(vec.Clip(x0[j], lower, upper), lower, upper, scales.Unit(j))
	}
	return b
}

// draw returns a start, which depends only on its number.
func (b box) draw(number int) []float64 {
	random := rand.New(rand.NewPCG(uint64(number), stream))
	x := make([]float64, len(b.lower))
	for j, lower := range b.lower {
		x[j] = lower + random.Float64()*(b.upper[j]-lower)
	}
	return x
}

func (b box) same(x, other []float64) bool {
	for j, v := range x {
		outside := math.Abs(v - vec.Clip(v, b.lower[j], b.upper[j]))
		if math.Abs(v-other[j]) > sameShare*(b.upper[j]-b.lower[j]+outside) {
			return false
		}
	}
	return true
}
