package stall

import "testing"

func TestSmallGainsCountOnceTheyAddUp(t *testing.T) {
	// 0.96³ is below 0.9, and 0.98³ is not.
	for rate, want := range map[float64]bool{0.96: false, 0.98: true, 1: true} {
		w, err, stalled := NewWatch(2, 0.9), 1.0, false
		for range 20 {
			w.Observe(err, false)
			err *= rate
			stalled = stalled || w.Stalled()
		}
		if stalled != want {
			t.Errorf("at the rate %v, stalled is %v", rate, stalled)
		}
	}
}

func TestOtherProgressCounts(t *testing.T) {
	w := NewWatch(0, 1)
	w.Observe(1, false)
	w.Observe(2, true)
	if w.Stalled() || w.Least != 1 {
		t.Errorf("%+v", w)
	}
}
