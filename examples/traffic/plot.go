package main

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/vi/vi/examples/traffic/internal/assign"
	"github.com/vi/vi/examples/traffic/internal/network"
)

// bands colour a link by how many times its free-flow cost it costs.
var bands = []struct {
	below float64
	color color.RGBA
}{
	{1.1, color.RGBA{145, 191, 219, 255}},
	{1.5, color.RGBA{254, 204, 92, 255}},
	{2.5, color.RGBA{253, 141, 60, 255}},
	{4, color.RGBA{227, 26, 28, 255}},
	{math.Inf(1), color.RGBA{103, 0, 13, 255}},
}

// formatOf returns the picture format that a file's name asks for.
func formatOf(path string) (string, error) {
	format := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
	if !slices.Contains(draw.Formats(), format) {
		return "", fmt.Errorf("cannot draw %s: the name should end in .png, .svg or .pdf", path)
	}
	return format, nil
}

// drawMap returns a map of the network.
func drawMap(a *assign.Assignment, points []network.Point, format string) ([]byte, error) {
	p := plot.New()
	p.Title.Text = "Traffic at equilibrium (width: flow)"
	p.HideAxes()
	p.Legend.Top = true
	p.Legend.Add("cost / free-flow cost")
	from := 1.0
	for _, b := range bands {
		text := fmt.Sprintf("%g to %g", from, b.below)
		if from = b.below; math.IsInf(from, 1) {
			text = "more"
		}
		p.Legend.Add(text, &plotter.Line{LineStyle: draw.LineStyle{Color: b.color, Width: 4}})
	}
	p.Add(roads{a, points})
	var out bytes.Buffer
	w, err := p.WriterTo(7*vg.Inch, 6*vg.Inch, format)
	if err == nil {
		_, err = w.WriteTo(&out)
	}
	return out.Bytes(), err
}

type roads struct {
	*assign.Assignment
	points []network.Point
}

// Plot draws each link on its own right-hand side, at one scale for both axes.
func (r roads) Plot(c draw.Canvas, _ *plot.Plot) {
	low, high := r.points[0], r.points[0]
	for _, p := range r.points {
		low, high = network.Point{X: min(low.X, p.X), Y: min(low.Y, p.Y)}, network.Point{X: max(high.X, p.X), Y: max(high.Y, p.Y)}
	}
	c = draw.Crop(c, 15, -1.7*vg.Inch, 15, -15) // room for the legend
	scale := 1 / max((high.X-low.X)/float64(c.Size().X), (high.Y-low.Y)/float64(c.Size().Y), 1e-300)
	at := func(node int32) vg.Point {
		p := r.points[node]
		return c.Center().Add(vg.Point{X: vg.Length(scale * (p.X - (low.X+high.X)/2)), Y: vg.Length(scale * (p.Y - (low.Y+high.Y)/2))})
	}
	widest, most := min(6, 60/math.Sqrt(float64(len(r.Flows)))), max(slices.Max(r.Flows), 1e-300)
	for i, l := range r.Net.Links {
		band := 0
		for band < len(bands)-1 && r.Costs[i] > bands[band].below*l.Free {
			band++
		}
		tail, head, width := at(l.Tail), at(l.Head), 0.3+widest*r.Flows[i]/most
		sin, cos := math.Sincos(math.Atan2(float64(head.Y-tail.Y), float64(head.X-tail.X)))
		right := vg.Point{X: vg.Length(sin), Y: vg.Length(-cos)}.Scale(vg.Length(width/2 + 0.3))
		c.StrokeLines(draw.LineStyle{Color: bands[band].color, Width: vg.Length(width)}, []vg.Point{tail.Add(right), head.Add(right)})
	}
	for node := range r.points {
		c.DrawGlyph(draw.GlyphStyle{Color: color.Gray{70}, Radius: vg.Length(widest * 0.8), Shape: draw.CircleGlyph{}}, at(int32(node)))
	}
}
