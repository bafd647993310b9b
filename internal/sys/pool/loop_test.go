package pool

import (
	"math"
	"runtime"
	"testing"
	"time"
)

type harmonic struct{ terms []float64 }

func (h harmonic) Over(s Span) {
	for i := s.From; i < s.To; i++ {
		h.terms[i] += 1 / float64(i+1)
	}
}

type adding struct{ terms []float64 }

func (a adding) Over(s Span) Totals {
	var t Totals
	for _, v := range s.Of(a.terms) {
		t.Sums[0], t.Maxima[0] = t.Sums[0]+v, max(t.Maxima[0], -math.Log(v))
	}
	return t
}

func TestLoopsGiveTheSameBitsOnAnyThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(8))
	const n, euler = 20*spanSize + 7, 0.5772156649015329
	var serial Totals
	for _, threads := range []int{1, 2, 8} {
		p, terms := New(threads), make([]float64, n)
		p.For(n, harmonic{terms})
		got := p.Reduce(n, adding{terms})
		if threads == 1 {
			serial = got
		}
		if got != serial || math.Abs(got.Sums[0]-math.Log(n)-euler-0.5/n) > 1e-9 || math.Abs(got.Maxima[0]-math.Log(n)) > 1e-12 {
			t.Errorf("%d threads give %v, and one %v", threads, got, serial)
		}
	}
}

// goroutinesAfterAWhile allows for those that have said they are done, and have not quite ended.
func goroutinesAfterAWhile(want int) int {
	for range 1000 {
		if runtime.NumGoroutine() <= want {
			break
		}
		time.Sleep(time.Millisecond)
	}
	return runtime.NumGoroutine()
}

func TestKeptWorkersLastUntilRelease(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(8))
	p, terms := New(8), make([]float64, 20*spanSize)
	p.Keep()
	for round := range 200 {
		p.For(len(terms), harmonic{terms})
		if round%50 == 0 {
			time.Sleep(time.Millisecond) // so that they fall asleep
		}
	}
	during := runtime.NumGoroutine()
	if p.started != 7 || terms[0] != 200 {
		t.Errorf("%d helpers have made %v rounds", p.started, terms[0])
	}
	p.Release()
	if after := goroutinesAfterAWhile(during - 7); after > during-7 {
		t.Errorf("%d of %d goroutines are left", after, during)
	}
}

func TestSlurmLimitsTheDefault(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(8))
	for _, c := range []struct {
		slurm, maxProcs string
		asked, want     int
	}{{"3", "", 0, 3}, {"64", "", 0, 8}, {"", "", 0, 8}, {"many", "", 0, 8}, {"3", "", 5, 5}, {"3", "8", 0, 8}} {
		t.Setenv("SLURM_CPUS_PER_TASK", c.slurm)
		t.Setenv("GOMAXPROCS", c.maxProcs)
		if got := New(c.asked).Threads(); got != c.want {
			t.Errorf("%+v: %d threads", c, got)
		}
	}
}
