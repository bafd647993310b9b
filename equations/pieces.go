package equations

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/descent"
)

const (
	// Jumps are softened if they have not settled after the first number, and given up after the second.
	plainJumps, mostJumps = 3, 50

	// The stiffness of softened bounds grows by at least this factor, in at most so many stages.
	stiffening, mostStages = 2, 40

	// It starts at this share of the stiffness that the first jumps met.
	softness = 0.03

	mostBreakpoints = 50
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
	bends    bool // the path may have breakpoints
	regular  bool // its first piece is not singular
	interior interior

	sides           []side
	dx, w           []float64
	tangent         []float64 // dx/dt on the first piece
	rhs, correction []float64
}

func (p *pieces) allocate(l *linear) {
	p.linear, p.interior.pieces, p.sides = l, p, make([]side, l.n)
	p.residual, p.dx, p.w, p.tangent, p.rhs, p.correction = l.vector(), l.vector(), l.vector(), l.vector(), l.vector(), l.vector()
}

// sideOf returns the side of the z that is best for a point.
func (p *pieces) sideOf(j int, it *iterate) side {
	switch lower, upper := p.run.Bounds.Lower[j], p.run.Bounds.Upper[j]; {
	case p.row[j] < 0 || p.paired[j] && lower == upper:
		return fixed
	case p.paired[j] && it.X[j] == lower && it.f[j] > 0:
		return below
	case p.paired[j] && it.X[j] == upper && it.f[j] < 0:
		return above
	}
	return inside
}

// bound returns the value of a variable that is not inside.
func (p *pieces) bound(j int) float64 {
	if p.sides[j] == above {
		return p.run.Bounds.Upper[j]
	}
	return p.run.Bounds.Lower[j]
}

// begin finds the path's first direction, if it has one.
func (p *pieces) begin() {
	bends := false
	for j, paired := range p.paired {
		bends = bends || paired && (vec.Finite(p.run.Bounds.Lower[j]) || vec.Finite(p.run.Bounds.Upper[j]))
	}
	p.bends = p.largest(vec.Flag(bends)) > 0
	p.rewind()
	p.regular = p.direction(p.tangent)
}

func (p *pieces) rewind() {
	for j := range p.sides {
		p.sides[j] = p.sideOf(j, p.now)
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

// locate sets dx and the sides for the path's point at t, or for its end if that comes sooner. It returns which.
func (p *pieces) locate(t float64) (reached float64) {
	p.rewind()
	if floats.ScaleTo(p.dx, t, p.tangent); p.regular && (!p.bends || p.jump(t)) {
		return t
	}
	if p.bends && p.factors != nil && p.err == nil && p.interior.locate(t) {
		return t
	}
	if p.regular {
		return p.follow(t)
	}
	return 0
}

// jump runs Newton's method on the piecewise-linear equation, which passes any number of breakpoints at
// once. It reports whether that settled on a piece, and so on the solution.
func (p *pieces) jump(t float64) bool {
	seen := math.NaN()
	for jumps := 1; jumps <= mostJumps; jumps++ {
		changed, piece := p.changeSides(t)
		if !changed {
			return true
		}
		if piece == seen || p.interrupted() {
			return false
		}
		if jumps&(jumps-1) == 0 { // Brent's (1980) test for a cycle
			seen = piece
		}
		if jumps == plainJumps {
			p.soften(t)
		}
		if !p.solveOnPiece(t, math.Inf(1)) {
			return false
		}
	}
	return false
}

// soften guesses the piece. In a discretised problem a jump moves the free boundary by one cell. If springs
// take the place of the bounds, it moves by as far as they yield, so they start weak and are stiffened.
func (p *pieces) soften(t float64) {
	p.product(p.rhs, p.now, p.dx)
	weakest, stiffest := softness*math.Abs(p.dot(p.rhs, p.dx))/p.dot(p.dx, p.dx), p.size()
	factor := max(stiffening, math.Pow(stiffest/weakest, 1.0/mostStages))
	for spring := factor * weakest; spring > 0 && spring < stiffest && p.solveOnPiece(t, spring); spring *= factor {
		p.changeSides(t)
	}
}

// solveOnPiece corrects dx, with springs of the given stiffness, which may be infinite, at the bounds.
func (p *pieces) solveOnPiece(t, spring float64) bool {
	for j, side := range p.sides {
		p.free[j], p.shift[j] = side == inside, 0
		if side != inside && side != fixed && vec.Finite(spring) {
			p.free[j], p.shift[j] = true, spring
		} else if side != inside {
			p.dx[j] = p.bound(j) - p.now.X[j]
		}
	}
	p.linearize(t)
	for j, w := range p.w {
		if p.rhs[j] = -w; p.shift[j] > 0 {
			p.rhs[j] += spring * (p.bound(j) - p.now.X[j] - p.dx[j])
		}
	}
	vec.Confine(p.rhs, p.free)
	// Leaving a small residual alone also keeps degenerate variables from changing sides for ever.
	target, norm := max(p.forcing*t*p.distance, 1e-3*p.run.Settings.FeasibilityTolerance), p.norm(p.rhs)
	if norm <= target {
		return true
	}
	if !p.solve(p.correction, p.rhs, min(target/norm, 0.5)) {
		return false
	}
	floats.Add(p.dx, p.correction)
	return true
}

// linearize sets w.
func (p *pieces) linearize(t float64) {
	p.product(p.w, p.now, p.dx)
	for j, f := range p.now.f {
		p.w[j] += f - (1-t)*p.residual[j]
	}
}

// changeSides moves to the piece that dx lies in. It also returns a number that tells pieces apart.
func (p *pieces) changeSides(t float64) (changed bool, piece float64) {
	p.linearize(t)
	for j, was := range p.sides {
		x := p.now.X[j] + p.dx[j]
		switch {
		case was == below && p.w[j] < 0 || was == above && p.w[j] > 0:
			p.sides[j] = inside
		case was == inside && p.paired[j] && x < p.run.Bounds.Lower[j]:
			p.sides[j] = below
		case was == inside && p.paired[j] && x > p.run.Bounds.Upper[j]:
			p.sides[j] = above
		}
		changed, piece = changed || p.sides[j] != was, piece+float64(p.sides[j])/vec.Uneven(j)
	}
	piece, anywhere := p.reduce(piece, vec.Flag(changed))
	return anywhere > 0, piece
}

// follow walks the path from one breakpoint to the next. It ends early at a piece that
// is singular or on which t would fall, as A then has no inverse.
func (p *pieces) follow(t float64) (reached float64) {
	p.rewind()
	rate := p.rhs // dw/dt
	copy(p.correction, p.tangent)
	for breakpoints, stuck := 0, 0; ; breakpoints++ {
		p.linearize(reached)
		p.product(rate, p.now, p.correction)
		floats.Add(rate, p.residual)
		step := t - reached
		for j := range p.sides {
			step = min(step, p.breakpoint(j, rate[j]))
		}
		if step = -p.largest(-step); step >= t-reached {
			floats.AddScaled(p.dx, step, p.correction)
			return t
		}
		for j := range p.sides {
			crosses := p.breakpoint(j, rate[j]) <= step
			if p.dx[j] += step * p.correction[j]; crosses {
				p.cross(j)
			}
		}
		if reached, stuck = reached+step, stuck+1; step > vec.Epsilon {
			stuck = 0
		}
		if stuck > 2 || breakpoints == mostBreakpoints || p.interrupted() || !p.direction(p.correction) {
			return reached
		}
	}
}

// breakpoint returns the change in t at which a variable changes sides.
func (p *pieces) breakpoint(j int, rate float64) float64 {
	switch side := p.sides[j]; {
	case side == inside && p.paired[j]:
		return max(descent.Reach(p.now.X[j]+p.dx[j], p.correction[j], p.run.Bounds.Lower[j], p.run.Bounds.Upper[j]), 0)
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
