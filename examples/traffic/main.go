// Traffic finds the user equilibrium of a road network: the flows at which no
// traveller has a cheaper route. It reads TNTP files, or with no arguments takes
// the network of Braess's paradox. README.md in this folder has the details.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"os/signal"
	"slices"
	"strconv"
	"time"

	"github.com/vi/vi/examples/traffic/internal/assign"
	"github.com/vi/vi/examples/traffic/internal/network"
	"github.com/vi/vi/examples/traffic/internal/tntp"
)

// In Braess's network six travellers take three routes, each of which costs 92.
const (
	braessLinks = `
		1 3 1 0 1e-8 1e9  1 0 0 1
		1 4 1 0 50   0.02 1 0 0 1
		3 2 1 0 50   0.02 1 0 0 1
		3 4 1 0 10   0.1  1 0 0 1
		4 2 1 0 1e-8 1e9  1 0 0 1`
	braessTrips = "Origin 1\n 2 : 6"
	braessNodes = "1 0 0\n 2 2 0\n 3 1 0.6\n 4 1 -0.6"
	braessCost  = 92
)

type options struct {
	net, trips, nodes        string
	out, routes, skims, plot string
	gap                      float64
	tntp.Options
}

func (o *options) define(flags *flag.FlagSet) {
	price := func(name, usage string, p **float64) {
		flags.Func(name, usage, func(s string) error {
			v, err := strconv.ParseFloat(s, 64)
			*p = &v
			return err
		})
	}
	flags.StringVar(&o.net, "net", "", "TNTP network `file`")
	flags.StringVar(&o.trips, "trips", "", "TNTP trips `file`")
	flags.StringVar(&o.nodes, "nodes", "", "TNTP or GeoJSON `file` of node positions, for -plot")
	flags.StringVar(&o.out, "out", "", "write the link flows to this CSV `file`")
	flags.StringVar(&o.routes, "routes", "", "write the routes in use to this CSV `file`")
	flags.StringVar(&o.skims, "skims", "", "write each pair's demand and cost to this CSV `file`")
	flags.StringVar(&o.plot, "plot", "", "draw the network by congestion in this .png, .svg or .pdf `file`")
	flags.Float64Var(&o.gap, "gap", 1e-10, "the relative gap to reach")
	price("toll-weight", "`cost` per unit of toll (default: the files' TOLL FACTOR, or 0)", &o.Toll)
	price("distance-weight", "`cost` per unit of length (default: the files' DISTANCE FACTOR, or 0)", &o.Distance)
	flags.BoolVar(&o.Junctions, "junctions", false, "links of type 0 yield to those of type 1; needs -hours and -minor-capacity")
	flags.Float64Var(&o.Hours, "hours", 0, "the hours that the demand covers, for -junctions")
	flags.Float64Var(&o.MinorCapacity, "minor-capacity", 0, "the hourly capacity of a link that yields, for -junctions")
}

func main() {
	var o options
	o.define(flag.CommandLine)
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	err := fmt.Errorf("unexpected argument %q; files go after -net and -trips", flag.Arg(0))
	if flag.NArg() == 0 {
		err = run(ctx, o, os.Stdout, os.Stderr)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "traffic:", err)
		os.Exit(1)
	}
}

func (o options) check() error {
	positive := func(v float64) bool { return v > 0 && !math.IsInf(v, 0) }
	price := func(p *float64) bool { return p == nil || *p == 0 || positive(*p) }
	switch {
	case (o.net == "") != (o.trips == ""):
		return errors.New("-net and -trips go together")
	case o.plot != "" && o.net != "" && o.nodes == "":
		return errors.New("-plot needs the positions of the nodes; give -nodes")
	case !positive(o.gap):
		return fmt.Errorf("-gap is %v, want a positive number", o.gap)
	case !price(o.Toll) || !price(o.Distance):
		return errors.New("-toll-weight and -distance-weight must be finite and not negative")
	case o.Junctions && !(positive(o.Hours) && positive(o.MinorCapacity)):
		return errors.New("-junctions needs a positive -hours and -minor-capacity, as the files hold neither")
	case !o.Junctions && (o.Hours != 0 || o.MinorCapacity != 0):
		return errors.New("-hours and -minor-capacity have no effect without -junctions")
	case o.Junctions && o.net == "":
		return errors.New("-junctions needs -net and -trips")
	}
	return nil
}

// load reads the file at path, or the built-in text if there is none.
func load(path, builtIn string) (*tntp.File, error) {
	if path == "" {
		return tntp.Parse("Braess", []byte(builtIn))
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return tntp.Parse(path, data)
}

func (o options) read(warnings io.Writer) (*network.Network, []network.Trip, error) {
	links, errLinks := load(o.net, braessLinks)
	trips, errTrips := load(o.trips, braessTrips)
	if err := cmp.Or(errLinks, errTrips); err != nil {
		return nil, nil, err
	}
	return tntp.Read(links, trips, o.Options, warnings)
}

// outputs returns the files to write, once it is known that they can be.
func (o options) outputs(net *network.Network) ([]output, error) {
	var points []network.Point
	var format string
	picture := func(a *assign.Assignment) ([]byte, error) { return drawMap(a, points, format) }
	outputs := []output{{o.plot, picture}, {o.routes, routeTable}, {o.skims, skimTable}, {o.out, linkTable}}
	outputs = slices.DeleteFunc(outputs, func(o output) bool { return o.path == "" })
	err := checkOutputs(outputs, o.net, o.trips, o.nodes)
	if err != nil || o.plot == "" {
		return outputs, err
	}
	if format, err = formatOf(o.plot); err != nil {
		return nil, err
	}
	nodes, err := load(o.nodes, braessNodes)
	if err != nil {
		return nil, err
	}
	points, err = tntp.Nodes(nodes, net)
	return outputs, err
}

func run(ctx context.Context, o options, stdout, stderr io.Writer) error {
	start := time.Now()
	if err := o.check(); err != nil {
		return err
	}
	net, trips, err := o.read(stderr)
	if err != nil {
		return err
	}
	outputs, err := o.outputs(net)
	if err != nil {
		return err
	}
	a, err := assign.Equilibrate(ctx, net, trips, o.gap, stderr)
	if lost := (assign.NoRouteError{}); errors.As(err, &lost) {
		return fmt.Errorf("%s:%d: %w from %d to %d", o.trips, lost.Line, err, net.IDs[lost.From], net.IDs[lost.To])
	} else if err != nil {
		return err
	}
	elapsed := time.Since(start)
	if o.net == "" {
		if err := checkBraess(a, o.gap, stdout); err != nil {
			return err
		}
	}
	if err := save(outputs, a); err != nil {
		return err
	}
	report := fmt.Sprintf("gap        %.3e\n", a.Gap)
	if !o.Junctions {
		report += fmt.Sprintf("objective  %.13g\n", net.Objective(a.Flows))
	}
	_, err = fmt.Fprintf(stdout, "%stime       %.3fs\n", report, elapsed.Seconds())
	return err
}

func checkBraess(a *assign.Assignment, gap float64, stdout io.Writer) error {
	for _, r := range a.Pairs[0].Routes {
		name, cost := appendNodes(nil, a, r, '-'), r.Cost(a.Costs)
		fmt.Fprintf(stdout, "route %-8s flow %.4f  cost %.4f\n", name, r.Flow, cost)
		if math.Abs(cost/braessCost-1) > 1e-8+10*gap {
			return fmt.Errorf("route %s should cost %d", name, braessCost)
		}
	}
	return nil
}
