package main

import (
	"fmt"
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/vi/vi/examples/internal/figure"
)

var (
	touching = color.RGBA{227, 74, 51, 255}
	free     = color.RGBA{158, 202, 225, 255}
)

// drawRuns draws one of the membranes beside the iterations on every mesh.
func drawRuns(runs []run, path string) error {
	shown := runs[len(runs)-2]
	shape, err := shown.draw(shown.sobolev.X)
	if err != nil {
		return err
	}
	p := plot.New()
	p.Title.Text, p.X.Label.Text = "Iterations to a residual of 1e-6", "mesh"
	var curves [2]plotter.XYs
	var meshes plot.ConstantTicks
	for _, r := range runs {
		side := float64(r.side)
		curves[0] = append(curves[0], plotter.XY{X: side, Y: float64(r.euclidean.Iterations)})
		curves[1] = append(curves[1], plotter.XY{X: side, Y: float64(r.sobolev.Iterations)})
		meshes = append(meshes, plot.Tick{Value: side, Label: fmt.Sprintf("%d²", r.side)})
	}
	for i, name := range []string{"Euclidean inner product", "H¹ inner product"} {
		c := []color.Color{touching, color.RGBA{0, 114, 178, 255}}[i]
		line := &plotter.Line{XYs: curves[i], LineStyle: draw.LineStyle{Color: c, Width: 1.5}}
		p.Add(line, &plotter.Scatter{XYs: curves[i], GlyphStyle: draw.GlyphStyle{Color: c, Radius: 3, Shape: draw.CircleGlyph{}}})
		p.Legend.Add(name, line)
	}
	p.X.Scale, p.Y.Scale, p.X.Tick.Marker, p.Y.Tick.Marker = plot.LogScale{}, plot.LogScale{}, meshes, plot.LogTicks{Prec: -1}
	p.Legend.Top, p.Legend.Left, p.Y.Min = true, true, 10
	return figure.Save(path, 10*vg.Inch, 3.6*vg.Inch, shape, p)
}

// draw shows the membrane from above and to one side, with its contact region.
func (m *membrane) draw(u []float64) (*plot.Plot, error) {
	p, side := plot.New(), m.side
	p.Title.Text = "A membrane over a dome"
	p.HideAxes()
	view := func(row, col int) plotter.XY {
		x, y := m.at(row, col)
		return plotter.XY{X: 0.87*x + 0.5*y, Y: 0.22*y - 0.125*x + 1.5*u[row*side+col]}
	}
	// Cells are drawn from the back, so that the near ones hide the far.
	for row := side - 1; row > 0; row-- {
		for col := range side - 1 {
			cell, err := plotter.NewPolygon(plotter.XYs{view(row, col), view(row, col+1), view(row-1, col+1), view(row-1, col)})
			if err != nil {
				return nil, err
			}
			cell.Color, cell.LineStyle = free, draw.LineStyle{Color: color.Gray{90}, Width: 0.2}
			if k := row*side + col; u[k] == m.obstacle[k] {
				cell.Color = touching
			}
			p.Add(cell)
		}
	}
	p.Y.Max += 0.1
	p.Legend.Top = true
	p.Legend.Add("in contact", &plotter.Polygon{Color: touching})
	p.Legend.Add("free", &plotter.Polygon{Color: free})
	return p, nil
}
