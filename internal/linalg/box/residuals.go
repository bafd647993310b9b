package box

// Residuals are maxima over some variables, as examine.Measure defines them.
type Residuals struct{ Stationarity, Complementarity, Steepest, Extent float64 }

// Raise takes in the first variables of x, where the Lagrangian and the objective have the given gradients, and returns
// how many. The caller does the rest, which is all of them if one is outside its bounds or has a residual that is not finite.
func (r *Residuals) Raise(x, lagrangian, objective []float64, b Bounds) (done int) {
	done = front(len(x))
	if done == 0 {
		return 0
	}
	extent, steepest, stationarity, complementarity, irregular := residualsSIMD(x[:done], lagrangian[:done], objective[:done], b.Lower[:done], b.Upper[:done])
	if irregular > 0 {
		return 0
	}
	*r = Residuals{max(r.Stationarity, stationarity), max(r.Complementarity, complementarity), max(r.Steepest, steepest), max(r.Extent, extent)}
	return done
}
