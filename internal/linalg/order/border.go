package order

// BestBefore is Best for the matrix with the given pattern, with the rows of a border last and in their order.
// Those become a path in the tree. Nothing but their own numbering then says in which order they come.
func (o Orderer) BestBefore(border []int, start, cols []int, mates func() []int32) (*Tree, *Graph) {
	whole := NewGraph(start, cols)
	if len(border) == 0 {
		return o.Best(whole, mates)
	}
	inner, place, vertices := whole.without(border)
	innerMates := func() []int32 {
		all, kept := mates(), Empty(len(vertices))
		for k, v := range vertices {
			if all[v] != None {
				kept[k] = place[all[v]]
			}
		}
		return kept
	}
	tree, inner := o.Best(inner, innerMates)

	joined := &Graph{Start: make([]int32, 1, whole.Len()+1), Adjacent: make([]int32, 0, len(whole.Adjacent)+2*len(border))}
	for v := range int32(whole.Len()) {
		for _, u := range whole.Neighbours(v) {
			if place[v] == None || place[u] == None {
				joined.Adjacent = append(joined.Adjacent, u)
			}
		}
		switch {
		case place[v] != None:
			for _, u := range inner.Neighbours(place[v]) { // Best may have added some
				joined.Adjacent = append(joined.Adjacent, vertices[u])
			}
		case int(v) != border[0]:
			joined.Adjacent = append(joined.Adjacent, int32(border[0])) // the fill then joins them all. An edge twice does no harm
		default:
			for _, u := range border[1:] {
				joined.Adjacent = append(joined.Adjacent, int32(u))
			}
		}
		joined.Start = append(joined.Start, int32(len(joined.Adjacent)))
	}
	perm := make([]int32, 0, whole.Len())
	for _, k := range tree.Perm {
		perm = append(perm, vertices[k])
	}
	for _, v := range border {
		perm = append(perm, int32(v))
	}
	return NewTree(joined, perm), joined
}

// without returns the graph of all other vertices, the place of each vertex in it or None, and the vertex at each place.
func (g *Graph) without(removed []int) (rest *Graph, place, vertices []int32) {
	place = make([]int32, g.Len())
	for _, v := range removed {
		place[v] = None
	}
	for v := range place {
		if place[v] != None {
			place[v] = int32(len(vertices))
			vertices = append(vertices, int32(v))
		}
	}
	rest = &Graph{Start: make([]int32, 1, len(vertices)+1), Adjacent: make([]int32, 0, len(g.Adjacent))}
	for _, v := range vertices {
		for _, u := range g.Neighbours(v) {
			if place[u] != None {
				rest.Adjacent = append(rest.Adjacent, place[u])
			}
		}
		rest.Start = append(rest.Start, int32(len(rest.Adjacent)))
	}
	return rest, place, vertices
}
