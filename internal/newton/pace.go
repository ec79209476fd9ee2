package newton

import (
	"github.com/vi/vi/internal/accel"
	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/sets"
)

// pace decides when to attempt a jump, by counted work and never by the clock. All
// costs are nanoseconds on a typical core.
//
// An attempt is due once iterating has cost twice as much, so a needless one adds
// half to the time at the most. It is due far sooner if, at the recent rate, the
// iterations still to come would cost more than the attempt.
type pace struct {
	sizes      jacobian.Costs
	iteration  float64 // the cost of one
	jacobians  float64 // that an attempt takes
	derivative float64 // the cost of the projection's, where it is needed
	small      bool    // the problem is for a smallModel
	cost       float64 // of an attempt; a lower bound until the first analysis

	spent      float64 // on iterations since the last attempt
	work       float64 // on the current attempt
	remaining  float64 // predicted
	lasting    bool    // a plateau of the residual
	urgent     bool
	triedEarly bool
	attempts   int
	checked    float64 // the cost that check has taken

	rate accel.Rate
}

const (
	overhead       = 60e3 // of any attempt
	factorisations = 18   // in a typical attempt
	newtonSteps    = 4    // likewise, for a nonlinear F

	early, late = 1.0 / 16, 2 // times the cost of an attempt

	// A forecast is poor at first. So the work to come and the work done, each in
	// attempts, must have this product.
	sure      = 1
	firstLook = 48 // iterations; the rate says little before

	// Before giving up, a solve makes an attempt that costs up to this, or a multiple
	// of what it has spent.
	alwaysAffordable, affordableTimes = 5e9, 10
)

func newPace(source *jacobian.Source, n int, set *sets.Traits, space float64) pace {
	p := pace{sizes: source.Costs(n), jacobians: newtonSteps, lasting: source.Saddle != nil || set.Curved}
	p.small = set.Conic && (set.Curved && n <= maxSmall || set.Box && n <= maxTiny && !source.UserSupplied())
	if source.Linear() {
		p.jacobians = 1
	}
	p.iteration = 300 + 6*float64(n) + 2*p.sizes.Evaluation + set.Cost + space
	if set.Curved {
		p.derivative = set.Derivative
	}
	p.learn(100*float64(n) + 8*p.sizes.Entries)
	return p
}

// learn takes the cost of one factorisation, with all that goes with it.
func (p *pace) learn(step float64) {
	p.cost = overhead + p.jacobians*p.sizes.Jacobian + factorisations*(step+p.derivative)
}

// due is called once an iteration.
func (p *pace) due(k int, least, tolerance float64) bool {
	p.spent += p.iteration
	if p.rate.Note(k, least); p.eager() {
		return true
	}
	if k < firstLook && p.spent < late*p.cost || p.spent < early*p.cost {
		return false
	}
	// A membrane has plateaus while its contact changes, and the rate since the start
	// sees past those. A program's plateaus are for good, and so are those of friction.
	iterations := p.rate.Remaining(k, least, tolerance)
	if !p.lasting {
		iterations = min(iterations, 2*p.rate.Overall(k, least, tolerance))
	}
	p.remaining = p.iteration * iterations
	return p.ripe()
}

// eager reports whether to make an attempt at once, as it costs next to nothing.
func (p *pace) eager() bool { return p.small && !p.triedEarly }

func (p *pace) ripe() bool {
	if p.urgent {
		return p.affordable()
	}
	return p.spent >= late*p.cost || p.attempts == 0 && p.spent >= early*p.cost && p.remaining*p.spent > sure*p.cost*p.cost
}

func (p *pace) affordable() bool { return p.cost <= max(alwaysAffordable, affordableTimes*p.spent) }

// attempted makes each attempt wait twice as long as the one before.
func (p *pace) attempted() {
	if p.eager() {
		p.triedEarly = true
		return
	}
	p.cost = max(p.cost, p.work/late, p.spent)
	p.spent, p.work, p.urgent = 0, 0, false
	p.attempts++
}

// resume makes another attempt of the last kind due at once.
func (p *pace) resume() {
	if p.triedEarly = p.attempts > 0; p.triedEarly {
		p.spent = max(p.spent, late*p.cost)
	}
}

// reprice takes what a Jacobian of order n turns out to cost, and reports whether the
// attempt is still due.
func (p *pace) reprice(sizes jacobian.Costs, n int) bool {
	if sizes == p.sizes {
		return true
	}
	before, step := p.cost, 100*float64(n)+8*sizes.Entries
	if p.sizes = sizes; 2*sizes.Entries > float64(n)*float64(n) {
		step += linalg.DenseCost(n)
	}
	p.learn(step)
	p.cost = max(p.cost, before)
	ripe := p.ripe()
	p.urgent = p.urgent && ripe
	return ripe
}

// check takes the true cost of a factorisation, before the first attempt makes one.
func (p *pace) check(step float64) error {
	if p.attempts == 0 && p.checked == 0 {
		p.checked = step
		if p.learn(step); !p.ripe() {
			p.work, p.urgent = 0, false
			return errLater
		}
	}
	return nil
}
