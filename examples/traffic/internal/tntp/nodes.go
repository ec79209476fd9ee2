package tntp

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"strings"

	"github.com/vi/vi/examples/traffic/internal/network"
)

// Nodes returns the position of each of a network's nodes, from a table or from
// GeoJSON points.
func Nodes(f *File, net *network.Network) ([]network.Point, error) {
	read := f.table
	if strings.HasPrefix(strings.TrimSpace(f.text), "{") {
		read = f.geoJSON
	}
	found, err := read()
	if err != nil {
		return nil, err
	}
	points := make([]network.Point, len(net.IDs))
	for i, id := range net.IDs {
		var ok bool
		if points[i], ok = found[id]; !ok {
			return nil, fmt.Errorf("%s: node %d has no position", f.name, id)
		}
	}
	return points, nil
}

func (f *File) table() (map[int64]network.Point, error) {
	found, begun := map[int64]network.Point{}, false
	for r := range f.rows() {
		if _, err := r.number(0, "node"); err != nil && !begun {
			begun = true
			continue // the column titles
		}
		id, errID := r.whole(0, "node")
		x, errX := r.number(1, "X")
		y, errY := r.number(2, "Y")
		if err := cmp.Or(errID, errX, errY); err != nil {
			return nil, err
		}
		found[id], begun = network.Point{X: x, Y: y}, true
	}
	return found, nil
}

func (f *File) geoJSON() (map[int64]network.Point, error) {
	var collection struct {
		Features []struct {
			ID         json.RawMessage
			Properties struct{ ID json.RawMessage }
			Geometry   struct {
				Type        string
				Coordinates json.RawMessage
			}
		}
	}
	if err := json.Unmarshal([]byte(f.text), &collection); err != nil {
		return nil, fmt.Errorf("%s: the file is not a GeoJSON collection of features: %w", f.name, err)
	}
	found, degrees, latitude := map[int64]network.Point{}, true, 0.0
	for i, feature := range collection.Features {
		if feature.Geometry.Type != "Point" {
			continue
		}
		text := strings.Trim(cmp.Or(string(feature.Properties.ID), string(feature.ID)), `"`)
		id, err := row{fields: []string{text}}.whole(0, "id")
		if err != nil {
			return nil, fmt.Errorf("%s: feature %d has the id %q, want a node's number", f.name, i+1, text)
		}
		var at []float64
		if err := json.Unmarshal(feature.Geometry.Coordinates, &at); err != nil || len(at) < 2 {
			return nil, fmt.Errorf("%s: node %d has no two numbers for coordinates", f.name, id)
		}
		found[id] = network.Point{X: at[0], Y: at[1]}
		degrees, latitude = degrees && math.Abs(at[0]) <= 180 && math.Abs(at[1]) < 90, at[1]
	}
	if degrees { // of longitude are shorter away from the equator
		for id, p := range found {
			found[id] = network.Point{X: p.X * math.Cos(latitude*math.Pi/180), Y: p.Y}
		}
	}
	return found, nil
}
