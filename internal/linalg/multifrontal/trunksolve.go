package multifrontal

// wave is the part of a solve for some chains of the trunk.
type wave struct {
	nodes  [][]span // by chain
	sumsAt []int    // for each chain and past the last. It has only that one if the wave is not worth threads

	*substitution // during a solve
}

func newWave(t *assemblyTree, chains []*chain, sumsAt int) wave {
	w := wave{sumsAt: []int{sumsAt}}
	sum, heaviest := weights(chains)
	for _, c := range chains {
		w.nodes = append(w.nodes, spansOf(c.nodes))
		if sum-heaviest >= leastPartEntries {
			sumsAt += len(t.below(&t.nodes[c.top()]))
			w.sumsAt = append(w.sumsAt, sumsAt)
		}
	}
	return w
}

func spansOf(nodes []int32) (spans []span) {
	for _, s := range nodes {
		if len(spans) == 0 || spans[len(spans)-1].to != s {
			spans = append(spans, span{from: s})
		}
		spans[len(spans)-1].to = s + 1
	}
	return spans
}

func (w *wave) run(s *substitution) {
	w.substitution = s
	x := s.vectors[0]
	if len(w.sumsAt) == 1 {
		for _, nodes := range w.nodes {
			w.substitute(nodes, x, x[len(s.b):])
		}
		return
	}
	s.ldl.factor.pool.Run(w, len(w.nodes))
	for part := 0; part < len(w.nodes) && !s.backward; part++ {
		for k, i := range w.above(part) {
			x[i] += s.sums[w.sumsAt[part]+k]
		}
	}
}

func (w *wave) substitute(nodes []span, x, local []float64) {
	for k := range nodes {
		if w.backward {
			w.ldl.backward(nodes[len(nodes)-1-k], x, local)
		} else {
			w.ldl.forward(nodes[k], x, local)
		}
	}
}

// above returns the rows of later waves that a chain reaches.
func (w *wave) above(part int) []int32 {
	nodes := w.nodes[part]
	return w.below(subtree{nodes: nodes[len(nodes)-1]})
}

// Do takes one chain through the substitution.
func (w *wave) Do(part, worker int) {
	x, own, nodes := w.vectors[0], w.vectors[worker], w.nodes[part]
	local := own[len(w.b):]
	if w.backward {
		w.substitute(nodes, x, local)
		return
	}
	sums := w.sums[w.sumsAt[part]:]
	for k, i := range w.above(part) { // the first worker's vector is x, whose elements must be put back
		sums[k], own[i] = own[i], 0
	}
	w.copyCandidates(own, x, nodes)
	w.substitute(nodes, own, local)
	w.copyCandidates(x, own, nodes)
	for k, i := range w.above(part) {
		sums[k], own[i] = own[i], sums[k]
	}
}

// copyCandidates copies the elements that belong to some nodes, with those of the pivots that were delayed to them.
func (w *wave) copyCandidates(dst, src []float64, nodes []span) {
	x := &w.ldl.factor
	for _, some := range nodes {
		for _, record := range x.fronts[some.from:some.to] {
			for _, i := range x.branches[record.branch].candidates[record.candidatesAt:][:record.candidates] {
				dst[i] = src[i]
			}
		}
	}
}
