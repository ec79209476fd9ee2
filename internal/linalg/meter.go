package linalg

// A Poll is called from time to time during a long computation, on the caller's goroutine,
// with the work done since the last call, in nanoseconds on a typical core. If it returns an
// error, the computation ends with that error.
type Poll func(work float64) error

// PollInterval is the work, in nanoseconds, after which a Meter polls. A short computation
// never reaches it, and so pays for no call.
const PollInterval = 5e6

// A Meter adds up small amounts of work, and polls whenever they reach PollInterval.
// After an error it polls no more, and Add always returns false, so each later loop stops
// at once. A sequence of loops therefore has to check Err only before their results are used.
// A nil *Meter counts nothing.
type Meter struct {
	poll Poll
	work float64 // not yet reported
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
	if m.err != nil {
		return false // m.work stays above PollInterval, so every later Add comes here
	}
	m.work = 0
	return true
}

// Row is Add for a pass over row i of c, at this cost for the row and again for each entry.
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
