package box

import "github.com/saddleopt/saddle/internal/linalg/dense"

// Curvature returns sᵀ(g - oldG) and sᵀoldG for s = x - oldX.
func Curvature(x, oldX, g, oldG []float64) (sy, predicted float64) {
	n, done := len(x), front(len(x))
	oldX, g, oldG = oldX[:n], g[:n], oldG[:n]
	if done > 0 {
		sy, predicted = curvatureSIMD(x[:done], oldX, g, oldG)
	}
	for i := done; i < n; i++ {
		s := x[i] - oldX[i]
		sy += s * (g[i] - oldG[i])
		predicted += s * oldG[i]
	}
	return sy, predicted
}

// Pair has room for a step and its change of gradient, whole and split into free and held variables.
type Pair struct{ S, Y, FreeS, FreeY, HeldS []float64 }

// Set makes the pair (x - oldX, g - oldG). It returns yᵀy, and whether a held variable has moved.
func (p *Pair) Set(x, oldX, g, oldG []float64, free []bool) (yy float64, moved bool) {
	n, done := len(x), front(len(x))
	s, y, freeS, freeY, heldS := p.S[:n], p.Y[:n], p.FreeS[:n], p.FreeY[:n], p.HeldS[:n]
	oldX, g, oldG, free = oldX[:n], g[:n], oldG[:n], free[:n]
	if done > 0 {
		var flag float64
		yy, flag = pairSIMD(s[:done], y, freeS, freeY, heldS, x, oldX, g, oldG, free)
		moved = flag > 0
	}
	for i := done; i < n; i++ {
		step, change := x[i]-oldX[i], g[i]-oldG[i]
		s[i], y[i] = step, change
		yy += change * change
		if free[i] {
			freeS[i], freeY[i], heldS[i] = step, change, 0
		} else {
			freeS[i], freeY[i], heldS[i] = 0, 0, step
			moved = moved || step != 0
		}
	}
	return yy, moved
}

// Subtract sets dst = src - A w for a matrix that is read once from main memory, in the order of its columns. dst may be src.
func Subtract(dst, src []float64, a dense.View, w []float64) {
	n := len(dst)
	if n == 0 || front(n) < n || len(w) == 0 {
		dense.SubMulVec(dst, src, a, dense.View{Data: w, Stride: 1}, len(w))
		return
	}
	for j, weight := range w {
		subtractSIMD(dst, src[:n], a.Column(j, 0, n), weight)
		src = dst
	}
}
