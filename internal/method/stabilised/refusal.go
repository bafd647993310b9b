package stabilised

import (
	"errors"
	"math"

	"github.com/saddleopt/saddle/kkt"
)

// ExcessiveFlops is the work past which a method without matrices is tried, although it is much less sure.
const ExcessiveFlops = 1e13

// ErrTooDense refuses a factorisation for its work.
var ErrTooDense = errors.New("the factorisation would take too much work")

// Refused reports whether an error refuses a factorisation for its work or for its memory.
func Refused(err error) bool {
	_, tooLarge := errors.AsType[*kkt.MemoryError](err)
	return tooLarge || errors.Is(err, ErrTooDense)
}

// A factorisation is affordable if it takes about a second, or the time of a few hundred products with the matrix.
const flopsInASecond, affordableFlopsPerEntry = 3e10, 1e4

// AffordableFlops is the work up to which a factorisation beats conjugate gradients on a matrix with so many entries.
func AffordableFlops(entries int) float64 {
	return max(flopsInASecond, affordableFlopsPerEntry*float64(entries))
}

// usualFactorisations is how many the interior method takes for a differential equation.
const usualFactorisations = 20

// WorkOfSolve returns that of a solve by factorisations of so many flops, in the unit of [solve.Run.Work].
func WorkOfSolve(flops float64) float64 { return usualFactorisations * workPerFlop * flops }

// AnalyseWithin is Analyse, but refuses a factorisation that would take more than maxFlops.
// A pattern that was too large for the memory is refused again without another analysis.
func (k *System) AnalyseWithin(maxFlops float64) error {
	if k.tooLarge != nil {
		return k.tooLarge
	}
	err := k.Analyse()
	if Refused(err) {
		k.tooLarge = err
	}
	if err == nil && k.Flops() > maxFlops {
		return ErrTooDense
	}
	return err
}

// Fallback is a method's switch from direct steps to Krylov steps, once its factorisation has been refused.
type Fallback struct {
	Forbidden bool // the user asked for direct steps

	taken bool
}

// MaxFlops returns the work past which to refuse a factorisation: the usual limit, or none if nothing can take its place.
func (f *Fallback) MaxFlops(usual float64) float64 {
	if f.Forbidden {
		return math.Inf(1)
	}
	return usual
}

// Catch takes the fallback if it may and err is a refusal. Otherwise the error is the caller's.
func (f *Fallback) Catch(err error) (caught bool) {
	if f.Forbidden || !Refused(err) {
		return false
	}
	f.Take()
	return true
}

// Take switches to Krylov steps.
func (f *Fallback) Take() { f.taken = true }

// Taken reports whether the method has switched to Krylov steps.
func (f *Fallback) Taken() bool { return f.taken }

// Reset goes back to direct steps, for a new solve.
func (f *Fallback) Reset() { f.taken = false }
