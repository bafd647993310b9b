package order

import (
	"math/rand/v2"
	"slices"
)

// weighted is a graph whose vertices and edges stand for several of the original's.
type weighted struct {
	*Graph
	weight     []int32
	edgeWeight []int32 // nil if all are 1
	total      int32
}

func unweighted(g *Graph) *weighted {
	return &weighted{Graph: g, weight: slices.Repeat([]int32{1}, g.Len()), total: int32(g.Len())}
}

func (g *weighted) weightOfEdge(e int32) int32 {
	if g.edgeWeight == nil {
		return 1
	}
	return g.edgeWeight[e]
}

// match pairs each vertex with the free neighbour to which its edge is heaviest, or with itself.
func (g *weighted) match(rng *rand.Rand) (mate []int32) {
	const window = 256 // vertices are taken in random order within windows, which keeps their neighbours in cache
	n := int32(g.Len())
	mate = Empty(int(n))
	// A pair may weigh half as much again as a mean vertex of the coarsest graph, so that a balanced split stays possible.
	heaviest := max(2, 3*(g.total/coarsest)/2)
	var order [window]int32
	for from := int32(0); from < n; from += window {
		visit := order[:min(window, n-from)]
		for k := range visit {
			at := rng.IntN(k + 1)
			visit[k] = visit[at]
			visit[at] = from + int32(k)
		}
		for _, v := range visit {
			if mate[v] != None {
				continue
			}
			best, strength := v, uint64(0)
			salt := rng.Uint32() | 1
			for e := g.Start[v]; e < g.Start[v+1]; e++ {
				if u := g.Adjacent[e]; mate[u] == None && g.weight[u]+g.weight[v] <= heaviest {
					// Ties are broken at random: a grid would otherwise coarsen along one axis.
					if s := uint64(g.weightOfEdge(e))<<32 | uint64(uint32(u)*salt); s > strength {
						best, strength = u, s
					}
				}
			}
			mate[v], mate[best] = best, v
		}
	}
	return mate
}

// coarsen contracts a matching, and returns the coarse vertex of each vertex.
func (g *weighted) coarsen(rng *rand.Rand) (coarse *weighted, image []int32) {
	mate := g.match(rng)
	count := int32(0)
	image = make([]int32, len(mate))
	for v, u := range mate {
		if int32(v) <= u {
			image[v], image[u] = count, count
			count++
		}
	}
	edges := len(g.Adjacent) - 2*(len(mate)-int(count))
	start, adjacent, edgeWeight := make([]int32, 1, count+1), make([]int32, 0, edges), make([]int32, 0, edges)
	weight, place := make([]int32, count), Empty(int(count))
	for v, u := range mate {
		if int32(v) > u {
			continue
		}
		c, first := image[v], int32(len(adjacent))
		for w := int32(v); ; w = u { // v, and then its mate if that is another vertex
			weight[c] += g.weight[w]
			for e := g.Start[w]; e < g.Start[w+1]; e++ {
				switch d := image[g.Adjacent[e]]; {
				case d == c: // the edge within the pair
				case place[d] >= first:
					edgeWeight[place[d]] += g.weightOfEdge(e)
				default:
					place[d] = int32(len(adjacent))
					adjacent = append(adjacent, d)
					edgeWeight = append(edgeWeight, g.weightOfEdge(e))
				}
			}
			if w == u {
				break
			}
		}
		start = append(start, int32(len(adjacent)))
	}
	return &weighted{&Graph{start, adjacent}, weight, edgeWeight, g.total}, image
}
