package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// These tests check whole networks, with a reader and shortest paths of their own.

// numbers returns those in a line, up to the first word.
func numbers(line string) (row []float64) {
	for _, field := range strings.Fields(replace(";", " ", ":", " ", "Origin", "-1")(line)) {
		v, err := strconv.ParseFloat(field, 64)
		if err != nil {
			break
		}
		row = append(row, v)
	}
	return row
}

func table(t *testing.T, path string) (rows [][]float64) {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	for line := range strings.Lines(string(text)) {
		if row := numbers(line); row != nil {
			rows = append(rows, row)
		}
	}
	return rows
}

func named(t *testing.T, prefix string) options {
	return options{net: prefix + "_net.tntp", trips: prefix + "_trips.tntp", out: filepath.Join(t.TempDir(), "out"), gap: 1e-10}
}

// public names a network of Transportation Networks for Research.
func public(t *testing.T, name string) string {
	dir := os.Getenv("VI_DATA")
	if dir == "" {
		t.Skip("VI_DATA does not name the folder of the public test data")
	}
	if testing.Short() && name != "SiouxFalls" {
		t.Skip("too large for -short")
	}
	return filepath.Join(dir, "tntp", name)
}

// Costs are unique. Flows are too, but barely show in them on an empty road.
func requireKnownFlows(t *testing.T, prefix string, o options, objective, flowDelta float64) {
	links, got := solve(t, o)
	require.InEpsilon(t, objective, got, 1e-9)
	known := table(t, prefix+"_flow.tntp")
	require.Len(t, links, len(known))
	for i, row := range known {
		for j, delta := range []float64{0, 0, flowDelta, 1e-4} {
			require.InDelta(t, row[j], links[i][j], delta, "link %d, column %d", i, j)
		}
	}
}

func TestTownAgreesWithSciPy(t *testing.T) {
	const prefix = "../../testdata/Town"
	requireKnownFlows(t, prefix, named(t, prefix), 87072.854187, 0.01)
}

// Anaheim's objective is not published, but computed from its best-known flows.
func TestPublishedEquilibria(t *testing.T) {
	for name, want := range map[string]float64{"SiouxFalls": 4231335.287107, "Anaheim": 1286032.171096, "Winnipeg": 827911.494630, "ChicagoSketch": 17313018.738748} {
		t.Run(name, func(t *testing.T) {
			prefix, flowDelta := public(t, name), math.Inf(1)
			o := named(t, prefix)
			switch name {
			case "SiouxFalls":
				flowDelta = 0.01
			case "ChicagoSketch":
				o.Toll, o.Distance = price(0.02), price(0.04)
			}
			requireKnownFlows(t, prefix, o, want, flowDelta)
		})
	}
}

func yielding(o options, hours, capacity float64) options {
	o.Junctions, o.Hours, o.MinorCapacity = true, hours, capacity
	return o
}

// junctionGap recomputes the gap from the flows alone, and checks that they carry
// the demand.
func junctionGap(t *testing.T, o options, firstThru float64) float64 {
	result, _ := solve(t, o)
	links := table(t, o.net)
	costs, total, surplus := make([]float64, len(links)), 0.0, map[float64]float64{}
	for i, l := range links {
		v := result[i][2]
		if costs[i] = l[4] * (1 + l[5]*math.Pow(v/(o.Hours*l[2]), l[6])); l[9] == 0 {
			u := v / (o.Hours * o.MinorCapacity)
			for j, other := range links {
				if other[9] == 1 && other[1] == l[1] {
					u += result[j][2] / (o.Hours * other[2])
				}
			}
			costs[i] = l[4] + 5*math.Log(1+math.Exp(0.8*(u-1)))
		}
		require.InEpsilon(t, costs[i], result[i][3], 1e-12)
		total, surplus[l[1]], surplus[l[0]] = total+v*costs[i], surplus[l[1]]+v, surplus[l[0]]-v
	}
	var origin, least float64
	var reach []float64
	for _, row := range table(t, o.trips) {
		if row[0] == -1 {
			origin, reach = row[1], bellmanFord(links, costs, row[1], firstThru)
			continue
		}
		for ; len(row) > 0; row = row[2:] {
			least += row[1] * reach[int(row[0])]
			surplus[row[0]] -= row[1]
			surplus[origin] += row[1]
		}
	}
	for node, v := range surplus {
		require.InDelta(t, 0, v, 1e-6, "node %v", node)
	}
	return 1 - least/total
}

func bellmanFord(links [][]float64, costs []float64, origin, firstThru float64) []float64 {
	reach := slices.Repeat([]float64{math.Inf(1)}, 2*len(links))
	reach[int(origin)] = 0
	for changed := true; changed; {
		changed = false
		for i, l := range links {
			if c := reach[int(l[0])] + costs[i]; c < reach[int(l[1])] && (l[0] >= firstThru || l[0] == origin) {
				reach[int(l[1])], changed = c, true
			}
		}
	}
	return reach
}

func TestJunctions(t *testing.T) {
	t.Run("Town", func(t *testing.T) { // the streets from north to south yield
		var net string
		for _, l := range table(t, "../../testdata/Town_net.tntp") {
			net += fmt.Sprintln(l[0], l[1], l[2], l[3], l[4], l[5], l[6], 0, 0, int(math.Abs(l[0]-l[1]))%3)
		}
		o := yielding(files(t, net, ""), 0.5, 400)
		o.trips = "../../testdata/Town_trips.tntp"
		require.InDelta(t, 0, junctionGap(t, o, 0), 1e-10)
	})
	t.Run("Winnipeg-Asym", func(t *testing.T) {
		require.InDelta(t, 0, junctionGap(t, yielding(named(t, public(t, "Winnipeg-Asym")), 7, 400), 155), 1e-10)
	})
}
