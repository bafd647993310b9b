// Package order finds fill-reducing orderings of symmetric patterns, and
// predicts the factor that an ordering gives.
package order

import "slices"

// None stands for no vertex: the parent of a root, or the end of a list.
const None = -1

// Graph is an undirected graph without loops or repeated edges.
type Graph struct {
	Start    []int32 // the neighbours of v are Adjacent[Start[v]:Start[v+1]]
	Adjacent []int32
}

// NewGraph returns the graph of a symmetric matrix, given the pattern of one
// triangle in compressed rows without repeats. It holds fewer than 2³⁰ entries.
func NewGraph(start, cols []int) *Graph {
	n := len(start) - 1
	g := &Graph{Start: make([]int32, n+1)}
	for i := range n {
		for _, j := range cols[start[i]:start[i+1]] {
			if j != i {
				g.Start[i+1]++
				g.Start[j+1]++
			}
		}
	}
	for v := range n {
		g.Start[v+1] += g.Start[v]
	}
	g.Adjacent = make([]int32, g.Start[n])
	next := slices.Clone(g.Start)
	for i := range n {
		for _, j := range cols[start[i]:start[i+1]] {
			if j != i {
				g.Adjacent[next[i]], g.Adjacent[next[j]] = int32(j), int32(i)
				next[i]++
				next[j]++
			}
		}
	}
	return g
}

// NewBipartite returns the graph of a matrix in compressed rows, whose vertices are its columns and then its rows.
func NewBipartite(columns int, start, cols []int) *Graph {
	return NewGraph(slices.Concat(make([]int, columns), start), cols)
}

// Len returns the number of vertices.
func (g *Graph) Len() int { return len(g.Start) - 1 }

// Neighbours returns the vertices adjacent to v.
func (g *Graph) Neighbours(v int32) []int32 { return g.Adjacent[g.Start[v]:g.Start[v+1]] }

// Inverse returns the inverse of a permutation.
func Inverse(perm []int32) []int32 {
	inverse := make([]int32, len(perm))
	for k, v := range perm {
		inverse[v] = int32(k)
	}
	return inverse
}

// Empty returns n copies of None.
func Empty(n int) []int32 { return slices.Repeat([]int32{None}, n) }
