package main

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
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

// draw returns a map of the network in the format of a file extension.
func (a *assignment) draw(points []point, extension string) ([]byte, error) {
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
	w, err := p.WriterTo(7*vg.Inch, 6*vg.Inch, strings.ToLower(strings.TrimPrefix(extension, ".")))
	if err == nil {
		_, err = w.WriteTo(&out)
	}
	return out.Bytes(), err
}

type roads struct {
	*assignment
	points []point
}

// Plot draws each link on its own right-hand side, at one scale for both axes.
func (r roads) Plot(c draw.Canvas, _ *plot.Plot) {
	low, high := r.points[0], r.points[0]
	for _, p := range r.points {
		low, high = point{min(low.x, p.x), min(low.y, p.y)}, point{max(high.x, p.x), max(high.y, p.y)}
	}
	c = draw.Crop(c, 15, -1.7*vg.Inch, 15, -15) // room for the legend
	scale := 1 / max((high.x-low.x)/float64(c.Size().X), (high.y-low.y)/float64(c.Size().Y), 1e-300)
	at := func(node int32) vg.Point {
		p := r.points[node]
		return c.Center().Add(vg.Point{X: vg.Length(scale * (p.x - (low.x+high.x)/2)), Y: vg.Length(scale * (p.y - (low.y+high.y)/2))})
	}
	widest, most := min(6, 60/math.Sqrt(float64(len(r.flows)))), max(slices.Max(r.flows), 1e-300)
	for i, l := range r.net.links {
		band := 0
		for band < len(bands)-1 && r.costs[i] > bands[band].below*l.free {
			band++
		}
		tail, head, width := at(l.tail), at(l.head), 0.3+widest*r.flows[i]/most
		sin, cos := math.Sincos(math.Atan2(float64(head.Y-tail.Y), float64(head.X-tail.X)))
		right := vg.Point{X: vg.Length(sin), Y: vg.Length(-cos)}.Scale(vg.Length(width/2 + 0.3))
		c.StrokeLines(draw.LineStyle{Color: bands[band].color, Width: vg.Length(width)}, []vg.Point{tail.Add(right), head.Add(right)})
	}
	for node := range r.points {
		c.DrawGlyph(draw.GlyphStyle{Color: color.Gray{70}, Radius: vg.Length(widest * 0.8), Shape: draw.CircleGlyph{}}, at(int32(node)))
	}
}
