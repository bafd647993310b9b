package interior

import "math"

// From Wächter and Biegler (2006), (7) and (8).
const (
	defaultBarrier     = 0.1
	barrierTolerance   = 10  // κ_ε: μ falls when the errors are within this multiple of it
	barrierFactor      = 0.2 // κ_μ
	barrierPower       = 1.5 // θ_μ
	leastBoundaryShare = 0.99
)

// μ rises by a factor between these, or not at all.
const leastRise, greatestRise = 3, 10

// Quasi-Newton steps take long to solve each barrier problem. This κ_ε saves a tenth of them, and solves more of CUTEst.
const quasiNewtonTolerance = 100

// Nor do they converge fast enough to follow a μ that falls superlinearly. On sizing problems that took up to twice the calls.
const quasiNewtonPower = 1

// barrierRule chooses μ, and with it what a step aims at.
type barrierRule interface {
	// update looks at a new iterate, and reports whether the rule is still making progress.
	update() (progressing bool, err error)

	// setProducts sets what the step aims at for each gap times its multiplier. The system is prepared.
	setProducts(k *newton)

	// boundaryShare returns the share of any gap that a step may use.
	boundaryShare() float64

	// acceptance returns the test that suits the rule's steps.
	acceptance() acceptance
}

// monotone is the rule of Fiacco and McCormick (1968): it holds μ until that barrier problem is nearly solved.
//
// Errors in the maximum norm look small on a fine mesh, and μ then falls too early. That shows in the
// objective's units: the bounds cut off more of a step's gain than the barrier is worth, which is μ for each bound. So μ goes back up.
type monotone struct {
	*state
	test      filterTest
	tolerance float64 // κ_ε
	power     float64 // θ_μ
	ceiling   float64 // on a rise. It halves with each fall, so that μ tends to zero in the end
}

func (r *monotone) reset() {
	r.test.reset()
	r.ceiling = math.Inf(1)
}

func (r *monotone) update() (progressing bool, err error) {
	deserved := min(r.blockedGain/float64(max(1, r.total.bounds)), r.ceiling)
	if deserved > leastRise*r.mu {
		r.mu = min(deserved, greatestRise*r.mu)
		r.test.filter.clear()
		return true, nil
	}
	before := r.mu
	for r.errors.at(r.mu) <= r.tolerance*r.mu && r.canLower() && barrierFactor*r.mu >= deserved {
		r.lower()
	}
	if r.mu < before {
		r.ceiling = min(r.ceiling/2, greatestRise*before)
	}
	return true, nil
}

func (r *monotone) canLower() bool { return r.mu > 2*r.smallestBarrier() }

func (r *monotone) lower() {
	r.mu = max(r.smallestBarrier(), min(barrierFactor*r.mu, math.Pow(r.mu, r.power)))
	r.test.filter.clear() // its values are those of the old μ
}

func (r *monotone) setProducts(k *newton)  { r.run.Threads.Fill(k.products, r.mu) }
func (r *monotone) boundaryShare() float64 { return boundaryShareAt(r.mu) }
func (r *monotone) acceptance() acceptance { return &r.test }

// boundaryShareAt tends to 1 with μ, so that the bounds do not slow the last steps.
func boundaryShareAt(mu float64) float64 { return max(leastBoundaryShare, 1-mu) }
