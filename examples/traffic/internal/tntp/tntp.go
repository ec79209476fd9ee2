// Package tntp reads the formats of Transportation Networks for Research
// (github.com/bstabler/TransportationNetworks). The counts in the metadata are
// only compared with what was read: memory follows the rows.
package tntp

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/vi/vi/examples/traffic/internal/network"
)

// Options are what the files may not say.
type Options struct {
	// Toll and Distance turn a link's toll and length into cost. If nil, they come
	// from the metadata, or else are 0.
	Toll, Distance *float64

	// With Junctions, links of type 0 yield to those of type 1.
	Junctions            bool
	Hours, MinorCapacity float64
}

const (
	zonesKey, linksKey, thruKey = "NUMBER OF ZONES", "NUMBER OF LINKS", "FIRST THRU NODE"
	tollKey, distanceKey        = "TOLL FACTOR", "DISTANCE FACTOR"
	totalKey, multiplierKey     = "TOTAL OD FLOW", "DEMAND MULTIPLIER"
)

var (
	commonKeys  = []string{zonesKey, tollKey, distanceKey, "NUMBER OF NODES", "ORIGINAL HEADER", "END OF METADATA"}
	networkKeys = append([]string{thruKey, linksKey}, commonKeys...)
	tripsKeys   = append([]string{totalKey, multiplierKey}, commonKeys...)
)

type reader struct {
	Options
	toll, distance float64
	warnings       io.Writer
}

func (rd *reader) warn(err error) { fmt.Fprintln(rd.warnings, "warning:", err) }

// Read returns a network, and its trips sorted by origin and destination.
func Read(links, trips *File, o Options, warnings io.Writer) (*network.Network, []network.Trip, error) {
	rd := reader{Options: o, warnings: warnings}
	rd.checkKeys(links, "network", networkKeys)
	rd.checkKeys(trips, "trips", tripsKeys)
	rd.compare(zonesKey, links, trips, "do they belong together?")
	var errToll, errDistance error
	rd.toll, errToll = rd.price(o.Toll, tollKey, links, trips)
	rd.distance, errDistance = rd.price(o.Distance, distanceKey, links, trips)
	if err := cmp.Or(errToll, errDistance); err != nil {
		return nil, nil, err
	}
	net, err := rd.network(links)
	if err != nil {
		return nil, nil, err
	}
	demand, err := rd.trips(trips, net)
	return net, demand, err
}

func (rd *reader) checkKeys(f *File, kind string, known []string) {
	for _, key := range f.keys {
		if !slices.Contains(known, key) {
			rd.warn(f.meta[key].errorf("<%s> is no key of a %s file, and is ignored; the keys are %s", key, kind, strings.Join(known, ", ")))
		}
	}
}

// compare warns if both files have a key, with different numbers.
func (rd *reader) compare(key string, links, trips *File, remark string) {
	a, errA := links.meta[key].number(0, key)
	b, errB := trips.meta[key].number(0, key)
	if errA == nil && errB == nil && a != b {
		rd.warn(trips.meta[key].errorf("%s is %v, but %v in %s; %s", key, b, a, links.name, remark))
	}
}

func (rd *reader) price(given *float64, key string, links, trips *File) (float64, error) {
	if given != nil {
		return *given, nil
	}
	rd.compare(key, links, trips, "the trips' is used")
	price, err := links.factor(key, 0)
	if err != nil {
		return 0, err
	}
	return trips.factor(key, price)
}

// factor returns the number that a key has, which may not be negative.
func (f *File) factor(key string, absent float64) (float64, error) {
	r, ok := f.meta[key]
	if !ok {
		return absent, nil
	}
	v, err := r.number(0, key)
	if v < 0 {
		return 0, r.errorf("the %s is negative, %v", key, v)
	}
	return v, err
}
