package linalg

// A Poll is called now and then during long work, from the caller's goroutine,
// with the nanoseconds that a typical core would have needed since the last call.
// An error ends the work.
type Poll func(work float64) error

// PollInterval is the work, in nanoseconds, after which a Meter polls. Short work
// never reaches it, and so pays for no call.
const PollInterval = 5e6

// A Meter adds up the work of a pass over a matrix, and polls at each PollInterval.
// After an error it polls no more, and every later pass stops at its first row. So a
// sequence of passes needs to look at Err only before it uses their results.
// A nil *Meter counts nothing.
type Meter struct {
	poll Poll
	work float64
	err  error
}

// NewMeter returns a meter for poll, which may be nil.
func NewMeter(poll Poll) *Meter { return &Meter{poll: poll} }

// Add counts work, in nanoseconds on a typical core, and reports whether to go on.
func (m *Meter) Add(work float64) bool {
	if m == nil {
		return true
	}
	m.work += work
	return m.work < PollInterval || m.report()
}

func (m *Meter) report() bool {
	if m.err == nil && m.poll != nil {
		m.err = m.poll(m.work)
	}
	if m.err == nil { // otherwise the work stays, so that Add keeps coming here
		m.work = 0
	}
	return m.err == nil
}

// Row counts row i of c, at this cost for the row itself and for each entry.
func (m *Meter) Row(c *CSR, i int, cost float64) bool {
	return m.Add(cost * float64(1+c.Start[i+1]-c.Start[i]))
}

// Err returns the error of the poll, if there has been one.
func (m *Meter) Err() error {
	if m == nil {
		return nil
	}
	return m.err
}
