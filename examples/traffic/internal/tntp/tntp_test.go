package tntp

import (
	"encoding/binary"
	"io"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/require"

	"github.com/vi/vi/examples/traffic/internal/network"
)

const (
	twoRoads = "<NUMBER OF LINKS> 2\n<FIRST THRU NODE> 1\n<END OF METADATA>\n~ tail head\n" +
		"\t1\t2\t1\t3\t1\t1\t1\t0\t0\t1\t;\n\t1\t2\t1\t0\t2\t0.5\t1\t0\t4\t1\t;\n" // costs 1 + x and 2 + x
	threeTrips = "<TOTAL OD FLOW> 3.0\n<END OF METADATA>\n\nOrigin\t1\n\t1 : 0.0;\t2 : 3.0;\n"

	nodeTable   = "Node X Y ;\n2 8 60 ;\n1 6 60 ;\n"
	nodeGeoJSON = `{"features": [{"properties": {"id": 2}, "geometry": {"type": "Point", "coordinates": [8, 60]}},
		{"geometry": {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}},
		{"id": "1", "geometry": {"type": "Point", "coordinates": [6, 60, 12]}}]}`
)

// A reading is all that comes of a network file and a trips file.
type reading struct {
	net      *network.Network
	trips    []network.Trip
	warnings string
	err      error
}

func read(links, trips string, o Options) (r reading) {
	linksFile, err := Parse("net", []byte(links))
	if err != nil {
		return reading{err: err}
	}
	tripsFile, err := Parse("trips", []byte(trips))
	if err != nil {
		return reading{err: err}
	}
	var warnings strings.Builder
	r.net, r.trips, r.err = Read(linksFile, tripsFile, o, &warnings)
	r.warnings = warnings.String()
	return r
}

func price(v float64) *float64 { return &v }

func inUTF16(order binary.AppendByteOrder, s string) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

func replace(pairs ...string) func(string) string { return strings.NewReplacer(pairs...).Replace }

// forms are the ways in which files in the wild differ from a clean one.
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
		r := read(form(twoRoads), form(threeTrips), Options{})
		require.NoError(t, r.err, name)
		require.Empty(t, r.warnings, name)
		require.Equal(t, []int64{1, 2}, r.net.IDs, name)
		costs := make([]float64, 2)
		r.net.Costs(costs, []float64{10, 20})
		require.InDeltaSlice(t, []float64{11, 22}, costs, 1e-12, name)
		require.Len(t, r.trips, 1, name)
		require.Equal(t, network.Trip{From: 0, To: 1, Demand: 3, Line: r.trips[0].Line}, r.trips[0], name)
	}
}

func TestPricesComeFromTheOptionsThenTheTripsThenTheNetwork(t *testing.T) {
	// The first road has a time of 1 and a length of 3, and the second a time of 2 and a toll of 4.
	freeCosts := func(netHeader, tripsHeader string, o Options) []float64 {
		r := read(netHeader+twoRoads, tripsHeader+threeTrips, o)
		require.NoError(t, r.err)
		return []float64{r.net.Links[0].Free, r.net.Links[1].Free}
	}
	require.Equal(t, []float64{4, 3}, freeCosts("<TOLL FACTOR> 0.25\n<distance factor> 1\n", "", Options{}))
	require.Equal(t, []float64{1, 4}, freeCosts("<TOLL FACTOR> 0.25\n", "<TOLL FACTOR> 0.5\n", Options{}))
	require.Equal(t, []float64{7, 2}, freeCosts("", "<TOLL FACTOR> 0.5\n", Options{Toll: price(0), Distance: price(2)}))
}

func TestTripsAreScaledSortedAndMerged(t *testing.T) {
	r := read(twoRoads, "<DEMAND MULTIPLIER> 3\nOrigin 2\n1 : 1; 2 : 9;\nOrigin 1\n2 : 2; 8 : 0;\n2 : 0.5;", Options{})
	require.NoError(t, r.err)
	require.Equal(t, []network.Trip{{From: 0, To: 1, Demand: 7.5, Line: 5}, {From: 1, To: 0, Demand: 3, Line: 3}}, r.trips)
}

func TestADoubtfulHeaderWarns(t *testing.T) {
	for text, r := range map[string]reading{
		"net:1: NUMBER OF LINKS is 1":           read(replace("LINKS> 2", "LINKS> 1")(twoRoads), threeTrips, Options{}),
		"trips:1: TOTAL OD FLOW is 30":          read(twoRoads, replace("> 3.0", "> 30")(threeTrips), Options{}),
		"net:1: <FIRST THROUGH NODE> is no key": read("<FIRST THROUGH NODE> 3\n"+twoRoads, threeTrips, Options{}),
		"trips:1: NUMBER OF ZONES is 24, but 2": read("<NUMBER OF ZONES> 2\n"+twoRoads, "<NUMBER OF ZONES> 24\n"+threeTrips, Options{}),
	} {
		require.NoError(t, r.err, text)
		require.Contains(t, r.warnings, text)
		require.Equal(t, 1, strings.Count(r.warnings, "warning"), text)
	}
}

func TestAnErrorNamesItsLineAndCause(t *testing.T) {
	links := func(text string) reading { return read(text, threeTrips, Options{}) }
	net := func(pairs ...string) reading { return links(replace(pairs...)(twoRoads)) }
	trips := func(text string) reading { return read(twoRoads, text, Options{}) }
	junctions := Options{Junctions: true, Hours: 1, MinorCapacity: 1}
	for text, r := range map[string]reading{
		"net:6: the row has 9 fields":                   net("\t4\t1\t;", "\t4\t;"),
		"net:6: the B \"0,5\" has a comma":              net("0.5", "0,5"),
		"net:6: the B \"NaN\" is not a finite":          net("0.5", "NaN"),
		"net:5: the capacity is negative":               net("2\t1\t3", "2\t-1\t3"),
		"net:5: the capacity is 0":                      net("2\t1\t3", "2\t0\t3"),
		"net:5: the head \"2.5\"":                       net("2\t1\t3", "2.5\t1\t3"),
		"net:1: NUMBER OF LINKS is 9000000000":          net("LINKS> 2", "LINKS> 9000000000"),
		"trips:3: there is demand but no route from 1":  trips("Origin 1\n\n8 : 1;"),
		"trips:2: the demand \"1,5\"":                   trips("Origin 1\n2 : 1,5;"),
		"trips:2: the demand is missing":                trips("Origin 1\n2 :"),
		"trips:2: the demand from 1 to 2 is negative":   trips("Origin 1\n2 : -1;"),
		"trips:1: found \"2\"":                          trips("2 : 1;"),
		"trips: the file has no origins":                trips(""),
		"net:6: the length is missing: column 4":        net("1\t0\t2\t0.5", "1\t\t2\t0.5"),
		"net:6: the type is missing":                    net("\t4\t1\t;", "\t4\t\t;"),
		"net:5: the ninth column is \"critical_speed\"": net("~ tail head", "<TOLL FACTOR> 1\n~ a b c d e f g speed critical_speed lanes"),
		"trips:1: the DEMAND MULTIPLIER is negative":    trips("<DEMAND MULTIPLIER> -2\n" + threeTrips),
		"net: the file has no links":                    links(""),
		"net:1: the key has no closing >":               links("<NUMBER OF LINKS 2\n"),
		"net: the file looks like UTF-16":               links(forms["UTF-16"](twoRoads) + "x"),
		"net:1: the cost at no flow is -3":              links("1 2 1 0 1 0 0 0 -4 1\n<TOLL FACTOR> 1"),
		"net:5: the B is missing: column 6":             net("1\t1\t1\t0\t0", "1\t\t1\t0\t0", "1\t;", "1\t7\t;"),
		"net:1: the TOLL FACTOR \"0,02\" has a comma":   links("<TOLL FACTOR> 0,02\n" + twoRoads),
		"net:5: the type is 3":                          read(replace("0\t1\t;", "0\t3\t;")(twoRoads), threeTrips, junctions),
	} {
		require.ErrorContains(t, r.err, text)
	}
}

func TestNodesComeFromATableOrFromGeoJSON(t *testing.T) {
	net := read(twoRoads, threeTrips, Options{}).net
	nodes := func(text string) ([]network.Point, error) {
		f, err := Parse("nodes", []byte(text))
		require.NoError(t, err)
		return Nodes(f, net)
	}
	points, err := nodes(nodeTable)
	require.NoError(t, err)
	require.Equal(t, []network.Point{{X: 6, Y: 60}, {X: 8, Y: 60}}, points)

	// At a latitude of 60°, a degree of longitude is half as long as at the equator.
	points, err = nodes(nodeGeoJSON)
	require.NoError(t, err)
	require.InDeltaSlice(t, []float64{3, 60, 4, 60}, []float64{points[0].X, points[0].Y, points[1].X, points[1].Y}, 1e-12)

	for text, bad := range map[string]string{
		"nodes:3: the Y is missing": replace("6 60", "6")(nodeTable),
		"not a GeoJSON":             nodeGeoJSON[:50],
		"node 2 has no position":    replace(`"id": 2`, `"id": 3`)(nodeGeoJSON),
		"feature 1 has the id":      replace(`"id": 2`, `"name": 2`)(nodeGeoJSON),
		"node 2 has no two numbers": replace("[8, 60]", "[8]")(nodeGeoJSON),
	} {
		_, err = nodes(bad)
		require.ErrorContains(t, err, text)
	}
}

// Whatever the bytes, reading gives an error that names the file, or data that
// the solver can take.
func FuzzRead(f *testing.F) {
	for _, form := range forms {
		f.Add([]byte(form(twoRoads)), []byte(form(threeTrips)))
	}
	f.Add([]byte(twoRoads), []byte(nodeTable))
	f.Add([]byte(twoRoads), []byte(nodeGeoJSON))
	f.Fuzz(func(t *testing.T, links, trips []byte) {
		failed := func(err error) bool {
			if err != nil {
				require.Regexp(t, `^file:`, err)
			}
			return err != nil
		}
		first, err := Parse("file", links)
		second, errSecond := Parse("file", trips)
		if failed(err) || failed(errSecond) {
			return
		}
		net, demand, err := Read(first, second, Options{Toll: price(1), Distance: price(1)}, io.Discard)
		if failed(err) {
			return
		}
		require.LessOrEqual(t, len(net.IDs), 2*len(net.Links))
		costs := slices.Repeat([]float64{1}, len(net.Links))
		net.Costs(costs, costs)
		require.GreaterOrEqual(t, slices.Min(costs), 0.0)
		if points, err := Nodes(second, net); !failed(err) {
			require.Len(t, points, len(net.IDs))
		}
		for _, p := range demand {
			require.Positive(t, p.Demand)
			require.NotEqual(t, net.IDs[p.From], net.IDs[p.To])
		}
	})
}
