package descent

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
	"github.com/saddleopt/saddle/linesearch"
)

// The safeguards of the spectral step, 1/σ in Birgin and Martínez (2014), (9.5).
const shortestSpectral, longestSpectral = 1e-30, 1e30

// flatGrowth is how many times longer a step may be than one that met no positive curvature.
const flatGrowth = 10

// Spectral takes spectral projected gradient steps on a State.
type Spectral struct {
	*State
	length float64 // 0 before the first step

	// Of the last step s and its change of gradient y, as of Observe.
	SS, SY, YY float64
}

// Reset forgets the curvature.
func (s *Spectral) Reset() { s.length = 0 }

// Observe learns the curvature along the step that was just taken (Barzilai and Borwein 1988).
func (s *Spectral) Observe() {
	sums, largest := s.Passes.Run((*pairKernel)(s.State), 3, 2)
	s.SS, s.SY, s.YY = sums[0], sums[1], sums[2]
	if s.Steering != nil {
		s.SS = s.Steering.SquaredNorm()
	}
	if s.SY > 0 {
		s.length = s.SS / s.SY
	} else if s.Steering != nil {
		s.length *= flatGrowth
	} else { // no curvature holds the step back, so let it grow
		s.length = flatGrowth * largest[0] / largest[1]
	}
	s.length = vec.Clip(s.length, shortestSpectral, longestSpectral)
	if math.IsNaN(s.length) {
		s.Reset()
	}
}

type pairKernel State

func (k *pairKernel) Pass(c *vec.Chunk) {
	var ss, sy, yy, longest, steepest float64
	oldX, g, oldG := c.Of(k.Old.X), c.Of(k.Now.Grad), c.Of(k.Old.Grad)
	for i, x := range c.Of(k.Now.X) {
		s, y := x-oldX[i], g[i]-oldG[i]
		ss += s * s
		sy += s * y
		yy += y * y
		if s != 0 {
			vec.Raise(&longest, math.Abs(s))
			vec.Raise(&steepest, math.Abs(g[i]))
		}
	}
	c.Sums[0], c.Sums[1], c.Sums[2] = ss, sy, yy
	c.Maxima[0], c.Maxima[1] = longest, steepest
}

// Step searches along P(x - length g) - x, their (9.3), with the given nonmonotone slack.
func (s *Spectral) Step(rule linesearch.Rule, slack float64) bool {
	if s.Steering != nil {
		return s.steer(rule, slack)
	}
	if s.length == 0 {
		s.length = vec.Clip(1/s.ProjectedGradient(), shortestSpectral, longestSpectral)
	}
	slope, _ := s.aim()
	return s.Search(rule, linesearch.Start{Slope: slope, Max: 1, Slack: slack})
}

// steer is Step along the projection of x - t length M⁻¹g.
func (s *Spectral) steer(rule linesearch.Rule, slack float64) bool {
	s.Steering.FreeGradient(s.Direction)
	s.Steering.Turn(s.Direction)
	if s.length == 0 {
		s.length = vec.Clip(1/s.Run.Largest(vec.MaxAbs(s.Direction)), shortestSpectral, longestSpectral)
	}
	floats.Scale(-s.length, s.Direction)
	return s.Search(rule, linesearch.Start{Slope: s.Steering.Aim().Slope, Max: 1, Slack: slack})
}

// ProjectedGradient returns ‖P(x - g) - x‖∞. It overwrites the direction.
func (s *Spectral) ProjectedGradient() float64 {
	length := s.length
	s.length = 1
	_, size := s.aim()
	s.length = length
	return size
}

// aim sets the direction to P(x - length g) - x, and returns its slope and its largest element.
func (s *Spectral) aim() (slope, size float64) {
	if s.Run.Problem().Project != nil {
		s.Passes.Run((*descendKernel)(s), 0, 0)
		s.Run.Project(s.Direction)
	}
	sums, largest := s.Passes.Run((*aimKernel)(s), 1, 1)
	return sums[0], largest[0]
}

type descendKernel Spectral

func (k *descendKernel) Pass(c *vec.Chunk) {
	d, g := c.Of(k.Direction), c.Of(k.Now.Grad)
	for i, x := range c.Of(k.Now.X) {
		d[i] = x - k.length*g[i]
	}
}

type aimKernel Spectral

func (k *aimKernel) Pass(c *vec.Chunk) {
	var slope, size float64
	d, g, lower, upper := c.Of(k.Direction), c.Of(k.Now.Grad), c.Of(k.Run.Bounds.Lower), c.Of(k.Run.Bounds.Upper)
	projected := k.Run.Problem().Project != nil
	for i, x := range c.Of(k.Now.X) {
		if projected {
			d[i] -= x
		} else {
			d[i] = Toward(x, x-k.length*g[i], lower[i], upper[i])
		}
		slope += g[i] * d[i]
		vec.Raise(&size, math.Abs(d[i]))
	}
	c.Sums[0], c.Maxima[0] = slope, size
}

// Persist visits the state and the curvature.
func (s *Spectral) Persist(a *snapshot.Archive) {
	s.State.Persist(a)
	snapshot.Values(a, &s.length)
}
