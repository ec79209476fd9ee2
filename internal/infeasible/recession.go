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

// recession looks for a recession direction along which F pushes for ever.
func (s *Search) recession(best []float64) error {
	n := len(best)
	differences := 0
	if !s.Source.Cheap() {
		differences = 2 * n
	}
	if s.originSearched && s.Source.Linear() || !s.Source.Obtainable(n) || !s.affords(2*n, 2*s.sizes.Entries, differences) || s.C.Shape().Bounded() {
		return nil
	}
	if !s.originSearched {
		// F and its differences have the most digits near the origin.
		origin := make([]float64, n)
		err := s.C.ProjectInPlace(origin)
		if err == nil {
			err = s.recessionAt(origin)
		}
		if s.originSearched = err != errOverBudget; !recoverable(err) || s.Source.Linear() || !s.affords(2*n, 2*s.sizes.Entries, differences) {
			return err
		}
	}
	return s.recessionAt(slices.Clone(best))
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
	c, err := system.FarkasCertificate(relativeError, s.poll)
	if c == nil {
		return err
	}
	curved := s.C.Traits().Curved
	if curved {
		// The certificate knows only of the bounds and rows around the set. The direction
		// that the set itself allows is that of the projection of a far point.
		const far = 1e18 // so far out, x and the set's own size are lost in rounding
		d, reach := c.Direction(signs[:len(x)]), far*max(vec.Norm(x), 1)
		vec.Times(d, reach)
		if err := s.C.ProjectInPlace(d); err != nil || !(vec.Norm(d) > relativeError*reach) {
			return err
		}
		weights := slices.Clone(c.Weights())
		for i, v := range d {
			weights[i] = signs[i] * v / reach
		}
		if c, err = system.Data(relativeError).Farkas(weights, slices.Concat(x, make([]float64, len(weights)-len(x)))); c == nil {
			return err
		}
	}
	// Multipliers that run away are the weights of a contradiction, which says more.
	if s.Primal != nil {
		n := s.Source.Saddle.Dim
		if err := s.byWeights(c.Direction(signs[:len(x)])[n:], x[:n]); !recoverable(err) {
			return err
		}
	}
	if s.Source.Linear() {
		return c.NoSolution(s.C, !curved, signs, x, s.Tolerance)
	}
	d := c.Direction(signs[:len(x)])
	if s.Primal != nil {
		// They were not, and an error in them would swamp the push of F if the rows are in larger units.
		clear(d[s.Source.Saddle.Dim:])
	}
	return certify.PushesAlongRay(s.evaluate, s.C, x, d, s.Tolerance)
}

// evaluate is not cut short by the budget: a ray takes few evaluations, and ends at a verdict.
func (s *Search) evaluate(dst, x []float64) error {
	if err := s.F.Apply(dst, x); err != nil {
		return err
	}
	return s.report(s.sizes.Evaluation)
}

// linearise returns J and q with F(v) ≈ Jv + q near x, and the relative error of J.
func (s *Search) linearise(x []float64) (j *linalg.CSR, q []float64, relativeError float64, err error) {
	if j, err = s.jacobian(x, nil); err != nil || s.Source.Linear() {
		return j, s.Source.Constant(), certify.DataError, err
	}
	q, fx := make([]float64, len(x)), make([]float64, len(x))
	if err := s.evaluate(fx, x); err != nil {
		return nil, nil, 0, err
	}
	if j, relativeError, err = s.sharpen(j, x, fx); err != nil {
		return nil, nil, 0, err
	}
	if j.MulAdd(q, x, make([]float64, len(x))); !vec.Mix(q, 1, fx, -1, q) {
		return nil, nil, 0, jacobian.ErrUndefined
	}
	return j, q, relativeError, nil
}

func (s *Search) jacobian(x, move []float64) (*linalg.CSR, error) {
	j, err := s.evaluator.At(jacobian.Site{X: x, Move: move, Inside: s.Inside})
	if err == jacobian.ErrUndefined && !s.Inside && !s.C.Traits().Box {
		return s.evaluator.At(jacobian.Site{X: x, Move: move, Inside: true})
	}
	return j, err
}

// sharpen takes differences with long steps too. Where F is linear in a variable they agree
// with j, and have twice the digits. It returns the better of the two for each entry, and the
// relative error of the worst. A recession direction needs those digits, and it mostly lies
// where F is linear, though the rest of F may not be.
func (s *Search) sharpen(j *linalg.CSR, x, fx []float64) (better *linalg.CSR, relativeError float64, err error) {
	const (
		rough, sharp = 1e-7, 1e-11 // the errors of differences with short steps and with long ones
		longMove     = 1e6         // differences take 1e-4 of a move, and so a hundred lengths
		agreement    = 1e-5        // well above the error of short steps
	)
	// A variable's length is the size of x, or if it is more, the distance over which the
	// variable first changes an element of F by that element's own terms.
	terms, length := make([]float64, len(x)), make([]float64, len(x))
	for i, v := range fx {
		terms[i] = math.Abs(v)
	}
	j.DoNonZero(func(row, col int, v float64) { terms[row] += math.Abs(v * x[col]) })
	j.DoNonZero(func(row, col int, v float64) {
		if distance := terms[row] / math.Abs(v); distance > 0 && vec.IsFinite(distance) {
			length[col] = min(cmp.Or(length[col], distance), distance)
		}
	})
	move, mean := make([]float64, len(x)), floats.Norm(x, 1)/float64(len(x))
	for i, v := range x {
		move[i] = longMove * cmp.Or(max(length[i], math.Abs(v)+mean), 1)
	}
	wide, err := s.jacobian(x, move)
	if err == errOverBudget || !recoverable(err) {
		return nil, 0, err
	} else if err != nil {
		return j, rough, nil
	}
	var b linalg.Builder
	either, relativeError := j.Plus(wide), sharp
	for row := range either.Rows {
		index, _ := either.Row(row)
		for _, col := range index {
			short, v := j.At(row, int(col)), wide.At(row, int(col))
			if !(math.Abs(v-short) <= agreement*max(math.Abs(v), terms[row]/cmp.Or(length[col], move[col]))) {
				v, relativeError = short, rough
			}
			if v != 0 {
				b.Add(int(col), v)
			}
		}
		b.EndRow()
	}
	return b.Matrix(len(x)), relativeError, nil
}
