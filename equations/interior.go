package equations

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

const (
	maxInteriorSteps = 100
	startingRoom     = 10    // times the root of the problem's size: the first gaps and multipliers
	boundaryShare    = 0.995 // of the way to a bound, that a step may go

	// This share of the Jacobian's size keeps the matrix regular where the solution is not isolated.
	proximalShare = 1e-12

	// A point is of use if it leaves this share of the residual that it aims to remove.
	usefulError = 1e-3

	// The method has converged at this share of the goal, which leaves a point that passes as a root even where it is singular.
	interiorToleranceShare = 1e-4

	// It has stalled at a step of this length or less.
	shortestInteriorStep = 1e-6

	// The centring parameter is the square of what the last step fell short by, within these limits.
	leastCentring, mostCentring = 0.02, 0.5
)

// interior solves for a point of the path by an infeasible primal-dual method (Wright 1997,
// chapter 8). Its matrices are regular for any monotone problem, whereas the pieces of one
// that resembles a linear programme are nearly all singular.
type interior struct {
	*pieces
	gap, z [2][]float64 // to the lower and the upper bounds; a multiplier is zero where there is none
}

// gapSign is the sign of the gap's change with x.
var gapSign = [2]float64{1, -1}

// locate sets dx and the sides, and reports whether it could.
func (p *interior) locate(t float64) bool {
	pairs := p.start()
	size := p.size()
	centring := mostCentring
	for steps := 0; ; steps++ {
		p.linearize(t)
		products, residual := p.measure(size)
		if residual <= interiorToleranceShare*p.goal() || pairs == 0 {
			return pairs > 0
		}
		length := 0.0
		if steps < maxInteriorSteps {
			length = p.step(centring*products/pairs, proximalShare*size)
		}
		if !(length > shortestInteriorStep) {
			return residual <= usefulError*t*p.distance
		}
		centring = vec.Clip((1-length)*(1-length), leastCentring, mostCentring)
	}
}

// step takes a damped Newton step towards products of the target size. It returns its length, or 0 if there is none.
func (p *interior) step(target, proximal float64) (length float64) {
	if stop := p.interrupted(); stop {
		return 0
	}
	if solved := p.newtonStep(target, proximal); !solved {
		return 0
	}
	return p.advance(target)
}

// start moves well inside the bounds, and returns their number.
func (p *interior) start() (pairs float64) {
	room := startingRoom * math.Sqrt(max(1, vec.MaxAbs(p.Now.Residual), vec.MaxAbs(p.Now.X)))
	p.rewind()
	for k := range gapSign {
		p.gap[k], p.z[k] = vec.Resize(p.gap[k], p.N), vec.Resize(p.z[k], p.N)
	}
	for j, x := range p.Now.X {
		lower, upper := math.Inf(-1), math.Inf(1)
		p.free[j] = p.sides[j] != fixed
		if p.free[j] && p.Complement[j] {
			lower, upper = p.Run.Bounds.Lower[j], p.Run.Bounds.Upper[j]
		}
		margin := min(room, (upper-lower)/2)
		inner := min(max(x, lower+margin), upper-margin)
		p.dx[j] = inner - x
		p.gap[0][j], p.gap[1][j] = inner-lower, upper-inner
		for k := range gapSign {
			p.z[k][j] = 0
			if p.gap[k][j] < infiniteGap {
				p.z[k][j] = room * room / p.gap[k][j]
				pairs++
			}
		}
	}
	return pairs
}

// measure guesses the sides. It returns the sum of the products of gaps and multipliers, and the error of that guess.
func (p *interior) measure(size float64) (products, residual float64) {
	for j, free := range p.free {
		if !free {
			continue
		}
		p.sides[j] = inside
		vec.Raise(&residual, math.Abs(p.w[j]-p.z[0][j]+p.z[1][j]))
		for k, side := range [...]side{below, above} {
			if gap, z := p.gap[k][j], p.z[k][j]; z > 0 {
				products += gap * z
				vec.Raise(&residual, min(gap*size, z))
				if gap*size < z {
					p.sides[j] = side
				}
			}
		}
	}
	return products, residual
}

// newtonStep sets correction to the Newton step towards products of the target size.
func (p *interior) newtonStep(target, proximal float64) bool {
	for j, w := range p.w {
		p.rhs[j], p.shift[j] = -w, proximal
		for k, sign := range gapSign {
			if gap, z := p.gap[k][j], p.z[k][j]; z > 0 {
				p.rhs[j] += sign * target / gap
				p.shift[j] += z / gap
			}
		}
	}
	vec.Confine(p.rhs, p.free)
	return p.solve(p.correction, p.rhs, directForcing)
}

// advance takes as much of the step as keeps the gaps and the multipliers positive.
func (p *interior) advance(target float64) (length float64) {
	changes := func(k, j int) (dGap, dZ float64) {
		dGap = gapSign[k] * p.correction[j]
		return dGap, (target-p.z[k][j]*dGap)/p.gap[k][j] - p.z[k][j]
	}
	steepest := boundaryShare
	for k := range gapSign {
		for j, z := range p.z[k] {
			if dGap, dZ := changes(k, j); z > 0 {
				steepest = max(steepest, -dGap/p.gap[k][j], -dZ/z)
			}
		}
	}
	length = boundaryShare / steepest
	for j, step := range p.correction {
		p.dx[j] += length * step
		for k := range gapSign {
			if dGap, dZ := changes(k, j); p.z[k][j] > 0 {
				p.gap[k][j] += length * dGap
				p.z[k][j] += length * dZ
			}
		}
	}
	return length
}
