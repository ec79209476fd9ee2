package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
)

// This file reads the TNTP formats of Transportation Networks for Research
// (github.com/bstabler/TransportationNetworks). The counts in the metadata are
// only compared with what was read: memory follows the rows.

var linkColumns = [...]string{"tail", "head", "capacity", "length", "free-flow time", "B", "power", "speed", "toll", "type"}

// prices turn a link's toll and length into cost.
type prices struct{ toll, distance float64 }

func readNetwork(f *file, p prices, warnings io.Writer) (*network, error) {
	if len(f.rows) == 0 {
		return nil, fmt.Errorf("%s: the file has no links", f.name)
	}
	net := &network{index: map[int64]int32{}}
	var err error
	if r, ok := f.meta["FIRST THRU NODE"]; ok {
		if net.firstThru, err = r.whole(0, "first thru node"); err != nil {
			return nil, err
		}
	}
	for _, r := range f.rows {
		// Further columns are ignored, but only if every row has them.
		if want := max(len(linkColumns), len(f.rows[0].fields)); len(r.fields) != want {
			return nil, r.errorf("the row has %d fields, want %d: %s", len(r.fields), want, strings.Join(linkColumns[:], ", "))
		}
		tail, errTail := r.whole(0, "tail")
		head, errHead := r.whole(1, "head")
		l, err := readLink(r, p)
		if err = cmp.Or(errTail, errHead, err); err != nil {
			return nil, err
		}
		net.add(tail, head, l)
	}
	if r, ok := f.meta["NUMBER OF LINKS"]; ok {
		count, err := r.whole(0, "number of links")
		switch read := int64(len(net.links)); {
		case err != nil:
			return nil, err
		case count > read:
			return nil, r.errorf("NUMBER OF LINKS is %d, but the file has only %d; is it cut short?", count, read)
		case count < read:
			fmt.Fprintln(warnings, "warning:", r.errorf("NUMBER OF LINKS is %d, but the file has %d; all are used", count, read))
		}
	}
	return net, nil
}

func readLink(r row, p prices) (l link, err error) {
	var v [len(linkColumns)]float64
	for i := 2; i < len(v); i++ {
		if v[i], err = r.number(i, linkColumns[i]); err != nil {
			return l, err
		}
		if v[i] < 0 && i <= 6 {
			return l, r.errorf("the %s is negative, %v", linkColumns[i], v[i])
		}
	}
	capacity, length, time, b, power, toll := v[2], v[3], v[4], v[5], v[6], v[8]
	l = link{free: time + p.toll*toll + p.distance*length, delay: time * b, capacity: capacity, power: power}
	if power == 0 {
		l.free, l.delay = l.free+l.delay, 0
	}
	switch {
	case capacity == 0 && l.delay > 0:
		return l, r.errorf("the capacity is 0, on a link whose cost depends on it")
	case !(l.free >= 0) || math.IsInf(l.free+l.delay, 0):
		return l, r.errorf("the cost at no flow is %v and the delay at capacity %v; both must be finite and not negative", l.free, l.delay)
	}
	return l, nil
}

// readTrips returns the pairs that have demand, by origin. Trips within a zone
// use no link, and are left out. A pair that is listed twice is two pairs.
func readTrips(f *file, net *network, warnings io.Writer) ([]pair, error) {
	var pairs []pair
	origin, total := int64(-1), 0.0
	for _, r := range f.rows {
		for len(r.fields) > 0 {
			var err error
			if strings.EqualFold(r.fields[0], "origin") {
				if origin, err = r.whole(1, "origin"); err != nil {
					return nil, err
				}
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
			r.fields, total = r.fields[3:], total+demand
			from, hasFrom := net.index[origin]
			to, hasTo := net.index[destination]
			switch {
			case demand < 0:
				return nil, r.errorf("the demand from %d to %d is negative, %v", origin, destination, demand)
			case demand == 0 || origin == destination:
			case !hasFrom || !hasTo:
				return nil, r.errorf("there is demand but no route from %d to %d: one of them is on no link", origin, destination)
			default:
				pairs = append(pairs, pair{from: from, to: to, demand: demand, source: r.place})
			}
		}
	}
	if origin < 0 {
		return nil, fmt.Errorf("%s: the file has no origins", f.name)
	}
	if r, ok := f.meta["TOTAL OD FLOW"]; ok {
		if stated, err := r.number(0, "total flow"); err != nil || math.Abs(stated-total) > 1e-4*total {
			fmt.Fprintln(warnings, "warning:", r.errorf("TOTAL OD FLOW is %s, but the demands add up to %.10g", strings.Join(r.fields, " "), total))
		}
	}
	slices.SortStableFunc(pairs, func(a, b pair) int { return cmp.Compare(a.from, b.from) })
	return pairs, nil
}

type point struct{ x, y float64 }

// readNodes returns the position of each of the network's nodes.
func readNodes(f *file, net *network) ([]point, error) {
	found := map[int64]point{}
	for i, r := range f.rows {
		if _, err := r.number(0, "node"); err != nil && i == 0 {
			continue // the column titles
		}
		id, errID := r.whole(0, "node")
		x, errX := r.number(1, "X")
		y, errY := r.number(2, "Y")
		if err := cmp.Or(errID, errX, errY); err != nil {
			return nil, err
		}
		found[id] = point{x, y}
	}
	points := make([]point, len(net.ids))
	for i, id := range net.ids {
		var ok bool
		if points[i], ok = found[id]; !ok {
			return nil, fmt.Errorf("%s: node %d has no position", f.name, id)
		}
	}
	return points, nil
}
