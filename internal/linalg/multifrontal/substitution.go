package multifrontal

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/order"
)

const (
	// A solve with fewer entries than this, about half a millisecond, is not cut into subtrees.
	leastCutEntries = 300_000

	// The cut must be the same for any number of threads. Subtrees are handed to them in about mostParts
	// parts, and neither a part nor a wave of the trunk is worth a thread below leastPartEntries.
	mostParts, leastPartEntries = 128, 20_000

	// A column of a small front takes as long as this many more entries would.
	entriesPerSmallColumn = 6
)

// substitution solves for one right-hand side. Subtrees are solved side by side, and then the chains of each wave of the trunk.
// Each of those sums by itself what it subtracts from the rows above it, so the bits do not depend on the threads.
type substitution struct {
	ldl      *LDL
	trunk    []span // of nodes
	subtrees []subtree
	parts    []span // of subtrees, the heaviest first
	waves    []wave
	sums     []float64
	workers  int

	// During a solve.
	dst, b   []float64
	vectors  [][]float64 // each worker's own, with room for a front behind it. The first is the solution
	backward bool
}

type subtree struct {
	nodes  span
	sumsAt int
}

func newSubstitution(f *LDL) substitution {
	t := f.tree
	own, total, first := t.solveWeights()
	parent := t.parents()
	limit := t.cutLimit(own, total)
	s := substitution{ldl: f, vectors: make([][]float64, f.factor.pool.Threads())}
	var loads []float64 // of the parts
	sums := 0
	for k := range int32(len(t.nodes)) {
		last := len(s.trunk) - 1
		switch {
		case total[k] > limit && last >= 0 && s.trunk[last].to == k:
			s.trunk[last].to++
		case total[k] > limit:
			s.trunk = append(s.trunk, span{k, k + 1})
		case parent[k] == order.None || total[parent[k]] > limit:
			if len(loads) == 0 || loads[len(loads)-1] > limit/2 {
				loads = append(loads, 0)
				s.parts = append(s.parts, span{int32(len(s.subtrees)), 0})
			}
			s.subtrees = append(s.subtrees, subtree{span{first[k], k + 1}, sums})
			loads[len(loads)-1] += total[k]
			s.parts[len(s.parts)-1].to = int32(len(s.subtrees))
			sums += len(t.below(&t.nodes[k]))
		}
	}
	weightOf := make(map[span]float64, len(loads))
	for k, part := range s.parts {
		weightOf[part] = loads[k]
	}
	slices.SortStableFunc(s.parts, func(a, b span) int { return cmp.Compare(weightOf[b], weightOf[a]) })
	s.workers = len(s.parts)
	for _, chains := range t.waves(own, total, limit) {
		w := newWave(t, chains, sums)
		s.waves = append(s.waves, w)
		s.workers, sums = max(s.workers, len(w.sumsAt)-1), w.sumsAt[len(w.sumsAt)-1]
	}
	s.sums = make([]float64, sums)
	return s
}

// solveWeights returns for each node its time in a solve, in entries, that time with its descendants', and the first of those.
func (t *assemblyTree) solveWeights() (own, total []float64, first []int32) {
	own, total, first = make([]float64, len(t.nodes)), make([]float64, len(t.nodes)), make([]int32, len(t.nodes))
	for s := range t.nodes {
		n := &t.nodes[s]
		columns := int(n.end - n.first)
		size := columns + len(t.below(n))
		own[s] = float64(int(n.nonzeros) + entriesPerSmallColumn*columns)
		if !n.isSmall(size) {
			own[s] = float64(trapezoid(int64(columns), int64(size)))
		}
		total[s], first[s] = own[s], int32(s)
		for c := n.firstChild; c != order.None; c = t.nodes[c].sibling {
			total[s] += total[c]
			first[s] = min(first[s], first[c])
		}
	}
	return own, total, first
}

// cutLimit returns the limit on the weight of a subtree. It is -1, which leaves all nodes in the trunk, if threads would gain little.
func (t *assemblyTree) cutLimit(own, total []float64) float64 {
	all := floats.Sum(own)
	if all < leastCutEntries {
		return -1
	}
	best, least := -1.0, worthDividing*all
	for limit := all / math.Sqrt2; limit > max(all/mostParts, leastPartEntries); limit /= math.Sqrt2 {
		path := limit
		for _, wave := range t.waves(own, total, limit) {
			_, heaviest := weights(wave)
			path += heaviest
		}
		if path < least {
			best, least = limit, path
		}
	}
	return best
}

// solveForward applies L⁻¹ and D⁻¹ to b. x is room for the permuted result and, behind it, for the rows of any front.
func (s *substitution) solveForward(b, x []float64) {
	f := s.ldl
	s.b, s.vectors[0] = b, x
	for worker := 1; worker < min(len(s.vectors), s.workers); worker++ {
		if len(s.vectors[worker]) < len(b)+f.factor.largest {
			s.vectors[worker] = make([]float64, len(b)+f.factor.largest)
		}
	}
	s.backward = false
	f.factor.pool.Run(s, len(s.parts))
	for _, nodes := range s.trunk {
		s.load(x, nodes)
	}
	for _, tree := range s.subtrees {
		for k, i := range s.below(tree) {
			x[i] += s.sums[tree.sumsAt+k]
		}
	}
	for k := range s.waves {
		s.waves[k].run(s)
	}
}

// solveBackward applies L⁻ᵀ to what solveForward has left, and sets dst to the solution.
func (s *substitution) solveBackward(dst []float64) {
	f, x := s.ldl, s.vectors[0]
	s.dst, s.backward = dst, true
	for k := len(s.waves) - 1; k >= 0; k-- {
		s.waves[k].run(s)
	}
	f.factor.pool.Run(s, len(s.parts))
	for _, nodes := range s.trunk {
		s.store(x, nodes)
	}
	s.dst, s.b = nil, nil
}

// Do takes one part through the forward or the backward substitution.
func (s *substitution) Do(part, worker int) {
	x, own := s.vectors[0], s.vectors[worker]
	local := own[len(s.b):]
	for _, tree := range s.subtrees[s.parts[part].from:s.parts[part].to] {
		if s.backward {
			s.ldl.backward(tree.nodes, x, local)
			s.store(x, tree.nodes)
			continue
		}
		s.load(own, tree.nodes)
		for _, i := range s.below(tree) {
			own[i] = 0
		}
		s.ldl.forward(tree.nodes, own, local)
		for k, i := range s.below(tree) {
			s.sums[tree.sumsAt+k] = own[i]
		}
		if worker > 0 {
			c := s.columns(tree.nodes)
			copy(x[c.from:c.to], own[c.from:c.to])
		}
	}
}

// below returns the rows of the trunk that a subtree reaches.
func (s *substitution) below(tree subtree) []int32 {
	return s.ldl.tree.below(&s.ldl.tree.nodes[tree.nodes.to-1])
}

func (s *substitution) columns(nodes span) span {
	return span{s.ldl.tree.nodes[nodes.from].first, s.ldl.tree.nodes[nodes.to-1].end}
}

// load sets the nodes' own elements of x from the right-hand side.
func (s *substitution) load(x []float64, nodes span) {
	c := s.columns(nodes)
	perm := s.ldl.tree.perm[c.from:c.to]
	x, scale := x[c.from:][:len(perm)], s.ldl.matrix.scale[c.from:][:len(perm)]
	for k, i := range perm {
		x[k] = s.b[i] * scale[k]
	}
}

// store puts the nodes' own elements of x into the solution.
func (s *substitution) store(x []float64, nodes span) {
	c := s.columns(nodes)
	perm := s.ldl.tree.perm[c.from:c.to]
	x, scale := x[c.from:][:len(perm)], s.ldl.matrix.scale[c.from:][:len(perm)]
	for k, i := range perm {
		s.dst[i] = x[k] * scale[k]
	}
}
