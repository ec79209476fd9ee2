package tntp

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/vi/vi/examples/traffic/internal/network"
)

// trips returns the pairs that have demand. Trips within a zone use no link, and
// are left out.
func (rd *reader) trips(f *File, net *network.Network) ([]network.Trip, error) {
	multiplier, err := f.factor(multiplierKey, 1)
	if err != nil {
		return nil, err
	}
	var trips []network.Trip
	origin, total, from, hasFrom := int64(-1), 0.0, int32(0), false
	for r := range f.rows() {
		for len(r.fields) > 0 {
			if len(r.fields[0]) == len("origin") && strings.EqualFold(r.fields[0], "origin") {
				if origin, err = r.whole(1, "origin"); err != nil {
					return nil, err
				}
				from, hasFrom = net.Node(origin)
				r.fields = r.fields[2:]
				continue
			}
			if origin < 0 || len(r.fields) < 2 || r.fields[1] != ":" {
				return nil, r.errorf("found %q, want \"Origin o\" and then entries \"destination : demand;\"", r.fields[0])
			}
			destination, errDestination := r.whole(0, "destination")
			demand, err := r.number(2, "demand")
			if err = cmp.Or(errDestination, err); err != nil {
				return nil, err
			}
			if r.fields, total = r.fields[3:], total+demand; demand < 0 {
				return nil, r.errorf("the demand from %d to %d is negative, %v", origin, destination, demand)
			}
			if demand *= multiplier; demand == 0 || origin == destination {
				continue
			}
			to, hasTo := net.Node(destination)
			if !hasFrom || !hasTo {
				return nil, r.errorf("there is demand but no route from %d to %d: one of them is on no link", origin, destination)
			}
			trips = append(trips, network.Trip{From: from, To: to, Demand: demand, Line: r.line})
		}
	}
	if origin < 0 {
		return nil, fmt.Errorf("%s: the file has no origins", f.name)
	}
	if r, ok := f.meta[totalKey]; ok {
		if stated, err := r.number(0, "total flow"); err != nil || math.Abs(stated-total) > 1e-4*total {
			rd.warn(r.errorf("%s is %s, but the demands add up to %.10g", totalKey, strings.Join(r.fields, " "), total))
		}
	}
	return merge(trips, net.IDs), nil
}

// merge sorts the trips, and adds up those of a pair that is listed twice.
func merge(trips []network.Trip, ids []int64) []network.Trip {
	slices.SortFunc(trips, func(a, b network.Trip) int {
		if a.From != b.From {
			return cmp.Compare(ids[a.From], ids[b.From])
		}
		return cmp.Or(cmp.Compare(ids[a.To], ids[b.To]), a.Line-b.Line)
	})
	merged := trips[:0]
	for _, t := range trips {
		if last := len(merged) - 1; last >= 0 && merged[last].From == t.From && merged[last].To == t.To {
			merged[last].Demand += t.Demand
		} else {
			merged = append(merged, t)
		}
	}
	return merged
}
