package multifrontal

import "errors"

// ErrStopped is the error of an analysis or a factorisation that Settings.Stop has ended.
var ErrStopped = errors.New("kkt: stopped on request")

// flopsBetweenPolls take some hundredths of a second. A shorter factorisation is never stopped.
const flopsBetweenPolls = 1e9

// stopwatch asks now and then whether a branch is to stop.
type stopwatch struct {
	stop    func() bool // may be nil
	flops   float64     // since it last asked
	stopped bool
}

func (s *stopwatch) count(flops float64) {
	s.flops += flops
	if s.flops >= flopsBetweenPolls && s.stop != nil {
		s.flops = 0
		s.stopped = s.stopped || s.stop()
	}
}

// stopFor returns the Stop for the analysis of so many entries. A short one is never stopped.
func (f *LDL) stopFor(entries int) func() bool {
	const longAnalysis = 100_000 // entries, which take some hundredths of a second
	if entries < longAnalysis {
		return nil
	}
	return f.Stop
}
