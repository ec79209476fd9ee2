package vi

// verdicts is the state of a solve's search for proof that there is no solution.
type verdicts struct {
	failures int // the failed Newton attempts that have been followed by a search
}

// seekVerdict returns an error if it can show that the problem has no solution. It
// is called once an iteration, and with last set before a solve fails without one.
func (e *engine) seekVerdict(last bool) error {
	if e.newton.Failures() == e.verdicts.failures {
		return nil
	}
	e.verdicts.failures = e.newton.Failures()
	best, _ := e.judge.Best()
	return e.newton.Verdict(best)
}

// Infeasible is what that search asks of a PrimalDual.
func (e *engine) Infeasible(z []float64) error {
	if p, ok := e.given.c.(*PrimalDual); ok && &p.saddle == e.source.Saddle {
		return p.infeasible(e.given.ctx, z, e.given.settings.Tolerance)
	}
	return nil
}
