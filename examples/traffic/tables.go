package main

import (
	"fmt"
	"strconv"

	"github.com/vi/vi/examples/traffic/internal/assign"
)

// These are the CSV files. Each number has as many digits as it takes to read
// back exactly.

func linkTable(a *assign.Assignment) ([]byte, error) {
	text, ids := []byte("from,to,flow,cost\n"), a.Net.IDs
	for i, l := range a.Net.Links {
		text = fmt.Appendf(text, "%d,%d,%v,%v\n", ids[l.Tail], ids[l.Head], a.Flows[i], a.Costs[i])
	}
	return text, nil
}

func routeTable(a *assign.Assignment) ([]byte, error) {
	text, ids := []byte("origin,destination,flow,cost,nodes\n"), a.Net.IDs
	for _, p := range a.Pairs {
		for _, r := range p.Routes {
			if r.Flow > 0 {
				text = fmt.Appendf(text, "%d,%d,%v,%v,", ids[p.From], ids[p.To], r.Flow, r.Cost(a.Costs))
				text = append(appendNodes(text, a, r, ' '), '\n')
			}
		}
	}
	return text, nil
}

func appendNodes(text []byte, a *assign.Assignment, r assign.Route, between byte) []byte {
	ids, links := a.Net.IDs, a.Net.Links
	text = strconv.AppendInt(text, ids[links[r.Links[0]].Tail], 10)
	for _, l := range r.Links {
		text = strconv.AppendInt(append(text, between), ids[links[l].Head], 10)
	}
	return text
}

func skimTable(a *assign.Assignment) ([]byte, error) {
	text, ids := []byte("origin,destination,demand,cost\n"), a.Net.IDs
	for _, p := range a.Pairs {
		text = fmt.Appendf(text, "%d,%d,%v,%v\n", ids[p.From], ids[p.To], p.Demand, p.Cost)
	}
	return text, nil
}
