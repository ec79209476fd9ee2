// Package assign finds the flows at which no traveller has a cheaper route.
// balance.go is the part that calls vi.
package assign

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"

	"github.com/vi/vi/examples/traffic/internal/network"
)

// An Assignment is a flow on each route, and what follows from it.
type Assignment struct {
	Net          *network.Network
	Pairs        []Pair
	Flows, Costs []float64 // of the links
	Gap          float64   // 1 − (cost if all took the cheapest route)/(actual cost)

	origins []origin
	scouts  []scout  // one for each core
	marks   []uint64 // a random number for each link
}

// A Pair is an origin and a destination, with the routes found so far.
type Pair struct {
	network.Trip
	Routes []Route // in the order of their marks
	Cost   float64 // of the cheapest route
}

// A Route may have no flow.
type Route struct {
	Links []int32
	Flow  float64

	// The sum of its links' marks. Routes that differ by the same links differ by the
	// same amount. A false match could only slow the solve, as the gap is measured anew.
	mark uint64
}

// Cost adds up the costs of the route's links, to the bit as a search does.
func (r *Route) Cost(costs []float64) (sum float64) {
	for _, l := range r.Links {
		sum += costs[l]
	}
	return sum
}

// Equilibrate reaches a relative gap, for trips that are sorted by origin. Each round
// adds every pair's cheapest route, then balances the known routes.
func Equilibrate(ctx context.Context, net *network.Network, trips []network.Trip, gap float64, progress io.Writer) (*Assignment, error) {
	const (
		iterations = 200 // in a round; twice as many after each idle one
		maxIdle    = 15  // rounds in which the gap hardly falls
	)
	a := newAssignment(net, trips)
	if err := a.start(ctx); err != nil {
		return nil, err
	}
	least, idle, evaluations := math.Inf(1), 0, 0
	for round := 0; ; round++ {
		if err := cmp.Or(ctx.Err(), a.survey()); err != nil {
			return nil, err
		}
		fmt.Fprintf(progress, "round %2d  gap %.2e  evaluations %d\n", round, a.Gap, evaluations)
		if a.Gap <= gap {
			return a, nil
		}
		if idle++; a.Gap < 0.9*least {
			least, idle = a.Gap, 0
		} else if idle > maxIdle {
			return nil, fmt.Errorf("the gap has stopped falling at %.2e; ask for a larger -gap", least)
		}
		used, err := newChoice(a).balance(ctx, iterations<<min(idle, 5))
		if err != nil {
			return nil, err
		}
		evaluations += used
	}
}
