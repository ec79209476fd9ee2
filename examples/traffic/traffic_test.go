package main

import (
	"bytes"
	"encoding/binary"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf16"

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

// solve returns the rows of the CSV, and the objective.
func solve(t *testing.T, o options) (links [][4]float64, objective float64) {
	var stdout bytes.Buffer
	require.NoError(t, run(t.Context(), o, &stdout, io.Discard))
	var gap float64
	_, err := fmt.Sscanf(stdout.String(), "gap %g\nobjective %g", &gap, &objective)
	require.NoError(t, err)
	require.LessOrEqual(t, gap, o.gap)
	text, err := os.ReadFile(o.out)
	require.NoError(t, err)
	records, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	require.NoError(t, err)
	require.Equal(t, []string{"from", "to", "flow", "cost"}, records[0])
	links = make([][4]float64, len(records)-1)
	for i, record := range records[1:] {
		for j, field := range record {
			links[i][j], err = strconv.ParseFloat(field, 64)
			require.NoError(t, err)
		}
	}
	return links, objective
}

func requireFlows(t *testing.T, o options, want ...float64) {
	t.Helper()
	links, _ := solve(t, o)
	require.Len(t, links, len(want))
	for i, l := range links {
		require.InDelta(t, want[i], l[2], 1e-6, "link %d", i)
	}
}

// The networks are from Transportation Networks for Research. Anaheim's objective
// is not published, but computed from its best-known flows.
func TestPublishedEquilibria(t *testing.T) {
	dir := os.Getenv("VI_DATA")
	if dir == "" {
		t.Skip("VI_DATA does not name the folder of the public test data")
	}
	for name, want := range map[string]float64{"SiouxFalls": 4231335.287107, "Anaheim": 1286032.171096, "Winnipeg": 827911.494630} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && name == "Winnipeg" {
				t.Skip("too large for -short")
			}
			prefix := filepath.Join(dir, "tntp", name)
			links, objective := solve(t, options{net: prefix + "_net.tntp", trips: prefix + "_trips.tntp", out: filepath.Join(t.TempDir(), "out"), gap: 1e-10})
			require.InEpsilon(t, want, objective, 1e-9)
			published, err := load(prefix+"_flow.tntp", "")
			require.NoError(t, err)
			require.Len(t, links, len(published.rows)-1)
			// Costs are unique. Flows are too, but barely show in them on an empty road.
			for i, r := range published.rows[1:] {
				for j, delta := range []float64{0, 0, 0.01, 1e-4} {
					if v, err := r.number(j, "value"); j != 2 || name == "SiouxFalls" {
						require.NoError(t, err)
						require.InDelta(t, v, links[i][j], delta, "link %d, column %d", i, j)
					}
				}
			}
		})
	}
}

func inUTF16(order binary.AppendByteOrder, s string) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

func replace(pairs ...string) func(string) string { return strings.NewReplacer(pairs...).Replace }

var forms = map[string]func(string) string{
	"clean":              replace(),
	"CRLF":               replace("\n", "\r\n"),
	"CR":                 replace("\n", "\r"),
	"spaces":             replace("\t", "  "),
	"blank rows":         replace("\n", "\n \n"),
	"no semicolons":      replace(";", ""),
	"touching":           replace("\t;", ";", " : ", ":", ";\t", ";"),
	"no first thru node": replace("<FIRST THRU NODE> 1\n", ""),
	"type with decimals": replace("1\t;", "0.00000\t;"),
	"a further column":   replace("1\t;", "1\t7\t;"),
	"lower case":         strings.ToLower,
	"no last newline":    strings.TrimSpace,
	"byte-order mark":    func(s string) string { return "\ufeff" + s },
	"UTF-16":             func(s string) string { return inUTF16(binary.LittleEndian, "\ufeff"+s) },
	"UTF-16, big-endian": func(s string) string { return inUTF16(binary.BigEndian, "\ufeff"+s) },
	"UTF-16, unmarked":   func(s string) string { return inUTF16(binary.LittleEndian, s) },
}

func TestEveryFormReadsAsTheCleanFile(t *testing.T) {
	for name, form := range forms {
		t.Run(name, func(t *testing.T) { requireFlows(t, files(t, form(twoRoads), form(threeTrips)), 2, 1) })
	}
}

func TestTollsAndDistances(t *testing.T) {
	o := files(t, twoRoads, threeTrips)
	o.toll = 0.25 // 1 + x against 3 + x
	requireFlows(t, o, 2.5, 0.5)
	o.distance = 1 // 4 + x against 3 + x
	requireFlows(t, o, 1, 2)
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

func TestADoubtfulHeaderWarns(t *testing.T) {
	var stderr bytes.Buffer
	require.NoError(t, run(t.Context(), files(t, replace("LINKS> 2", "LINKS> 1")(twoRoads), replace("> 3.0", "> 30")(threeTrips)), io.Discard, &stderr))
	require.Contains(t, stderr.String(), "net:1: NUMBER OF LINKS is 1")
	require.Contains(t, stderr.String(), "trips:1: TOTAL OD FLOW is 30")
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
		"net:6: the B \"0,5\" has a comma":             net("0.5", "0,5"),
		"net:6: the B \"NaN\" is not a finite":         net("0.5", "NaN"),
		"net:5: the capacity is negative":              net("2\t1\t3", "2\t-1\t3"),
		"net:5: the capacity is 0":                     net("2\t1\t3", "2\t0\t3"),
		"net:5: the head \"2.5\"":                      net("2\t1\t3", "2.5\t1\t3"),
		"net:1: NUMBER OF LINKS is 9000000000":         net("LINKS> 2", "LINKS> 9000000000"),
		"net: the file has no links":                   files(t, "", threeTrips),
		"the link costs overflow":                      files(t, "1 2 1e-300 0 1 1 4 0 0 1", threeTrips),
		"trips:2: there is demand but no route from 2": trips("Origin 2\n1 : 1;"),
		"trips:3: there is demand but no route from 1": trips("Origin 1\n\n8 : 1;"),
		"trips:2: the demand \"1,5\"":                  trips("Origin 1\n2 : 1,5;"),
		"trips:2: the demand is missing":               trips("Origin 1\n2 :"),
		"trips:2: the demand from 1 to 2 is negative":  trips("Origin 1\n2 : -1;"),
		"trips:1: found \"2\"":                         trips("2 : 1;"),
		"trips: the file has no origins":               trips(""),
		"missing":                                      with(func(o *options) { o.net += "-missing" }),
		"go together":                                  with(func(o *options) { o.trips = "" }),
		"-gap":                                         with(func(o *options) { o.gap = math.NaN() }),
		"-toll-weight":                                 with(func(o *options) { o.toll = -1 }),
		"-nodes":                                       with(func(o *options) { o.plot = o.out + ".png" }),
		"would be overwritten":                         with(func(o *options) { o.nodes, o.plot = o.net, o.trips }),
		"cannot draw":                                  with(func(o *options) { *o = options{out: o.out, plot: o.out + ".doc", gap: 1e-6} }),
	} {
		require.NoError(t, os.WriteFile(o.out, []byte("earlier"), 0o600))
		require.ErrorContains(t, run(t.Context(), o, io.Discard, io.Discard), text)
		kept, err := os.ReadFile(o.out)
		require.NoError(t, err)
		require.Equal(t, "earlier", string(kept))
	}
}

// Whatever the bytes, reading gives an error that names the file, or data that
// the solver can take.
func FuzzRead(f *testing.F) {
	for _, form := range forms {
		f.Add([]byte(form(twoRoads)), []byte(form(threeTrips)))
	}
	f.Add([]byte(braessLinks), []byte(braessNodes))
	f.Fuzz(func(t *testing.T, links, trips []byte) {
		failed := func(err error) bool {
			if err != nil {
				require.Regexp(t, `^file:`, err)
			}
			return err != nil
		}
		first, err := split("file", links)
		second, errSecond := split("file", trips)
		if failed(err) || failed(errSecond) {
			return
		}
		net, err := readNetwork(first, prices{1, 1}, io.Discard)
		if failed(err) {
			return
		}
		require.LessOrEqual(t, len(net.ids), 2*len(net.links))
		for _, l := range net.links {
			require.GreaterOrEqual(t, l.cost(1), 0.0)
		}
		if points, err := readNodes(second, net); !failed(err) {
			require.Len(t, points, len(net.ids))
		}
		if pairs, err := readTrips(second, net, io.Discard); !failed(err) {
			for _, p := range pairs {
				require.Positive(t, p.demand)
				require.NotEqual(t, net.ids[p.from], net.ids[p.to])
			}
		}
	})
}

// BenchmarkGrid has 102,080 pairs on a grid, where routes abound.
func BenchmarkGrid(b *testing.B) {
	b.Run("light", func(b *testing.B) { benchmarkGrid(b, 0.25, 1e-10) })
	b.Run("heavy", func(b *testing.B) { benchmarkGrid(b, 1, 1e-4) })
}

func benchmarkGrid(b *testing.B, load, gap float64) {
	const side, zones = 40, 320
	r := rand.New(rand.NewPCG(1, 2))
	net := &network{index: map[int64]int32{}}
	for k := range int64(side * side) {
		for _, to := range []int64{k - side, k + side, k - 1, k + 1} {
			if to >= 0 && to < side*side && (to/side == k/side || to%side == k%side) {
				free := 1 + 2*r.Float64()
				net.add(k, to, link{free: free, delay: 0.15 * free, capacity: 800 + 1700*r.Float64(), power: 4})
			}
		}
	}
	places := r.Perm(side * side)[:zones]
	var pairs []pair
	for _, from := range places {
		for _, to := range places {
			if from != to {
				pairs = append(pairs, pair{from: int32(from), to: int32(to), demand: load * (0.2 + 2.3*r.Float64())})
			}
		}
	}
	for b.Loop() {
		_, err := equilibrate(b.Context(), net, slices.Clone(pairs), gap, io.Discard)
		require.NoError(b, err)
	}
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	b.ReportMetric(float64(memory.Sys>>20), "MiB")
}
