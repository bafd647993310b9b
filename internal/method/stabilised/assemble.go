package stabilised

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/sys/pool"
)

// largestDiagonal keeps an infinite Σ or δ out of the factorisation.
const largestDiagonal = 1e300

// Load copies weight times the Hessian, which is not read if that is 0, and the Jacobian with its rows scaled.
// If free is not empty, the other variables get the rows and columns of the identity.
func (k *System) Load(weight float64, rowScale []float64, free []bool) {
	k.factorised = false
	k.held = k.held[:0]
	if len(free) > 0 {
		for _, j := range k.kept {
			k.held = append(k.held, !free[j])
		}
	}
	k.run.Threads.For(len(k.kept), loadingHessian{k, weight})
	k.run.Threads.For(k.m, loadingJacobian{k, rowScale})
}

type loadingHessian struct {
	*System
	weight float64
}

func (l loadingHessian) Over(rows pool.Span) {
	start, _, values := l.matrix.Lower().Raw()
	hessian, first := l.hessian.Lower().Values(), start[rows.From]
	for e, from := range l.source[first:start[rows.To]] {
		values[first+e] = 0
		if from >= 0 && l.weight != 0 {
			values[first+e] = l.weight * hessian[from]
		}
	}
	for row := rows.From; row < rows.To; row++ {
		l.diagonal[row] = values[start[row+1]-1]
		if len(l.held) > 0 && l.held[row] {
			l.diagonal[row] = 1
			clear(values[start[row] : start[row+1]-1])
		}
	}
	l.maskColumns(rows)
}

type loadingJacobian struct {
	*System
	rowScale []float64
}

func (l loadingJacobian) Over(constraints pool.Span) {
	if l.m == 0 {
		return
	}
	start, _, values := l.matrix.Lower().Raw()
	jacobian, source, kept := l.jacobian.Values(), l.source, len(l.kept)
	_, ghosts := l.run.Ghosts()
	for i := constraints.From; i < constraints.To; i++ {
		scale := l.rowScale[i]
		if i < ghosts { // it is this process's share of the owner's row
			scale = 1
		}
		for e, end := start[kept+i], start[kept+i+1]-1; e < end; e++ {
			values[e] = scale * jacobian[source[e]]
		}
	}
	l.maskColumns(pool.Span{From: kept + constraints.From, To: kept + constraints.To})
}

// maskColumns clears the entries of the variables that are held, in some rows.
func (k *System) maskColumns(rows pool.Span) {
	held := k.held
	if len(held) == 0 {
		return
	}
	start, cols, values := k.matrix.Lower().Raw()
	first := start[rows.From]
	for e, j := range cols[first:start[rows.To]] {
		if j < len(held) && held[j] { // SetDiagonal restores the diagonal
			values[first+e] = 0
		}
	}
}

// SetDiagonal sets Σ, which is by variable and may be nil, δ and D.
func (k *System) SetDiagonal(curvature []float64, delta float64, dual []float64) {
	k.factorised = false
	k.run.Threads.For(len(k.kept)+k.m, settingDiagonal{k, curvature, delta, dual})

	// The owner alone adds these terms to what the processes have in common.
	start, _, values := k.matrix.Lower().Raw()
	variables, rows := k.run.Ghosts()
	for row := range k.keptAmong(variables) {
		values[start[row+1]-1] = k.diagonal[row]
	}
	for i := range rows {
		values[start[len(k.kept)+i+1]-1] = 0
	}
}

type settingDiagonal struct {
	*System
	curvature []float64
	delta     float64
	dual      []float64
}

func (l settingDiagonal) Over(rows pool.Span) {
	start, _, values := l.matrix.Lower().Raw()
	kept := len(l.kept)
	for row := rows.From; row < min(rows.To, kept); row++ {
		v := l.diagonal[row] + l.delta
		if l.curvature != nil {
			v += l.curvature[l.kept[row]]
		}
		values[start[row+1]-1] = min(v, largestDiagonal)
	}
	for row := max(rows.From, kept); row < rows.To; row++ {
		values[start[row+1]-1] = -l.dual[row-kept]
	}
}

// RowPivots estimates, for the matrix as loaded, the diagonal of J (H + Σ + δI)⁻¹ Jᵀ from that of H.
// Those are the pivots that D must be small beside.
func (k *System) RowPivots(dst, curvature []float64, delta float64) {
	k.run.Threads.For(len(k.kept), invertingDiagonal{k, curvature, delta})
	k.run.Threads.For(len(dst), summingPivots{k, dst})
}

// invertingDiagonal leaves its result in work.
type invertingDiagonal struct {
	*System
	curvature []float64
	delta     float64
}

func (l invertingDiagonal) Over(rows pool.Span) {
	for row := rows.From; row < rows.To; row++ {
		l.work[row] = 1 / max(math.Abs(l.diagonal[row])+l.curvature[l.kept[row]]+l.delta, vec.Epsilon)
	}
}

type summingPivots struct {
	*System
	dst []float64
}

func (l summingPivots) Over(constraints pool.Span) {
	start, cols, values := l.matrix.Lower().Raw()
	start, inverse := start[len(l.kept):], l.work
	for i := constraints.From; i < constraints.To; i++ {
		sum := 0.0
		for e, end := start[i], start[i+1]-1; e < end; e++ {
			sum += values[e] * values[e] * inverse[cols[e]]
		}
		l.dst[i] = sum
	}
}

// takeRightSide puts (x, y) into work, without the variables that were removed.
func (k *System) takeRightSide(x, y []float64) {
	k.run.Threads.For(len(k.kept), packing{k, x})
	k.run.Threads.Copy(k.work[len(k.kept):], y)
}

func (k *System) copySolution(x, y []float64) {
	if len(k.kept) < len(x) {
		k.run.Threads.Fill(x, 0)
	}
	k.run.Threads.For(len(k.kept), unpacking{k, x})
	k.run.Threads.Copy(y, k.work[len(k.kept):][:len(y)])
}

type packing struct {
	*System
	x []float64
}

func (l packing) Over(rows pool.Span) {
	work := rows.Of(l.work)
	for k, j := range l.kept[rows.From:rows.To] {
		work[k] = l.x[j]
	}
}

type unpacking packing

func (l unpacking) Over(rows pool.Span) {
	work := rows.Of(l.work)
	for k, j := range l.kept[rows.From:rows.To] {
		l.x[j] = work[k]
	}
}
