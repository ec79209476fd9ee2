package main

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

var (
	touching = color.RGBA{227, 74, 51, 255}
	free     = color.RGBA{158, 202, 225, 255}
)

// draw shows the membrane from above and to one side, with its contact region.
func (m *membrane) draw(u []float64, path string) error {
	p, side := plot.New(), m.side()
	p.Title.Text = "A membrane over a dome"
	p.HideAxes()
	view := func(row, col int) plotter.XY {
		x, y := m.lines[1+col], m.lines[1+row]
		return plotter.XY{X: 0.87*x + 0.5*y, Y: 0.22*y - 0.125*x + 1.5*u[row*side+col]}
	}
	// Cells are drawn from the back, so that the near ones hide the far.
	for row := side - 1; row > 0; row-- {
		for col := range side - 1 {
			cell, err := plotter.NewPolygon(plotter.XYs{view(row, col), view(row, col+1), view(row-1, col+1), view(row-1, col)})
			if err != nil {
				return err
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
	return p.Save(7*vg.Inch, 4*vg.Inch, path)
}
