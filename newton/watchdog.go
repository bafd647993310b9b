package newton

import (
	"math"

	"github.com/saddleopt/saddle/internal/method/descent"
	"github.com/saddleopt/saddle/linesearch"
)

const (
	watchdogMemory   = 10 // M of Algorithm 8.2
	watchdogDecrease = 1e-4
)

// watchdog is Algorithm 8.2 of Birgin and Martínez (2014). In a curved valley a whole Newton
// step may raise f and yet lead quickly to the solution. So a few are taken on trust while f
// stays below its recent values, and if they bring no gain the method returns to where it was.
type watchdog struct {
	limit  int
	window descent.Window
	anchor []float64 // the point before the steps on trust
	goal   float64   // the f that ends them
	roof   float64
	taken  int
	rest   int // ordinary searches before the next try
}

func (d *watchdog) allocate(n, limit int) {
	if d.limit = limit; limit > 0 {
		d.anchor = make([]float64, n)
	}
}

func (d *watchdog) begin(f float64) {
	d.window.Reset(watchdogMemory, f)
	d.taken, d.rest = 0, 0
}

// trust takes the whole step if the algorithm allows it, and reports whether it did.
func (d *watchdog) trust(s *descent.State, start linesearch.Start) bool {
	if d.taken > 0 && s.Now.F <= d.goal {
		d.taken = 0
	}
	if d.taken == 0 {
		d.roof, d.goal = s.Now.F+d.window.Push(s.Now.F), s.Now.F+watchdogDecrease*start.Slope
		if d.rest--; d.limit <= 0 || d.rest >= 0 || start.Corner < 1 {
			return false
		}
		copy(d.anchor, s.Now.X)
	}
	if d.taken < d.limit && s.TryStep(d.roof) {
		if d.taken++; s.Now.F > d.goal {
			s.Report.Kind = "watchdog"
		}
		return true
	}
	return false
}

// retreat returns to the anchor if steps on trust have left it, and reports whether it did.
func (d *watchdog) retreat(s *descent.State) bool {
	if d.taken == 0 || s.Now.F <= d.goal {
		return false
	}
	d.taken, d.rest = 0, d.limit
	copy(s.Old.X, d.anchor)
	return s.TryPoint(math.Inf(1))
}
