package network

import "math"

// A Curve gives a link's delay from its load, which is flow/Capacity.
type Curve struct {
	Delay, Capacity, Power float64 // the delay is Delay·load^Power
	Rank                   Rank
}

// A Rank is a link's part at the junction that it enters.
type Rank uint8

const (
	Plain Rank = iota
	Major      // has priority
	Minor      // yields to the Major links; Delay and Power play no part
)

// Matters reports whether any delay depends on the link's flow.
func (c *Curve) Matters() bool { return c.Delay > 0 || c.Rank != Plain }

// at returns the delay. A Minor link's load includes those that it yields to.
func (c *Curve) at(load float64) float64 {
	switch {
	case c.Rank == Minor: // E. Codina's 5 ln(1 + exp(0.8(load − 1))), in a form that cannot overflow
		s := 0.8 * (load - 1)
		return 5 * (max(s, 0) + math.Log1p(math.Exp(-math.Abs(s))))
	case c.Delay == 0 || load <= 0: // a sum of flows may round to below 0
		return 0
	case c.Power == 4:
		return c.Delay * (load * load) * (load * load)
	case c.Power == 1.5:
		return c.Delay * load * math.Sqrt(load)
	}
	return c.Delay * math.Exp(c.Power*math.Log(load)) // twice as fast as math.Pow
}

// Delays turns the flows on some links into their delays.
type Delays struct {
	curves []Curve
	held   []float64 // the load that a link gets from Major links that are not among these
	yields []yield
}

type yield struct{ minor, major int32 }

func newDelays(n *Network) Delays {
	d := Delays{curves: make([]Curve, len(n.Links)), held: make([]float64, len(n.Links))}
	entering := map[int32][]int32{}
	for i, l := range n.Links {
		if d.curves[i] = l.Curve; l.Rank == Major {
			entering[l.Head] = append(entering[l.Head], int32(i))
		}
	}
	for i, l := range n.Links {
		if l.Rank == Minor {
			for _, major := range entering[l.Head] {
				d.yields = append(d.yields, yield{int32(i), major})
			}
		}
	}
	return d
}

// Among returns the delays of some links, while the others keep their flows. index
// is the place of each link in links, or −1.
func (d *Delays) Among(links, index []int32, flows []float64) Delays {
	part := Delays{curves: make([]Curve, len(links)), held: make([]float64, len(links))}
	for i, l := range links {
		part.curves[i] = d.curves[l]
	}
	for _, y := range d.yields {
		switch minor, major := index[y.minor], index[y.major]; {
		case minor < 0:
		case major < 0:
			part.held[minor] += flows[y.major] / d.curves[y.major].Capacity
		default:
			part.yields = append(part.yields, yield{minor, major})
		}
	}
	return part
}

func (d *Delays) loads(values []float64) {
	for i := range values {
		values[i] = values[i]/d.curves[i].Capacity + d.held[i]
	}
	for _, y := range d.yields {
		values[y.minor] += values[y.major]
	}
}

// Apply replaces flows with delays.
func (d *Delays) Apply(values []float64) {
	d.loads(values)
	for i, load := range values {
		values[i] = d.curves[i].at(load)
	}
}

// Slopes replaces flows with the rise of each delay for a unit of the link's own flow.
func (d *Delays) Slopes(values []float64) {
	d.loads(values)
	for i, load := range values {
		c, more := &d.curves[i], 0.01*(1+max(load, 0)) // a secant, since the slope at no flow is 0
		values[i] = (c.at(load+more) - c.at(load)) / (more * c.Capacity)
	}
}
