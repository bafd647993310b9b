package order

// gainHeap is a binary heap of vertices with the largest gain on top.
type gainHeap struct {
	items []gainItem
	place []int32 // by vertex
}

type gainItem struct{ vertex, gain int32 }

func (h *gainHeap) push(v, gain int32) {
	h.items = append(h.items, gainItem{})
	h.up(len(h.items)-1, gainItem{v, gain})
}

func (h *gainHeap) raise(v, by int32) {
	at := int(h.place[v])
	h.up(at, gainItem{v, h.items[at].gain + by})
}

// up lets an item pass its equals, so that moves follow one another along the separator.
func (h *gainHeap) up(at int, item gainItem) {
	for at > 0 {
		parent := (at - 1) / 2
		if h.items[parent].gain > item.gain {
			break
		}
		h.set(at, h.items[parent])
		at = parent
	}
	h.set(at, item)
}

func (h *gainHeap) set(at int, item gainItem) {
	h.items[at] = item
	h.place[item.vertex] = int32(at)
}

func (h *gainHeap) pop() int32 {
	top, size := h.items[0].vertex, len(h.items)-1
	last, at := h.items[size], 0
	for child := 1; child < size; child = 2*at + 1 {
		if child+1 < size && h.items[child+1].gain > h.items[child].gain {
			child++
		}
		if h.items[child].gain <= last.gain {
			break
		}
		h.set(at, h.items[child])
		at = child
	}
	h.set(at, last)
	h.items = h.items[:size]
	h.place[top] = None
	return top
}

func (h *gainHeap) clear() {
	for _, item := range h.items {
		h.place[item.vertex] = None
	}
	h.items = h.items[:0]
}
