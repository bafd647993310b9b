package newton

import (
	"math"

	"github.com/saddleopt/saddle/internal/method/descent"
	"github.com/saddleopt/saddle/linesearch"
)

const (
	watchdogMemory   = 10   // M of Algorithm 8.2
	watchdogDecrease = 1e-4 // the share of the predicted decrease that ends a run of relaxed steps
)

// watchdog is Algorithm 8.2 of Birgin and Martínez (2014). In a curved valley a whole Newton
// step may raise f and yet lead quickly to the solution. So a few relaxed steps are taken while f
// stays below its recent values, and if they bring no gain the method returns to where it was.
type watchdog struct {
	limit   int
	window  descent.Window
	anchor  []float64 // the point before the relaxed steps
	goal    float64   // the f that ends them
	ceiling float64   // the largest f that they may reach
	taken   int       // relaxed steps since the anchor
	rest    int       // ordinary searches before the next try
}

func (d *watchdog) allocate(n, limit int) {
	d.limit = limit
	if limit > 0 {
		d.anchor = make([]float64, n)
	}
}

func (d *watchdog) begin(f float64) {
	d.window.Reset(watchdogMemory, f)
	d.taken, d.rest = 0, 0
}

// tryWholeStep takes the whole step if the algorithm allows it.
func (d *watchdog) tryWholeStep(s *descent.State, start linesearch.Start) (moved bool) {
	if d.taken > 0 && s.Now.F <= d.goal {
		d.taken = 0
	}
	if d.taken == 0 {
		slack := d.window.Push(s.Now.F)
		d.ceiling = s.Now.F + slack
		d.goal = s.Now.F + watchdogDecrease*start.Slope
		d.rest--
		if d.limit <= 0 || d.rest >= 0 || start.Corner < 1 {
			return false
		}
		copy(d.anchor, s.Now.X)
	}
	if d.taken >= d.limit {
		return false
	}
	if moved := s.TryStep(d.ceiling); !moved {
		return false
	}
	d.taken++
	if s.Now.F > d.goal {
		s.Report.Kind = "watchdog"
	}
	return true
}

// retreat returns to the anchor if relaxed steps have left it, and reports whether it did.
func (d *watchdog) retreat(s *descent.State) bool {
	if d.taken == 0 || s.Now.F <= d.goal {
		return false
	}
	d.taken = 0
	d.rest = d.limit
	copy(s.Old.X, d.anchor)
	return s.TryPoint(math.Inf(1))
}
