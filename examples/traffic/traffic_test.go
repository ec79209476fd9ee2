package main

import (
	"bytes"
	"encoding/csv"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const (
	twoRoads = "<NUMBER OF LINKS> 2\n<FIRST THRU NODE> 1\n<END OF METADATA>\n~ tail head\n" +
		"\t1\t2\t1\t3\t1\t1\t1\t0\t0\t1\t;\n\t1\t2\t1\t0\t2\t0.5\t1\t0\t4\t1\t;\n" // costs 1 + x and 2 + x
	threeTrips = "<TOTAL OD FLOW> 3.0\n<END OF METADATA>\n\nOrigin\t1\n\t1 : 0.0;\t2 : 3.0;\n"
)

// files writes a network and its trips, and returns the options to solve them.
func files(t *testing.T, net, trips string) options {
	dir := t.TempDir()
	o := options{net: filepath.Join(dir, "net"), trips: filepath.Join(dir, "trips"), out: filepath.Join(dir, "out.csv"), gap: 1e-10}
	require.NoError(t, os.WriteFile(o.net, []byte(net), 0o600))
	require.NoError(t, os.WriteFile(o.trips, []byte(trips), 0o600))
	return o
}

// solve returns the rows of the CSV, and the objective if one is printed.
func solve(t *testing.T, o options) (links [][]float64, objective float64) {
	var stdout bytes.Buffer
	require.NoError(t, run(t.Context(), o, &stdout, io.Discard))
	var gap float64
	read, _ := fmt.Sscanf(stdout.String(), "gap %g\nobjective %g", &gap, &objective)
	require.Equal(t, map[bool]int{true: 1, false: 2}[o.Junctions], read)
	require.LessOrEqual(t, gap, o.gap)
	return readCSV(t, o.out, "from,to,flow,cost"), objective
}

// readCSV returns the numbers in each row. A field may hold several.
func readCSV(t *testing.T, path, header string) (rows [][]float64) {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	records, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	require.NoError(t, err)
	require.Equal(t, header, strings.Join(records[0], ","))
	for _, record := range records[1:] {
		rows = append(rows, numbers(strings.Join(record, " ")))
	}
	return rows
}

func requireFlows(t *testing.T, o options, want ...float64) {
	t.Helper()
	links, _ := solve(t, o)
	require.Len(t, links, len(want))
	for i, l := range links {
		require.InDelta(t, want[i], l[2], 1e-6, "link %d", i)
	}
}

func replace(pairs ...string) func(string) string { return strings.NewReplacer(pairs...).Replace }

func TestTollsAndDistances(t *testing.T) {
	o := files(t, twoRoads, threeTrips)
	o.Toll = price(0.25) // 1 + x against 3 + x
	requireFlows(t, o, 2.5, 0.5)
	o.Distance = price(1) // 4 + x against 3 + x
	requireFlows(t, o, 1, 2)
}

func price(v float64) *float64 { return &v }

func TestMetadataCountsUnlessAFlagIsGiven(t *testing.T) {
	requireFlows(t, files(t, "<TOLL FACTOR> 0.25\n"+twoRoads, threeTrips), 2.5, 0.5)
	requireFlows(t, files(t, twoRoads, "<DEMAND MULTIPLIER> 3\n"+threeTrips), 5, 4)
	o := files(t, "<distance factor> 1\n"+twoRoads, "<TOLL FACTOR> 0.25\n"+threeTrips)
	requireFlows(t, o, 1, 2)
	flags := flag.NewFlagSet("", flag.ContinueOnError)
	var given options
	given.define(flags)
	require.NoError(t, flags.Parse([]string{"-net", o.net, "-trips", o.trips, "-out", o.out, "-distance-weight", "0"}))
	requireFlows(t, given, 2.5, 0.5)
}

func TestRoutesAndSkims(t *testing.T) {
	o := files(t, twoRoads+"2 7 1 0 5 0 0 0 0 1\n1 7 1 0 99 0 0 0 0 1\n", "Origin 1\n7 : 1; 2 : 1; 7 : 1")
	o.routes, o.skims = o.out+"-routes", o.out+"-skims"
	requireFlows(t, o, 2, 1, 2, 0)
	skims := readCSV(t, o.skims, "origin,destination,demand,cost")
	require.InDeltaSlice(t, []float64{1, 2, 1, 3, 1, 7, 2, 8}, slices.Concat(skims...), 1e-8)
	flows := map[string]float64{}
	for _, r := range readCSV(t, o.routes, "origin,destination,flow,cost,nodes") {
		flows[fmt.Sprintf("%v costs %.6f by %v", r[:2], r[3], r[4:])] += r[2]
	}
	require.InDeltaMapValues(t, map[string]float64{"[1 2] costs 3.000000 by [1 2]": 1, "[1 7] costs 8.000000 by [1 2 7]": 2}, flows, 1e-8)
}

func TestZonesAreNotPassedThrough(t *testing.T) {
	net := "1 3 1 0 1 0 0 0 0 1\n3 2 1 0 1 0 0 0 0 1\n1 4 1 0 5 0 0 0 0 1\n4 2 1 0 5 0 0 0 0 1\n"
	requireFlows(t, files(t, "<first thru node> 4\n"+net, threeTrips), 0, 0, 3, 3)
	requireFlows(t, files(t, net, threeTrips), 3, 3, 0, 0)
}

func TestUnusualLinks(t *testing.T) {
	// A free link, and then 1 + x^16.83 against 2 against 1 + √x.
	net := "7 9000000000 0 0 0 0.15 4 0 0 1\n9000000000 40 1 0 1 1 16.83 0 0 1\n9000000000 40 0 0 2 0 0 0 0 1\n9000000000 40 1 0 1 1 0.5 0 0 1\n"
	o := files(t, net, "Origin 7\n40 : 2; 40 : 3; 7 : 9")
	requireFlows(t, o, 5, 1, 3, 1)
	links, _ := solve(t, o)
	require.Equal(t, 9e9, links[0][1])
	requireFlows(t, files(t, twoRoads, "Origin 1\n"), 0, 0)
}

func TestMemoryDoesNotFollowTheHeader(t *testing.T) {
	o := files(t, "<NUMBER OF NODES> 2000000000\n<NUMBER OF ZONES> 2000000000\n"+twoRoads, "<NUMBER OF ZONES> 2000000000\n"+threeTrips)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	requireFlows(t, o, 2, 1)
	runtime.ReadMemStats(&after)
	require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(10<<20))
}

func TestTheReadersWarningsAreShown(t *testing.T) {
	var stderr bytes.Buffer
	require.NoError(t, run(t.Context(), files(t, replace("LINKS> 2", "LINKS> 1")(twoRoads), threeTrips), io.Discard, &stderr))
	require.Contains(t, stderr.String(), "net:1: NUMBER OF LINKS is 1")
}

func TestFailuresNameTheirCauseAndKeepTheOutput(t *testing.T) {
	net := func(from, to string) options { return files(t, replace(from, to)(twoRoads), threeTrips) }
	trips := func(text string) options { return files(t, twoRoads, text) }
	with := func(change func(*options)) options {
		o := trips(threeTrips)
		change(&o)
		return o
	}
	for text, o := range map[string]options{
		"net:6: the row has 9 fields":                  net("\t4\t1\t;", "\t4\t;"),
		"the link costs overflow":                      files(t, "1 2 1e-300 0 1 1 4 0 0 1", threeTrips),
		"trips:2: there is demand but no route from 2": trips("Origin 2\n1 : 1;"),
		"missing":                      with(func(o *options) { o.net += "-missing" }),
		"go together":                  with(func(o *options) { o.trips = "" }),
		"-gap":                         with(func(o *options) { o.gap = math.NaN() }),
		"-toll-weight":                 with(func(o *options) { o.Toll = price(-1) }),
		"-nodes":                       with(func(o *options) { o.plot = o.out + ".png" }),
		"would be overwritten":         with(func(o *options) { o.nodes, o.plot = o.net, o.trips }),
		"needs a positive -hours":      with(func(o *options) { o.Junctions = true }),
		"no effect without -junctions": with(func(o *options) { o.Hours = 7 }),
		"net:5: the type is 3":         yielding(net("0\t1\t;", "0\t3\t;"), 1, 1),
		"there is no folder":           with(func(o *options) { o.routes = filepath.Join(o.net+"-none", "routes.csv") }),
		"named for two outputs":        with(func(o *options) { o.skims = o.out }),
		"cannot draw":                  with(func(o *options) { *o = options{out: o.out, plot: o.out + ".doc", gap: 1e-6} }),
	} {
		require.NoError(t, os.WriteFile(o.out, []byte("earlier"), 0o600))
		var progress bytes.Buffer
		require.ErrorContains(t, run(t.Context(), o, io.Discard, &progress), text)
		require.NotContains(t, progress.String(), "round", "%s: refused only after the solve", text)
		kept, err := os.ReadFile(o.out)
		require.NoError(t, err)
		require.Equal(t, "earlier", string(kept))
	}
}
