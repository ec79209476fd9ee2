package assign

import "gonum.org/v1/gonum/floats"

// An incidence says which routes use which links, in shares that are each the work
// of one core at a time. Their size does not depend on the cores, so neither do
// the sums.
type incidence []share

type share struct {
	uses  []use
	flows []float64 // scratch
}

type use struct{ route, link int32 }

// newIncidence takes several routes' links in turn. That spares the processor both
// a loop for each route and waiting for its last sum.
func newIncidence(routes [][]int32, links int) (shares incidence) {
	const together, shareSize = 16, 100_000
	left := 0
	for _, r := range routes {
		left += len(r)
	}
	for first := 0; first < len(routes); {
		s := share{make([]use, 0, min(left, shareSize+shareSize/16)), make([]float64, links)}
		for ; first < len(routes) && len(s.uses) <= shareSize; first += together {
			for k, more := 0, true; more; k++ {
				more = false
				for r := first; r < min(first+together, len(routes)); r++ {
					if k < len(routes[r]) {
						s.uses, more = append(s.uses, use{int32(r), routes[r][k]}), true
					}
				}
			}
		}
		shares, left = append(shares, s), left-len(s.uses)
	}
	return shares
}

// spread adds each route's x to each of its links.
func (shares incidence) spread(onLinks, x []float64) {
	inParallel(len(shares), func(_, i int) {
		flows, x := shares[i].flows, x
		clear(flows)
		for _, u := range shares[i].uses {
			flows[u.link] += x[u.route]
		}
	})
	for _, s := range shares {
		floats.Add(onLinks, s.flows)
	}
}

// gather adds to each route the values of its links.
func (shares incidence) gather(onRoutes, values []float64) {
	inParallel(len(shares), func(_, i int) {
		onRoutes, values := onRoutes, values // in registers
		for _, u := range shares[i].uses {
			onRoutes[u.route] += values[u.link]
		}
	})
}
