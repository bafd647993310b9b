package classic

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/linesearch"
	"github.com/saddleopt/saddle/nlp"
)

// A candidate pivot is weighted by its variable's distance from its limits, up to 1.
const (
	leastRoom = 1e-9 // the weight at a limit: such a variable is dependent only as a last resort

	// The slack of a constraint that is farther than inactiveRoom from its limits is the first choice.
	inactiveRoom, inactiveWeight = 1e-6, 1e9
)

// ReducedGradient is Wolfe's method, generalised to nonlinear constraints (§9.3.2). It takes one variable
// or slack for each constraint as dependent on the others, and descends along the gradient in those others.
// Its iterates are feasible as those of [GradientProjection] are. Pick it over that method when the
// constraints determine states from a few controls. An iteration also costs m²(n + m) flops to choose the
// dependent ones. The default limit is 100,000 iterations.
type ReducedGradient struct {
	// Search is the step rule. The default is linesearch.Armijo.
	Search linesearch.Rule
}

// Name returns "reduced-gradient".
func (ReducedGradient) Name() string { return "reduced-gradient" }

// Prepare implements [nlp.Method].
func (o ReducedGradient) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	return builtin.Prepare(run, nil, o.prepare)
}

func (o ReducedGradient) prepare(run *solve.Run) (solve.Plan, error) {
	return newPrimal(run, o.Search, func(w *primal) (scheme, error) {
		n, m := run.Dims()
		return newActiveSet(w, basis{make([]float64, m*(n+m)), make([]float64, n+m)}.choose)
	})
}

// basis is the workspace for choosing the dependent variables.
type basis struct{ tableau, room []float64 }

// choose gives the dependent variables no weight, which makes steepest descent the reduced gradient (§9.3.3). They
// are the pivots of Gaussian elimination on the constraints, with a preference for those far from their limits.
func (b basis) choose(s *activeSet) {
	width := len(s.weights)
	vec.Fill(s.weights, 1)
	clear(b.tableau)
	for k := range b.room {
		v, lower, upper := s.coordinate(s.now, k)
		b.room[k] = vec.Clip(min(v-lower, upper-v), leastRoom, 1)
		if k >= len(s.d) && b.room[k] > inactiveRoom {
			b.room[k] = inactiveWeight
		}
	}
	for i := range s.held {
		cols, values := s.Linear.Row(i)
		for e, k := range cols {
			b.tableau[i*width+k] = values[e]
		}
	}
	for rows := b.tableau; len(rows) > 0; rows = rows[width:] {
		pivot := 0
		for k, v := range rows[:width] {
			if math.Abs(v)*b.room[k] > math.Abs(rows[pivot])*b.room[pivot] {
				pivot = k
			}
		}
		s.weights[pivot] = 0
		for below := rows[width:]; len(below) > 0; below = below[width:] {
			floats.AddScaled(below[:width], -below[pivot]/rows[pivot], rows[:width])
			below[pivot] = 0
		}
	}
}
