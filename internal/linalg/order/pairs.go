package order

// mergePairs merges each vertex with its mate, which is a neighbour or None. It returns
// the merged graph and, for each of its vertices, the one or two that it stands for.
func (g *Graph) mergePairs(mate []int32) (merged *Graph, members [][2]int32) {
	image := make([]int32, g.Len())
	members = make([][2]int32, 0, g.Len())
	for v, u := range mate {
		if u == None || int32(v) < u {
			image[v] = int32(len(members))
			members = append(members, [2]int32{int32(v), u})
		} else {
			image[v] = image[u]
		}
	}
	merged = &Graph{Start: make([]int32, 1, len(members)+1), Adjacent: make([]int32, 0, len(g.Adjacent))}
	seenBy := Empty(len(members))
	for c, pair := range members {
		seenBy[c] = int32(c)
		for _, v := range present(&pair) {
			for _, u := range g.Neighbours(v) {
				if seenBy[image[u]] != int32(c) {
					seenBy[image[u]] = int32(c)
					merged.Adjacent = append(merged.Adjacent, image[u])
				}
			}
		}
		merged.Start = append(merged.Start, int32(len(merged.Adjacent)))
	}
	return merged, members
}

// present returns the one or two vertices of a pair.
func present(pair *[2]int32) []int32 {
	if pair[1] == None {
		return pair[:1]
	}
	return pair[:]
}

// twinned returns the graph in which mates have the same neighbours, so that they share a supernode.
func twinned(merged *Graph, members [][2]int32, n int) *Graph {
	g := &Graph{Start: make([]int32, n+1)}
	image := make([]int32, n)
	for c := range members {
		degree := len(present(&members[c])) - 1
		for _, d := range merged.Neighbours(int32(c)) {
			degree += len(present(&members[d]))
		}
		for _, v := range present(&members[c]) {
			image[v] = int32(c)
			g.Start[v+1] = int32(degree)
		}
	}
	for v := range n {
		g.Start[v+1] += g.Start[v]
	}
	g.Adjacent = make([]int32, 0, g.Start[n])
	for v, c := range image {
		if pair := members[c]; pair[1] != None {
			g.Adjacent = append(g.Adjacent, pair[0]+pair[1]-int32(v))
		}
		for _, d := range merged.Neighbours(c) {
			g.Adjacent = append(g.Adjacent, present(&members[d])...)
		}
	}
	return g
}
