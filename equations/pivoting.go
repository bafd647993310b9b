package equations

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
)

const (
	// Block pivoting turns to a penalty continuation after plainBlockPivots, and fails after maxBlockPivots.
	plainBlockPivots, maxBlockPivots = 3, 50

	// The penalty starts from this share of the Jacobian's curvature along the step so far.
	firstPenaltyShare = 0.03

	// It grows by at least the factor penaltyGrowth, in at most maxStages stages.
	penaltyGrowth, maxStages = 2, 40

	// A residual below this share of the goal needs no correction.
	negligibleResidual = 1e-3

	// The linear solve for a correction aims at this relative residual, or a smaller one.
	loosestCorrection = 0.5
)

// blockPivot runs Newton's method on the piecewise-linear equation, which passes any number of
// breakpoints at once. It reports whether that settled on a piece, and so on the solution.
func (p *pieces) blockPivot(t float64) (solved bool) {
	seen := math.NaN()
	for pivots := 1; pivots <= maxBlockPivots; pivots++ {
		changed, piece := p.changeSides(t)
		if !changed {
			return true
		}
		if piece == seen {
			return false
		}
		if stop := p.interrupted(); stop {
			return false
		}
		if pivots&(pivots-1) == 0 { // Brent's (1980) test for a cycle
			seen = piece
		}
		if pivots == plainBlockPivots {
			p.penaltyContinuation(t)
		}
		if regular := p.solveOnPiece(t, math.Inf(1)); !regular {
			return false
		}
	}
	return false
}

// penaltyContinuation guesses the piece. In a discretised problem a block pivot moves the free boundary by only one
// cell. With a weak quadratic penalty in place of the bounds it moves farther, so the penalty starts weak and grows.
func (p *pieces) penaltyContinuation(t float64) {
	p.Product(p.rhs, p.Now, p.dx)
	weakest := firstPenaltyShare * math.Abs(p.Dot(p.rhs, p.dx)) / p.Dot(p.dx, p.dx)
	strongest := p.size()
	factor := max(penaltyGrowth, math.Pow(strongest/weakest, 1.0/maxStages))
	for penalty := factor * weakest; penalty > 0 && penalty < strongest; penalty *= factor {
		if regular := p.solveOnPiece(t, penalty); !regular {
			return
		}
		p.changeSides(t)
	}
}

// solveOnPiece corrects dx, with the given penalty on leaving the active bounds. An infinite one holds them exactly.
func (p *pieces) solveOnPiece(t, penalty float64) bool {
	for j, side := range p.sides {
		p.free[j], p.shift[j] = side == inside, 0
		if side != inside && side != fixed && vec.Finite(penalty) {
			p.free[j], p.shift[j] = true, penalty
		} else if side != inside {
			p.dx[j] = p.bound(j) - p.Now.X[j]
		}
	}
	p.linearize(t)
	for j, w := range p.w {
		p.rhs[j] = -w
		if p.shift[j] > 0 {
			p.rhs[j] += penalty * (p.bound(j) - p.Now.X[j] - p.dx[j])
		}
	}
	vec.Confine(p.rhs, p.free)
	// Leaving a small residual alone also keeps degenerate variables from changing sides for ever.
	target := max(p.forcing*t*p.distance, negligibleResidual*p.goal())
	norm := p.Norm(p.rhs)
	if norm <= target {
		return true
	}
	if solved := p.solve(p.correction, p.rhs, min(target/norm, loosestCorrection)); !solved {
		return false
	}
	floats.Add(p.dx, p.correction)
	return true
}

// changeSides moves to the piece that dx lies in. It also returns a hash of that piece.
func (p *pieces) changeSides(t float64) (changed bool, piece float64) {
	p.linearize(t)
	for j, was := range p.sides {
		x := p.Now.X[j] + p.dx[j]
		switch {
		case was == below && p.w[j] < 0 || was == above && p.w[j] > 0:
			p.sides[j] = inside
		case was == inside && p.Complement[j] && x < p.Run.Bounds.Lower[j]:
			p.sides[j] = below
		case was == inside && p.Complement[j] && x > p.Run.Bounds.Upper[j]:
			p.sides[j] = above
		}
		changed = changed || p.sides[j] != was
		piece += float64(p.sides[j]) / vec.Uneven(j)
	}
	sums, maxima := p.Run.Combined(eval.Maxima{piece}, eval.Maxima{vec.Flag(changed)})
	return maxima[0] > 0, sums[0]
}
