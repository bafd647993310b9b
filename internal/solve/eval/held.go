package eval

// HeldRows is a few constraints that one process holds, as every process needs to know them.
type HeldRows struct {
	Count int // on all processes

	e    *Evaluator
	unit []float64
}

// HeldRows reports false if the constraints are on several processes. It takes one collective.
func (e *Evaluator) HeldRows() (_ HeldRows, byOne bool) {
	sums, maxima := e.Combined(Maxima{float64(e.m)}, Maxima{float64(e.m)})
	return HeldRows{Count: int(sums[0]), e: e, unit: make([]float64, e.m)}, sums[0] == maxima[0] && !e.Coupled()
}

// Share gives every process what the holder has.
func (h *HeldRows) Share(all, own []float64) {
	clear(all)
	copy(all, own)
	if h.Count > 0 {
		h.e.Reduce(all, nil)
	}
}

// Gradient sets dst to this process's slice of that of constraint i, at the point that was last through Derivatives.
func (h *HeldRows) Gradient(dst []float64, p *Point, i int) {
	clear(h.unit)
	if len(h.unit) > 0 {
		h.unit[i] = 1
	}
	h.e.JacTransProd(dst, p, h.unit)
}
