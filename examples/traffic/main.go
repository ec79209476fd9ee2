// Traffic finds the user equilibrium of a road network: the flows at which no
// traveller has a cheaper route. It reads TNTP files, or with no arguments takes
// the network of Braess's paradox. README.md in this folder has the details.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"os/signal"
	"time"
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
	net, trips, nodes, out, plot string
	gap                          float64
	prices
}

func main() {
	var o options
	flag.StringVar(&o.net, "net", "", "TNTP network `file`")
	flag.StringVar(&o.trips, "trips", "", "TNTP trips `file`")
	flag.StringVar(&o.nodes, "nodes", "", "TNTP node `file`, for -plot")
	flag.StringVar(&o.out, "out", "", "write the link flows to this CSV `file`")
	flag.StringVar(&o.plot, "plot", "", "draw the network by congestion in this .png, .svg or .pdf `file`")
	flag.Float64Var(&o.gap, "gap", 1e-10, "the relative gap to reach")
	flag.Float64Var(&o.toll, "toll-weight", 0, "cost per unit of toll")
	flag.Float64Var(&o.distance, "distance-weight", 0, "cost per unit of length")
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
	switch {
	case (o.net == "") != (o.trips == ""):
		return errors.New("-net and -trips go together")
	case o.plot != "" && o.net != "" && o.nodes == "":
		return errors.New("-plot needs the positions of the nodes; give -nodes")
	case !(o.gap > 0) || math.IsInf(o.gap, 0):
		return fmt.Errorf("-gap is %v, want a positive number", o.gap)
	case !(o.toll >= 0 && o.distance >= 0) || math.IsInf(o.toll+o.distance, 0):
		return errors.New("-toll-weight and -distance-weight must be finite and not negative")
	}
	for _, input := range []string{o.net, o.trips, o.nodes} {
		if sameFile(input, o.out) || sameFile(input, o.plot) {
			return fmt.Errorf("%s is an input, and would be overwritten", input)
		}
	}
	return nil
}

// load reads the file at path, or the built-in text if there is none.
func load(path, builtIn string) (*file, error) {
	if path == "" {
		return split("Braess", []byte(builtIn))
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return split(path, data)
}

func (o options) read(warnings io.Writer) (net *network, pairs []pair, points []point, err error) {
	f, err := load(o.net, braessLinks)
	if err == nil {
		net, err = readNetwork(f, o.prices, warnings)
	}
	if err == nil {
		f, err = load(o.trips, braessTrips)
	}
	if err == nil {
		pairs, err = readTrips(f, net, warnings)
	}
	if err == nil && o.plot != "" {
		if f, err = load(o.nodes, braessNodes); err == nil {
			points, err = readNodes(f, net)
		}
	}
	return net, pairs, points, err
}

func run(ctx context.Context, o options, stdout, stderr io.Writer) error {
	start := time.Now()
	if err := o.check(); err != nil {
		return err
	}
	net, pairs, points, err := o.read(stderr)
	if err != nil {
		return err
	}
	a, err := equilibrate(ctx, net, pairs, o.gap, stderr)
	if err != nil {
		return err
	}
	elapsed := time.Since(start)
	if o.net == "" {
		if err := checkBraess(a, o.gap, stdout); err != nil {
			return err
		}
	}
	if err := a.save(o.out, o.plot, points); err != nil {
		return err
	}
	_, err = fmt.Fprintf(stdout, "gap        %.3e\nobjective  %.13g\ntime       %.3fs\n", a.gap, net.objective(a.flows), elapsed.Seconds())
	return err
}

func checkBraess(a *assignment, gap float64, stdout io.Writer) error {
	for _, r := range a.pairs[0].routes {
		name, cost := "1", sumOver(r.links, a.costs)
		for _, l := range r.links {
			name += fmt.Sprint("-", a.net.ids[a.net.links[l].head])
		}
		fmt.Fprintf(stdout, "route %-8s flow %.4f  cost %.4f\n", name, r.flow, cost)
		if math.Abs(cost/braessCost-1) > 1e-8+10*gap {
			return fmt.Errorf("route %s should cost %d", name, braessCost)
		}
	}
	return nil
}
