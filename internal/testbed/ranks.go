package testbed

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
)

// Rank is a goroutine that plays a process, and is its sparse.Reducer. Every rank tells every other, and adds up in the order of the ranks.
type Rank struct {
	ID    int
	wires [][]chan [2][]float64 // from, to
}

// Reduce panics if the ranks have lost step, as far as the lengths of their messages show.
func (r Rank) Reduce(sums, maxima []float64) {
	for _, wire := range r.wires[r.ID] {
		wire <- [2][]float64{slices.Clone(sums), slices.Clone(maxima)}
	}
	clear(sums)
	for _, from := range r.wires {
		message, open := <-from[r.ID]
		if !open || len(message[0]) != len(sums) || len(message[1]) != len(maxima) {
			panic("the ranks are in different collectives")
		}
		floats.Add(sums, message[0])
		for i, v := range message[1] {
			maxima[i] = max(maxima[i], v)
		}
	}
}

// OnRanks runs work on so many ranks, and waits for them.
func OnRanks(count int, work func(Rank)) {
	wires := make([][]chan [2][]float64, count)
	for from := range wires {
		for range wires {
			wires[from] = append(wires[from], make(chan [2][]float64, 2))
		}
	}
	var ranks sync.WaitGroup
	for id := range wires {
		ranks.Go(func() {
			work(Rank{id, wires})
			for _, wire := range wires[id] {
				close(wire)
			}
		})
	}
	ranks.Wait()
}
