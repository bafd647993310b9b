package interior

import (
	"math"

	"github.com/saddleopt/saddle/internal/solve/stall"
)

// The phases are undoing each other's work if the feasibility phase begins more than cyclePatience times in a row
// at a point that has neither cycleProgress of the least violation nor an objective lower by the share cycleDescent.
const cyclePatience, cycleProgress, cycleDescent = 10, 0.9, 0.01

// cycleWatch follows the points at which the feasibility phase begins.
type cycleWatch struct {
	watch  stall.Watch
	leastF float64
}

func newCycleWatch() cycleWatch {
	return cycleWatch{stall.NewWatch(cyclePatience, cycleProgress), math.Inf(1)}
}

func (c *cycleWatch) observe(entry *iterate) {
	descended := entry.F < c.leastF-cycleDescent*math.Abs(entry.F)
	if descended {
		c.leastF = entry.F
	}
	c.watch.Observe(entry.violation, descended)
}
