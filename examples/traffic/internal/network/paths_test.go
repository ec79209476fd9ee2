package network

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// Each search starts from the order of the last, after small and large changes of
// cost. Bellman and Ford's method starts afresh.
func TestTreesAgreeWithBellmanFord(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		nodes, firstThru := 2+r.Int64N(60), r.Int64N(5)
		net := new(Network)
		for range 1 + r.Int64N(4*nodes) {
			net.Add(r.Int64N(nodes), r.Int64N(nodes), 0, Curve{})
		}
		net.Finish(firstThru)
		order := r.Perm(len(net.IDs))
		o, tree, costs := Origin{Node: int32(order[0])}, NewTree(net), make([]float64, len(net.Links))
		for _, node := range order[1:min(len(order), 6)] {
			o.Destinations = append(o.Destinations, int32(node))
		}
		for _, change := range []float64{1, 0.01, 1, 0.1, 100, 0} {
			for i := range costs {
				costs[i] += change * float64(r.IntN(4)) // with ties, and links that cost nothing
			}
			want := slices.Repeat([]float64{math.Inf(1)}, len(net.IDs))
			want[o.Node] = 0
			for range net.IDs {
				for i, l := range net.Links {
					if l.Tail == o.Node || net.IDs[l.Tail] >= firstThru {
						want[l.Head] = min(want[l.Head], want[l.Tail]+costs[i])
					}
				}
			}
			tree.Grow(&o, costs)
			for _, node := range o.Destinations {
				if require.Equal(t, want[node], tree.Cost[node]); !math.IsInf(want[node], 1) {
					sum := 0.0
					for _, l := range tree.Route(nil, o.Node, node) {
						sum += costs[l]
					}
					require.Equal(t, want[node], sum)
				}
			}
		}
	}
}
