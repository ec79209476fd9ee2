package main

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/vi/vi/examples/internal/figure"
)

var (
	holding = draw.LineStyle{Color: color.RGBA{0, 114, 178, 255}, Width: 2.5}
	sliding = draw.LineStyle{Color: color.RGBA{213, 94, 0, 255}, Width: 2.5}
	shade   = color.NRGBA{0, 158, 115, 70}
)

// draw shows the last step's forces, each in its cone.
func (s *stack) draw(path string) error {
	p := plot.New()
	p.Title.Text = fmt.Sprintf("Contact forces at %.1f°, as a block begins to slip", s.tilt*180/math.Pi)
	p.HideAxes()
	sin, cos := math.Sincos(s.tilt)
	turned := func(xy ...float64) (points plotter.XYs) {
		for pair := range slices.Chunk(xy, 2) {
			points = append(points, plotter.XY{X: cos*pair[0] + sin*pair[1], Y: cos*pair[1] - sin*pair[0]})
		}
		return points
	}
	slab := func(half, from, to float64, grey uint8) {
		p.Add(&plotter.Polygon{XYs: []plotter.XYs{turned(-half, from, half, from, half, to, -half, to)}, Color: color.Gray{grey}, LineStyle: plotter.DefaultLineStyle})
	}
	slab(1.3, -0.06, 0, 150)
	var forces []plot.Plotter
	y, scale := 0.0, 0.75/slices.Max(s.last.X)
	for i, b := range s.blocks {
		slab(b.width/2, y, y+b.height, 240)
		for side, x := range []float64{-b.width / 2, b.width / 2} {
			const tall = 0.25
			normal, tangent, style := scale*s.last.X[4*i+2*side], scale*s.last.X[4*i+2*side+1], holding
			if math.Abs(tangent) > (1-1e-6)*b.mu*normal {
				style = sliding
			}
			forces = append(forces,
				&plotter.Polygon{XYs: []plotter.XYs{turned(x, y, x-b.mu*tall, y+tall, x+b.mu*tall, y+tall)}, Color: shade},
				&plotter.Line{XYs: turned(x, y, x+tangent, y+normal), LineStyle: style})
		}
		y += b.height
	}
	p.Add(forces...)
	p.Legend.Top = true
	p.Legend.Add("friction cone", &plotter.Polygon{Color: shade})
	p.Legend.Add("force within it", &plotter.Line{LineStyle: holding})
	p.Legend.Add("force on its edge", &plotter.Line{LineStyle: sliding})
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = -1.45, 1.45, -0.65, 1.27 // one scale for both
	return figure.Save(path, 7*vg.Inch, 4.8*vg.Inch, p)
}
