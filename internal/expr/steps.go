package expr

// A step is dst[dst] += weights[src] × Tape.factor[factor]. Every sparse derivative is made of lists of them.
type step struct{ dst, src, factor int32 }

// run is not inlined, so that its variables stay in the processor's registers.
//
//go:noinline
func (t *Tape) run(steps []step, dst, weights []float64) {
	factor := t.factor
	for _, s := range steps {
		dst[s.dst] += weights[s.src] * factor[s.factor]
	}
}

// span is a range of a list.
type span struct{ from, to int32 }

// The doc comment of model.Model.Problem states the first two.
const (
	baseBudget    = 1 << 26
	budgetPerEdge = 32
	maxBudget     = 1 << 30 // so that indices fit an int32
)

// budget limits the entries and steps of a sparse derivative. Sharing can make
// them quadratic in the size of the tape.
func (t *Tape) budget() int { return min(baseBudget+budgetPerEdge*len(t.operand), maxBudget) }
