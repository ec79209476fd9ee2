package assign

import (
	"io"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vi/vi/examples/traffic/internal/network"
)

// grid returns a square town. Zones that are d blocks apart have trips with a
// chance of exp(−d/reach).
func grid(side, zones int, load, reach float64) (*network.Network, []network.Trip) {
	r, net := rand.New(rand.NewPCG(1, 2)), new(network.Network)
	for k := range side * side {
		for _, to := range []int{k - side, k + side, k - 1, k + 1} {
			if to >= 0 && to < side*side && (to/side == k/side || to%side == k%side) {
				free := 1 + 2*r.Float64()
				net.Add(int64(k), int64(to), free, network.Curve{Delay: 0.15 * free, Capacity: 800 + 1700*r.Float64(), Power: 4})
			}
		}
	}
	net.Finish(0)
	places := r.Perm(side * side)[:zones]
	var trips []network.Trip
	for _, a := range places {
		for _, b := range places {
			d := math.Abs(float64(a/side-b/side)) + math.Abs(float64(a%side-b%side))
			if a != b && r.Float64() < math.Exp(-d/reach) {
				from, _ := net.Node(int64(a))
				to, _ := net.Node(int64(b))
				trips = append(trips, network.Trip{From: from, To: to, Demand: load * (0.2 + 2.3*r.Float64())})
			}
		}
	}
	return net, trips
}

func TestCoresDoNotChangeTheFlows(t *testing.T) {
	defer func(was int) { cores = was }(cores)
	net, trips := grid(10, 50, 5, math.Inf(1))
	var flows [][]float64
	for _, cores = range []int{1, 3} {
		a, err := Equilibrate(t.Context(), net, trips, 1e-10, io.Discard)
		require.NoError(t, err)
		flows = append(flows, a.Flows)
	}
	require.Equal(t, flows[0], flows[1])
}

func TestPairsWithTheSameChoiceShareASimplex(t *testing.T) {
	net := new(network.Network)
	for _, l := range [][2]int64{{1, 3}, {2, 3}, {3, 4}, {3, 4}, {4, 5}, {4, 5}} {
		net.Add(l[0], l[1], 1, network.Curve{Delay: 1, Capacity: 1, Power: 1})
	}
	net.Finish(0)
	trip := func(a, b int64, demand float64) network.Trip {
		from, _ := net.Node(a)
		to, _ := net.Node(b)
		return network.Trip{From: from, To: to, Demand: demand}
	}
	a := newAssignment(net, []network.Trip{trip(1, 4, 1), trip(2, 4, 3), trip(4, 5, 2)})
	for i, routes := range [][][]int32{{{0, 2}, {0, 3}}, {{1, 3}, {1, 2}}, {{4}, {5}}} {
		for _, links := range routes {
			a.Pairs[i].add(links, a.marks)
		}
		a.Pairs[i].Routes[0].Flow = a.Pairs[i].Demand
	}
	a.load(a.Pairs)
	c := newChoice(a)
	require.Len(t, c.groups, 2)
	c.adopt([]float64{3, 1, 2, 0})
	require.Equal(t, []float64{0.75, 2.25}, []float64{a.Pairs[0].Routes[0].Flow, a.Pairs[1].Routes[0].Flow})
	require.Equal(t, a.Pairs[0].Routes[0].Links[1], a.Pairs[1].Routes[0].Links[1])
}

// The grids have 102,080 pairs, and routes abound. The city's time is shortest paths.
func BenchmarkGrid(b *testing.B) {
	run := func(name string, side, zones int, load, reach, gap float64) {
		b.Run(name, func(b *testing.B) {
			net, trips := grid(side, zones, load, reach)
			for b.Loop() {
				_, err := Equilibrate(b.Context(), net, trips, gap, io.Discard)
				require.NoError(b, err)
			}
		})
	}
	run("light", 40, 320, 0.25, math.Inf(1), 1e-10)
	run("heavy", 40, 320, 1, math.Inf(1), 1e-4)
	run("city", 114, 865, 1, 14, 1e-10)
}
