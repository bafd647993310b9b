package order

// A factorisation takes about this many flops times the cube of the width. On grids in two and three dimensions it takes 9 to 20.
const flopsPerCubedWidth = 10

// A vertex with more neighbours is a dense row, which an ordering sets aside.
const meshDegree = 200

// MeshFlops guesses the work of a factorisation from two searches of the graph, at a hundredth of the cost of an ordering.
// On a mesh, the widest level of a breadth-first search is about the size of the first separator. On a tree it is far larger.
func MeshFlops(g *Graph) (flops float64) {
	s := levelSearch{g: g, round: make([]int8, g.Len()), queue: make([]int32, 0, g.Len())}
	for v := range int32(g.Len()) {
		if s.round[v] == 0 && s.counts(v) {
			far, _ := s.from(v, 1)
			_, width := s.from(far, 2)
			flops += flopsPerCubedWidth * width * width * width
		}
	}
	return flops
}

type levelSearch struct {
	g     *Graph
	round []int8 // of the last search that reached each vertex
	queue []int32
}

// counts leaves out dense rows, and leaves, which are eliminated without fill.
func (s *levelSearch) counts(v int32) bool {
	degree := len(s.g.Neighbours(v))
	return degree > 1 && degree <= meshDegree
}

// from returns the last vertex that a search reaches, and the size of its largest level.
func (s *levelSearch) from(root int32, round int8) (last int32, width float64) {
	queue := append(s.queue[:0], root)
	s.round[root] = round
	for begin := 0; begin < len(queue); {
		level := queue[begin:]
		begin, width = len(queue), max(width, float64(len(level)))
		for _, v := range level {
			for _, w := range s.g.Neighbours(v) {
				if s.round[w] < round && s.counts(w) {
					s.round[w] = round
					queue = append(queue, w)
				}
			}
		}
	}
	return queue[len(queue)-1], width
}
