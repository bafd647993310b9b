package problems_test

import (
	"runtime"
	"testing"
	"time"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/bench/internal/problems"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
)

// The sizes are those from which every stage has threads. A few iterations show any difference.
func TestEightThreadsGiveTheBitsOfOne(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(8))
	sizes := map[string]int{"control-2d": 20_000, "power-flow": 20_000}
	if !testing.Short() {
		sizes["horizon"], sizes["dense-rows"], sizes["torsion"] = 50_000, 20_000, 20_000
	}
	for _, f := range problems.Families() {
		if sizes[f.Name] == 0 {
			continue
		}
		m := f.Build(sizes[f.Name])
		p, err := m.Problem()
		if err != nil {
			t.Fatal(err)
		}
		before := runtime.NumGoroutine()
		one := fixture.Minimize(t, p, m.Start(), &saddle.Settings{Threads: 1, MaxIterations: 4})
		eight := fixture.Minimize(t, p, m.Start(), &saddle.Settings{Threads: 8, MaxIterations: 4})
		if !fixture.SameResult(one, eight) || one.Work != eight.Work || one.Counts.Iterations == 0 {
			t.Errorf("%s: f is %v on one thread, and %v on eight", f.Name, one.F, eight.F)
		}
		for waited := 0; waited < 1000 && runtime.NumGoroutine() > before; waited++ {
			time.Sleep(time.Millisecond) // the last statement of a goroutine comes after it has reported
		}
		if left := runtime.NumGoroutine() - before; left > 0 {
			t.Errorf("%s: %d goroutines are left", f.Name, left)
		}
	}
}
