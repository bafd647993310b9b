package expr

import (
	"slices"

	"github.com/saddleopt/saddle/internal/sys/pool"
)

// partNodes is the least work that is worth a thread.
const partNodes = 1 << 14

// schedule cuts the nodes into parts for threads. A node's arithmetic is the same in any part.
type schedule struct {
	// Each list has the ends of its parts.
	inner []int32 // the nodes before the outputs, cut so that no part reads the values of another
	outer []int32 // the outputs, in equal parts
	even  []int32 // the nodes before the outputs, in equal parts

	threads *pool.Pool
	ends    []int32
	visit   func(t *Tape, from, to int32)
}

func (t *Tape) plan() {
	outputs := t.Output(0) - t.n
	t.inner = []int32{outputs}
	earliest := outputs // of the nodes that are read from here on
	for i := outputs - 1; i >= partNodes; i-- {
		from, to := t.edges(t.n + i)
		for _, s := range t.operand[from:to] {
			if s >= t.n {
				earliest = min(earliest, s-t.n)
			}
		}
		if earliest >= i && t.inner[len(t.inner)-1]-i >= partNodes {
			t.inner = append(t.inner, i)
		}
	}
	t.inner = append(t.inner, 0)
	slices.Reverse(t.inner)
	t.outer, t.even = evenParts(outputs, outputs+t.outputs), evenParts(0, outputs)
	t.UseThreads(1)
}

func evenParts(from, to int32) []int32 {
	ends := []int32{from}
	for at := from + partNodes; at+partNodes <= to; at += partNodes {
		ends = append(ends, at)
	}
	return append(ends, to)
}

// UseThreads sets the most threads for values and partial derivatives. Zero means GOMAXPROCS.
func (t *Tape) UseThreads(threads int) { t.threads = pool.New(threads) }

func (t *Tape) sweep(ends []int32, visit func(t *Tape, from, to int32)) {
	t.ends, t.visit = ends, visit
	t.threads.Run((*sweeper)(t), len(ends)-1)
}

type sweeper Tape

func (s *sweeper) Do(part, _ int) { s.visit((*Tape)(s), s.ends[part], s.ends[part+1]) }
