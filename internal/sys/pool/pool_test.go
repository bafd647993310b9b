package pool

import (
	"runtime"
	"sync/atomic"
	"testing"
)

type tally struct {
	done    []int
	busy    []atomic.Bool
	clashes atomic.Int32
}

func (t *tally) Do(part, worker int) {
	if t.busy[worker].Swap(true) {
		t.clashes.Add(1)
	}
	t.done[part]++
	t.busy[worker].Store(false)
}

func TestEveryPartRunsOnce(t *testing.T) {
	for _, threads := range []int{0, 1, 2, 64} {
		p := New(threads)
		for _, parts := range []int{0, 1, 2, 1000} {
			task := &tally{done: make([]int, parts), busy: make([]atomic.Bool, p.Threads())}
			p.Run(task, parts)
			for part, times := range task.done {
				if times != 1 {
					t.Fatalf("%d threads: part %d of %d ran %d times", threads, part, parts, times)
				}
			}
			if task.clashes.Load() != 0 {
				t.Errorf("%d threads: two parts shared a worker", threads)
			}
		}
	}
}

// faulty panics in every worker but the caller's, which waits for that so as not to take all the parts itself.
type faulty struct{ begun chan struct{} }

func (f faulty) Do(_, worker int) {
	if worker == 0 {
		<-f.begun
		return
	}
	close(f.begun)
	panic("in a helper")
}

func TestAPanicReachesTheCaller(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	p := New(2)
	for name, run := range map[string]func(){
		"Run":  func() { p.Run(faulty{make(chan struct{})}, 2) },
		"Both": func() { Both(func() {}, func() { panic("in a helper") }) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if cause := recover(); cause != "in a helper" {
					t.Errorf("recovered %v", cause)
				}
			}()
			run()
		})
	}
	task := &tally{done: make([]int, 2), busy: make([]atomic.Bool, 2)}
	p.Run(task, 2)
	if task.done[0] != 1 || task.done[1] != 1 {
		t.Errorf("after a panic, the parts ran %v times", task.done)
	}
}
