package equations

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/descent"
	"github.com/saddleopt/saddle/internal/method/square"
)

const (
	// maxBreakpoints limits the pieces that the path is followed through, at one linear solve each.
	maxBreakpoints = 50

	// The path ends after more than this many steps of zero length in a row, which may be a cycle.
	maxDegenerateSteps = 2
)

// side is where z lies in one variable.
type side int8

const (
	inside side = iota
	below
	above
	fixed
)

// pieces finds the points of the path: the solutions of A(z) = (1 - t) N, where A is the
// normal map of the linearised F. A is linear on each piece, which is a choice of sides.
// In terms of dx = P z - x and w = P z - z, that is
//
//	w = F - (1 - t) N + J dx,   with w = 0 inside the bounds, w ≥ 0 at a lower one, and w ≤ 0 at an upper.
type pieces struct {
	*linear
	residual []float64 // N
	distance float64   // ‖N‖
	forcing  float64
	bounded  bool // a variable with a complement has a bound, so the path may have breakpoints
	regular  bool // the path's first piece is not singular
	interior interior

	sides           []side
	dx, w           []float64
	tangent         []float64 // dx/dt on the first piece
	rhs, correction []float64
}

func (p *pieces) allocate(l *linear) {
	p.linear = l
	p.interior.pieces = p
	p.sides = make([]side, l.N)
	p.residual, p.dx, p.w, p.tangent, p.rhs, p.correction = l.Vector(), l.Vector(), l.Vector(), l.Vector(), l.Vector(), l.Vector()
}

// goal is the residual that a step must get below. An iterate within the tolerance may still be no root.
func (p *pieces) goal() float64 { return min(p.Run.Settings.FeasibilityTolerance, p.distance) }

// sideOf returns the side of the z that is best for a point.
func (p *pieces) sideOf(j int, it *square.Iterate) side {
	switch lower, upper := p.Run.Bounds.Lower[j], p.Run.Bounds.Upper[j]; {
	case p.RowOf[j] < 0 || p.Complement[j] && lower == upper:
		return fixed
	case p.Complement[j] && it.X[j] == lower && it.Residual[j] > 0:
		return below
	case p.Complement[j] && it.X[j] == upper && it.Residual[j] < 0:
		return above
	}
	return inside
}

// bound returns the value of a variable that is not inside.
func (p *pieces) bound(j int) float64 {
	if p.sides[j] == above {
		return p.Run.Bounds.Upper[j]
	}
	return p.Run.Bounds.Lower[j]
}

// begin finds the path's first direction, if it has one.
func (p *pieces) begin() {
	bounded := false
	for j, complement := range p.Complement {
		bounded = bounded || complement && (vec.Finite(p.Run.Bounds.Lower[j]) || vec.Finite(p.Run.Bounds.Upper[j]))
	}
	p.bounded = p.Run.Anywhere(bounded)
	p.rewind()
	p.regular = p.direction(p.tangent)
}

func (p *pieces) rewind() {
	for j := range p.sides {
		p.sides[j] = p.sideOf(j, p.Now)
	}
	clear(p.dx)
}

// direction sets dst to dx/dt on the current piece.
func (p *pieces) direction(dst []float64) bool {
	clear(p.shift)
	for j, side := range p.sides {
		p.free[j], p.rhs[j] = side == inside, -p.residual[j]
	}
	vec.Confine(p.rhs, p.free)
	return p.solve(dst, p.rhs, p.forcing)
}

// locate sets dx and the sides for the path's point at t, or for its end if that comes sooner. It returns the t that it reached.
func (p *pieces) locate(t float64) (reached float64) {
	p.rewind()
	floats.ScaleTo(p.dx, t, p.tangent)
	if p.regular {
		if !p.bounded {
			return t
		}
		if solved := p.blockPivot(t); solved {
			return t
		}
	}
	if p.bounded && p.direct() && p.err == nil {
		if solved := p.interior.locate(t); solved {
			return t
		}
	}
	if p.regular {
		return p.follow(t)
	}
	return 0
}

// linearize sets w.
func (p *pieces) linearize(t float64) {
	p.Product(p.w, p.Now, p.dx)
	for j, f := range p.Now.Residual {
		p.w[j] += f - (1-t)*p.residual[j]
	}
}

// follow walks the path from one breakpoint to the next. It ends early at a piece that
// is singular or on which t would fall, as A then has no inverse.
func (p *pieces) follow(t float64) (reached float64) {
	p.rewind()
	rate := p.rhs // dw/dt
	copy(p.correction, p.tangent)
	degenerateSteps := 0
	for breakpoints := 0; ; breakpoints++ {
		p.linearize(reached)
		p.Product(rate, p.Now, p.correction)
		floats.Add(rate, p.residual)
		step := t - reached
		for j := range p.sides {
			step = min(step, p.breakpoint(j, rate[j]))
		}
		step = -p.Run.Largest(-step) // the least over the processes
		if step >= t-reached {
			floats.AddScaled(p.dx, step, p.correction)
			return t
		}
		for j := range p.sides {
			crosses := p.breakpoint(j, rate[j]) <= step
			p.dx[j] += step * p.correction[j]
			if crosses {
				p.cross(j)
			}
		}
		reached += step
		if step > vec.Epsilon {
			degenerateSteps = 0
		} else {
			degenerateSteps++
		}
		if degenerateSteps > maxDegenerateSteps || breakpoints == maxBreakpoints {
			return reached
		}
		if stop := p.interrupted(); stop {
			return reached
		}
		if regular := p.direction(p.correction); !regular {
			return reached
		}
	}
}

// breakpoint returns the change in t at which a variable changes sides.
func (p *pieces) breakpoint(j int, rate float64) float64 {
	switch side := p.sides[j]; {
	case side == inside && p.Complement[j]:
		return max(descent.Reach(p.Now.X[j]+p.dx[j], p.correction[j], p.Run.Bounds.Lower[j], p.Run.Bounds.Upper[j]), 0)
	case side == below && rate < 0 || side == above && rate > 0:
		return max(-p.w[j]/rate, 0)
	}
	return math.Inf(1)
}

func (p *pieces) cross(j int) {
	switch {
	case p.sides[j] != inside:
		p.sides[j] = inside
	case p.correction[j] < 0:
		p.sides[j] = below
	default:
		p.sides[j] = above
	}
}
