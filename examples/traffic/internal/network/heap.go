package network

type label struct {
	cost float64
	node int32
}

// A heap has its cheapest label first. container/heap would allocate for each.
type heap []label

func (h *heap) push(l label) {
	*h = append(*h, l)
	h.lift(len(*h)-1, l)
}

// lift puts l at position i or above.
func (h heap) lift(i int, l label) {
	for ; i > 0 && h[(i-1)/2].cost > l.cost; i = (i - 1) / 2 {
		h[i] = h[(i-1)/2]
	}
	h[i] = l
}

func (p *heap) pop() label {
	h, i := *p, 0
	top, last := h[0], len(h)-1
	for child := 1; child < last; child = 2*i + 1 {
		right := 0 // compiles to no branch
		if h[child+1].cost < h[child].cost {
			right = 1
		}
		h[i], i = h[child+right], child+right
	}
	if i < last {
		h.lift(i, h[last])
	}
	*p = h[:last]
	return top
}
