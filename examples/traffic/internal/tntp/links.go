package tntp

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/vi/vi/examples/traffic/internal/network"
)

var linkColumns = [...]string{"tail", "head", "capacity", "length", "free-flow time", "B", "power", "speed", "toll", "type"}

const tollColumn = 8

func (rd *reader) network(f *File) (net *network.Network, err error) {
	net = new(network.Network)
	var first row
	var width int // further columns are ignored, but only if every row has them
	for r := range f.rows() {
		if width == 0 {
			first, width = r, max(len(linkColumns), len(r.fields))
			if err := rd.checkTitles(f, r); err != nil {
				return nil, err
			}
		}
		if n := len(r.fields); n != width {
			short, want := r, width
			if n > width {
				short, want = first, n
			}
			return nil, cmp.Or(short.emptyCell(want), r.errorf("the row has %d fields, want %d: %s", n, width, strings.Join(linkColumns[:], ", ")))
		}
		tail, errTail := r.whole(0, "tail")
		head, errHead := r.whole(1, "head")
		free, curve, err := rd.link(r)
		if err = cmp.Or(errTail, errHead, err); err != nil {
			return nil, err
		}
		net.Add(tail, head, free, curve)
	}
	if len(net.Links) == 0 {
		return nil, fmt.Errorf("%s: the file has no links", f.name)
	}
	if r, ok := f.meta[linksKey]; ok {
		count, err := r.whole(0, "number of links")
		switch read := int64(len(net.Links)); {
		case err != nil:
			return nil, err
		case count > read:
			return nil, r.errorf("%s is %d, but the file has only %d; is it cut short?", linksKey, count, read)
		case count < read:
			rd.warn(r.errorf("%s is %d, but the file has %d; all are used", linksKey, count, read))
		}
	}
	var firstThru int64
	if r, ok := f.meta[thruKey]; ok {
		if firstThru, err = r.whole(0, "first thru node"); err != nil {
			return nil, err
		}
	}
	net.Finish(firstThru)
	return net, nil
}

// cells cuts a line at its tabs. One may stand before the first cell, and one
// before the semicolon.
func cells(text string) []string {
	text, _, _ = strings.Cut(text, ";")
	list := strings.Split(strings.TrimSuffix(strings.TrimPrefix(strings.Trim(text, " "), "\t"), "\t"), "\t")
	for i := range list {
		list[i] = strings.TrimSpace(list[i])
	}
	return list
}

// emptyCell returns an error if the row has the wanted cells, and one is empty.
func (r row) emptyCell(want int) error {
	list := cells(r.text)
	switch i := slices.Index(list, ""); {
	case len(list) != want || i < 0:
		return nil
	case i < len(linkColumns):
		return r.errorf("the %s is missing: column %d is empty", linkColumns[i], i+1)
	default:
		return r.errorf("column %d is empty, though other rows fill it", i+1)
	}
}

// checkTitles refuses a file whose column titles show that it would be misread.
func (rd *reader) checkTitles(f *File, first row) error {
	titles := slices.DeleteFunc(cells(f.titles.text), func(s string) bool { return s == "" })
	if len(titles) <= tollColumn {
		titles = cut(nil, f.titles.text)
	}
	if len(titles) <= tollColumn {
		return nil
	}
	if i := slices.Index(cells(first.text), ""); i < len(linkColumns) {
		if err := first.emptyCell(len(titles)); err != nil && len(first.fields) == len(titles)-1 {
			return err
		}
	}
	ninth := strings.ToLower(titles[tollColumn])
	isSpeed := strings.Contains(ninth, "speed") && (len(titles) == len(first.fields) || strings.Contains(ninth, "critical"))
	if isSpeed && rd.toll != 0 {
		return f.titles.errorf("the ninth column is %q, and would be charged as a toll; give -toll-weight 0", titles[tollColumn])
	}
	return nil
}

func (rd *reader) link(r row) (free float64, c network.Curve, err error) {
	var v [len(linkColumns)]float64
	for i := 2; i < len(v); i++ {
		if v[i], err = r.number(i, linkColumns[i]); err != nil {
			return 0, c, err
		}
		if v[i] < 0 && i <= 6 {
			return 0, c, r.errorf("the %s is negative, %v", linkColumns[i], v[i])
		}
	}
	capacity, length, time, b, power, toll, kind := v[2], v[3], v[4], v[5], v[6], v[tollColumn], v[9]
	free, c = time+rd.toll*toll+rd.distance*length, network.Curve{Delay: time * b, Capacity: capacity, Power: power}
	switch {
	case !rd.Junctions:
	case kind == 0:
		c = network.Curve{Capacity: rd.Hours * rd.MinorCapacity, Rank: network.Minor}
	case kind == 1:
		c.Capacity, c.Rank = rd.Hours*capacity, network.Major
	default:
		return 0, c, r.errorf("the type is %v, but with -junctions a link either has priority (1) or yields (0)", kind)
	}
	if c.Power == 0 {
		free, c.Delay = free+c.Delay, 0
	}
	switch {
	case c.Capacity == 0 && c.Matters():
		return 0, c, r.errorf("the capacity is 0, on a link where a cost depends on it")
	case !(free >= 0) || math.IsInf(free+c.Delay, 0):
		return 0, c, r.errorf("the cost at no flow is %v and the delay at capacity %v; both must be finite and not negative", free, c.Delay)
	}
	return free, c, nil
}
