package box

import "math"

// Breakpoints sets t to the steps along -g at which the variables meet their bounds. Those that can
// move are free, and have d = -g; the others have d = t = 0. It returns dᵀd and the least t of a free variable.
func Breakpoints(d, t, x, g []float64, b Bounds, free []bool) (dd, nearest float64) {
	n, done := len(x), front(len(x))
	d, t, g, lower, upper, free := d[:n], t[:n], g[:n], b.Lower[:n], b.Upper[:n], free[:n]
	nearest = math.Inf(1)
	if done > 0 {
		dd, nearest = breakpointsSIMD(d[:done], t, x, g, lower, upper, free)
	}
	for i := done; i < n; i++ {
		reach := Reach(x[i], -g[i], lower[i], upper[i])
		if reach == 0 || g[i] == 0 && (x[i] == lower[i] || x[i] == upper[i]) {
			d[i], t[i], free[i] = 0, 0, false
			continue
		}
		d[i], t[i], free[i] = -g[i], reach, true
		dd += g[i] * g[i]
		if reach < nearest {
			nearest = reach
		}
	}
	return dd, nearest
}

// Scan marks the breakpoints with after < t <= until as passed. Over those beyond, it returns gᵀg and the least t.
func Scan(passed []bool, t, g []float64, after, until float64) (dd, nearest float64) {
	n, done := len(t), front(len(t))
	passed, g = passed[:n], g[:n]
	nearest = math.Inf(1)
	if done > 0 {
		dd, nearest = scanSIMD(t[:done], g, passed, after, until)
	}
	for i := done; i < n; i++ {
		passed[i] = after < t[i] && t[i] <= until
		if t[i] > until {
			dd += g[i] * g[i]
			if t[i] < nearest {
				nearest = t[i]
			}
		}
	}
	return dd, nearest
}

// Beyond sets free to t > step.
func Beyond(free []bool, t []float64, step float64) {
	n, done := len(t), front(len(t))
	free = free[:n]
	if done > 0 {
		beyondSIMD(t[:done], free, step)
	}
	for i := done; i < n; i++ {
		free[i] = t[i] > step
	}
}
