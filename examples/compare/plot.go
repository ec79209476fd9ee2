package main

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/vi/vi/examples/internal/figure"
)

var colors = []color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {60, 60, 60, 255}}

// drawRuns draws the paper's three paths beside all runs' residuals.
func drawRuns(runs []*run, path string) error {
	paths, residuals := plot.New(), plot.New()
	paths.Title.Text, residuals.Title.Text = "The iterates x and the set C", "Convergence"
	residuals.X.Label.Text, residuals.Y.Label.Text = "projections onto C", "residual"
	residuals.Y.Scale, residuals.Y.Tick.Marker, residuals.Legend.Top = plot.LogScale{}, plot.LogTicks{Prec: 1}, true

	square := plotter.XYs{{X: -1, Y: -1}, {X: 1, Y: -1}, {X: 1, Y: 1}, {X: -1, Y: 1}}
	paths.Add(&plotter.Polygon{XYs: []plotter.XYs{square}, Color: color.Gray{235}})
	for i, r := range runs {
		var xs, curve plotter.XYs
		for k, it := range r.Iterations {
			xs = append(xs, plotter.XY{X: it.X[0], Y: it.X[1]})
			curve = append(curve, plotter.XY{X: float64(r.projections[k]), Y: max(it.Residual, 1e-9)})
		}
		style := draw.LineStyle{Color: colors[i], Width: 1.3}
		if i < 3 {
			dots := draw.GlyphStyle{Color: colors[i], Radius: 2, Shape: draw.CircleGlyph{}}
			paths.Add(&plotter.Line{XYs: xs, LineStyle: style}, &plotter.Scatter{XYs: xs, GlyphStyle: dots})
		}
		line := &plotter.Line{XYs: curve, LineStyle: style}
		residuals.Add(line)
		residuals.Legend.Add(r.name, line)
	}
	names, err := plotter.NewLabels(plotter.XYLabels{
		XYs:    plotter.XYs{{X: start[0] - 0.12, Y: start[1] + 0.08}, {X: solution[0] + 0.05, Y: solution[1] + 0.05}},
		Labels: []string{"start", "solution"},
	})
	if err != nil {
		return err
	}
	paths.Add(names)
	paths.X.Min, paths.X.Max, paths.Y.Min, paths.Y.Max = -1.8, 1.6, -1.9, 1.3

	return figure.Save(path, 9*vg.Inch, 4.3*vg.Inch, paths, residuals)
}
