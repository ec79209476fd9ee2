package infeasible

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/jacobian"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/vec"
)

// recession looks for a recession direction along which F pushes for ever. It linearises F at
// the origin, once in a solve. If F is not affine, it also does so at the best point in each run.
func (s *Search) recession(best []float64) error {
	n := len(best)
	affine := s.Source.Linear()
	if affine && s.originSearched {
		return nil
	}
	if !s.affordsLinearisation(n) || s.C.Shape().Bounded() {
		return nil
	}
	if !s.originSearched {
		err := s.recessionAtOrigin(n)
		s.originSearched = err != errOverBudget // A later run has a larger budget, and tries again.
		if !recoverable(err) {
			return err // This is a verdict, or an error that ends the solve.
		}
		if affine {
			return nil // The linearisation is the same at every point.
		}
		if !s.affordsLinearisation(n) {
			return nil
		}
	}
	return s.recessionAt(slices.Clone(best))
}

// affordsLinearisation reports whether a Jacobian can be had, and the budget covers that and
// the linear program of recessionAt.
func (s *Search) affordsLinearisation(n int) bool {
	evaluations := 0
	if !s.Source.Cheap() {
		evaluations = 2 * n // for differences with short steps and with long ones
	}
	return s.Source.Obtainable(n) && s.affords(2*n, 2*s.costs.Entries, evaluations)
}

// recessionAtOrigin is recessionAt for the point of C nearest the origin, where F and its
// differences have the most digits.
func (s *Search) recessionAtOrigin(n int) error {
	origin := make([]float64, n)
	if err := s.C.ProjectInPlace(origin); err != nil {
		return err
	}
	return s.recessionAt(origin)
}

// recessionAt takes the direction from a Farkas certificate that the problem, linearised at
// x, has no solution. For an affine F that is a proof. For any other it is only a proposal,
// and F itself is then followed along the ray.
func (s *Search) recessionAt(x []float64) error {
	j, q, relativeError, err := s.linearise(x)
	if err != nil {
		return err
	}
	system, signs := s.C.Shape().System().KKTSystem(j, q).FeasibilityConditions()
	signs = signs[:len(x)]
	c, err := system.FarkasCertificate(relativeError, s.poll)
	if c == nil {
		return err
	}
	curved := s.C.Traits().Curved
	if curved {
		c, err = s.projectCertificate(c, system.ForCertify(relativeError), signs, x)
		if c == nil {
			return err
		}
	}
	d := c.Direction(signs)
	if s.Primal != nil {
		// If it is the multipliers that go to infinity, their direction gives the weights of a
		// contradiction among the constraints, and that verdict tells the user more.
		n := s.Source.Saddle.Dim
		if err := s.byWeights(d[n:], x[:n]); !recoverable(err) {
			return err
		}
		// There is no contradiction, so the multipliers' part of d is only error. It would
		// outweigh the push of F if the constraints are in larger units.
		clear(d[n:])
	}
	if s.Source.Linear() {
		return c.NoSolution(s.C, !curved, signs, x, s.Tolerance)
	}
	return certify.PushesAlongRay(s.evaluate, s.C, x, d, s.Tolerance)
}

// projectCertificate adapts c to a curved set, of which the system knows only the bounds and
// linear rows. It replaces the direction of c by the nearest that the set itself allows, which is
// that of the projection of a far point. It returns nil if the result is no certificate.
func (s *Search) projectCertificate(c *certify.Certificate, system *certify.System, signs, x []float64) (*certify.Certificate, error) {
	const far = 1e18 // So far out, x and the set's own size are lost in rounding.
	distance := far * max(vec.Norm(x), 1)
	d := c.Direction(signs)
	vec.Times(d, distance)
	if err := s.C.ProjectInPlace(d); err != nil {
		return nil, err
	}
	if !(vec.Norm(d) > system.RelativeError*distance) {
		return nil, nil // The set is bounded in that direction.
	}
	weights := slices.Clone(c.Weights())
	for i, v := range d {
		weights[i] = signs[i] * v / distance
	}
	multipliers := make([]float64, len(weights)-len(x))
	return system.Farkas(weights, slices.Concat(x, multipliers))
}

// evaluate sets dst = F(x). The budget does not cut it short, since following a ray takes few
// evaluations and is the last step before a verdict.
func (s *Search) evaluate(dst, x []float64) error {
	if err := s.F.Apply(dst, x); err != nil {
		return err
	}
	return s.report(s.costs.Evaluation)
}

// linearise returns J and q with F(v) ≈ Jv + q near x, and the relative error of J.
func (s *Search) linearise(x []float64) (j *linalg.CSR, q []float64, relativeError float64, err error) {
	j, err = s.jacobian(x, nil)
	if err != nil || s.Source.Linear() {
		return j, s.Source.Constant(), certify.DataError, err
	}
	q, fx := make([]float64, len(x)), make([]float64, len(x))
	if err := s.evaluate(fx, x); err != nil {
		return nil, nil, 0, err
	}
	j, relativeError, err = s.refineJacobian(j, x, fx)
	if err != nil {
		return nil, nil, 0, err
	}
	j.MulAdd(q, x, make([]float64, len(x)))
	finite := vec.Mix(q, 1, fx, -1, q)
	if !finite {
		return nil, nil, 0, jacobian.ErrUndefined
	}
	return j, q, relativeError, nil
}

// jacobian returns the Jacobian at x. move is as in jacobian.Site. If F is undefined at a point of
// the differences, it takes them again within C.
func (s *Search) jacobian(x, move []float64) (*linalg.CSR, error) {
	j, err := s.evaluator.At(jacobian.Site{X: x, Move: move, Inside: s.Inside})
	if err == jacobian.ErrUndefined && !s.Inside && !s.C.Traits().Box {
		return s.evaluator.At(jacobian.Site{X: x, Move: move, Inside: true})
	}
	return j, err
}

// refineJacobian takes differences with long steps too. Where F is linear in a variable they agree
// with the short ones of j, and have twice the digits. It returns the better of the two for each entry, and the
// relative error of the worst. A recession direction needs those digits, and it mostly lies
// where F is linear, though the rest of F may not be.
func (s *Search) refineJacobian(j *linalg.CSR, x, fx []float64) (better *linalg.CSR, relativeError float64, err error) {
	const (
		shortError, longError = 1e-7, 1e-11 // the relative errors of differences with short steps and with long ones
		longMove              = 1e6         // Differences step 1e-4 of a move, which makes a hundred lengths.
		agreement             = 1e-5        // This is well above shortError.
	)
	// A variable's length is the size of x, or if it is more, the distance over which the
	// variable first changes an element of F by that element's own terms.
	terms, length := make([]float64, len(x)), make([]float64, len(x))
	for i, v := range fx {
		terms[i] = math.Abs(v)
	}
	j.DoNonZero(func(row, col int, v float64) { terms[row] += math.Abs(v * x[col]) })
	j.DoNonZero(func(row, col int, v float64) {
		distance := terms[row] / math.Abs(v)
		if distance > 0 && vec.IsFinite(distance) {
			length[col] = min(cmp.Or(length[col], distance), distance)
		}
	})
	move := make([]float64, len(x))
	mean := floats.Norm(x, 1) / float64(len(x))
	for i, v := range x {
		move[i] = longMove * cmp.Or(max(length[i], math.Abs(v)+mean), 1)
	}
	long, err := s.jacobian(x, move)
	if err == errOverBudget || !recoverable(err) {
		return nil, 0, err
	}
	if err != nil {
		return j, shortError, nil
	}
	var b linalg.Builder
	relativeError = longError
	either := j.Plus(long) // Only its pattern is used.
	for row := range either.Rows {
		index, _ := either.Row(row)
		for _, col := range index {
			short, v := j.At(row, int(col)), long.At(row, int(col))
			if !(math.Abs(v-short) <= agreement*max(math.Abs(v), terms[row]/cmp.Or(length[col], move[col]))) {
				v, relativeError = short, shortError
			}
			if v != 0 {
				b.Add(int(col), v)
			}
		}
		b.EndRow()
	}
	return b.Matrix(len(x)), relativeError, nil
}
