package sets

import (
	"context"
	"fmt"
	"math"

	"github.com/vi/vi/internal/certify"
	"github.com/vi/vi/internal/vec"
)

// dykstra projects onto the intersection of two or more sets by Dykstra's method.
//
// The method keeps z − y = Σ pᵢ, where the correction pᵢ is normal to set i at a point yᵢ of
// it. So y is the exact projection of z once each set is shifted by y − yᵢ. Those shifts
// measure the error; that y has stopped moving proves nothing.
//
// The method is slow when z is far or the sets meet at a sharp angle, and it cannot tell
// that they do not meet. Then a cutting-plane method takes over, and hands back better
// corrections or a certificate that the intersection is empty.
type dykstra struct {
	ctx     context.Context
	members []projectFunc
	loop    fixedPointLoop // Its state is p₁, p₂, …, because a sweep does not read p₀.
	planes  *activeSet

	z                   []float64 // the point being projected
	y, v, previous, far []float64 // scratch

	// These describe the sweep with the least error so far.
	best, bestState           []float64
	relativeError, errorBound float64
}

// newDykstra returns a projector for vectors of length n.
func newDykstra(ctx context.Context, n int, members []projectFunc) *dykstra {
	memory := vec.NewRows(5, n)
	stateLen := (len(members) - 1) * n
	return &dykstra{
		ctx: ctx, members: members, loop: newFixedPointLoop(stateLen), planes: newActiveSet(n),
		y: memory.Row(0), v: memory.Row(1), previous: memory.Row(2), far: memory.Row(3),
		best: memory.Row(4), bestState: make([]float64, stateLen),
	}
}

// project sets dst to the projection of z, starting from the corrections of the last
// projection. It returns an estimate of its error.
func (d *dykstra) project(dst, z []float64) (float64, error) {
	err := d.solve(z)
	copy(dst, d.best)
	if err != nil {
		return 0, err
	}
	errorBound := d.errorBound
	for size := vec.Norm(z); d.needsRefinement(size, vec.Norm(z)); {
		size = vec.Norm(dst)
		clear(d.bestState)
		if err := d.solve(dst); err != nil {
			return 0, err
		}
		copy(dst, d.best)
		errorBound += d.errorBound
	}
	// Where the sets only touch, a shift by rounding error moves the answer much further.
	if !(errorBound <= maxError*(vec.Norm(z)+vec.Norm(dst))) {
		return 0, d.fail(errorBound)
	}
	return errorBound, nil
}

// needsRefinement reports whether the best point should be projected again, because its
// error is large and comes from a far point. size is the norm of the point last projected,
// and firstSize that of the first.
func (d *dykstra) needsRefinement(size, firstSize float64) bool {
	const vanished = 1e-30 // If the answer is the origin, the points would shrink for ever.
	norm := vec.Norm(d.best)
	return d.errorBound > targetError*norm && size > farRatio*norm && size > vanished*firstSize
}

// solve leaves the projection of z in d.best. It runs Dykstra's method briefly. If that
// falls short it runs cutting planes and then Dykstra's method, twice, with more effort
// each time.
func (d *dykstra) solve(z []float64) error {
	const warmPatience = 40 // A warm start that stalls for longer is better replaced by planes.
	d.z = z
	d.relativeError = math.Inf(1)
	copy(d.loop.state, d.bestState)
	err := d.loop.run(d.ctx, d, warmPatience)
	if err != nil || d.relativeError <= targetError {
		return err
	}
	for _, effort := range [...]int{200, 2000} {
		if err := d.cuttingPlanes(effort); err != nil {
			return err
		}
		err := d.loop.run(d.ctx, d, effort)
		if err != nil || d.relativeError <= targetError {
			return err
		}
	}
	if d.relativeError <= 100*targetError { // With nothing left to try, accept a near miss.
		return nil
	}
	return d.fail(d.errorBound)
}

// fail discards the corrections, which would be a bad start for the next projection, and
// returns the error to report.
func (d *dykstra) fail(errorBound float64) error {
	clear(d.bestState)
	return fmt.Errorf("%w: the projection onto the intersection got no closer than %.3g; its sets barely meet, if at all, or the point is too far from them", ErrInexact, errorBound)
}

// correction returns the part of state that is pᵢ, for i ≥ 1.
func (d *dykstra) correction(state []float64, i int) []float64 {
	return state[(i-1)*len(d.z):][:len(d.z)]
}

// sweep is one cycle through the sets: yᵢ = Pᵢ(yᵢ₋₁ + pᵢ), and then pᵢ ← yᵢ₋₁ + pᵢ − yᵢ.
func (d *dykstra) sweep(next, state []float64) (float64, error) {
	// The first set projects z less the other corrections.
	copy(d.v, d.z)
	for i := 1; i < len(d.members); i++ {
		vec.Mix(d.v, 1, d.v, -1, d.correction(state, i))
	}
	memberErrors, err := d.members[0](d.y, d.v)
	if err != nil {
		return 0, err
	}
	vec.Mix(d.v, 1, d.v, -1, d.y)
	corrections := vec.Norm(d.v) // Σ‖pᵢ‖
	gaps := 0.0                  // Σ‖yᵢ − yᵢ₋₁‖
	for i := 1; i < len(d.members); i++ {
		d.y, d.previous = d.previous, d.y
		vec.Mix(d.v, 1, d.previous, 1, d.correction(state, i))
		memberError, err := d.members[i](d.y, d.v)
		if err != nil {
			return 0, err
		}
		memberErrors += memberError
		vec.Mix(d.previous, 1, d.previous, -1, d.y)
		gaps += vec.Norm(d.previous)
		p := d.correction(next, i)
		vec.Mix(p, 1, d.v, -1, d.y)
		corrections += vec.Norm(p)
	}

	// No set is shifted by more than shift. The projection moves by about that times the
	// condition number Σ‖pᵢ‖/‖Σpᵢ‖, which is large where the sets meet at a sharp angle.
	shift := gaps + vec.Epsilon*corrections
	relativeError, errorBound := 0.0, memberErrors
	if shift > 0 {
		vec.Mix(d.v, 1, d.z, -1, d.y)
		relativeError = shift / (vec.Norm(d.z) + vec.Norm(d.y))
		errorBound += shift * max(1, corrections/(vec.Norm(d.v)+shift))
	}
	if !(relativeError >= d.relativeError) {
		d.relativeError, d.errorBound = relativeError, errorBound
		copy(d.best, d.y)
		copy(d.bestState, next)
	}
	return relativeError, nil
}

// A supportingPlane is a half-space that contains one member.
type supportingPlane struct {
	member int
	certify.HalfSpace
}

// cuttingPlanes projects z onto more and more half-spaces that contain the sets. Each round
// adds one for every set that the projection so far is outside. The sum of a set's normals,
// weighted by their multipliers, then becomes its correction in the loop's state.
func (d *dykstra) cuttingPlanes(rounds int) error {
	s, y, foot, normal := d.planes, d.y, d.previous, d.v
	s.reset()
	copy(y, d.z)
	planes := map[int]supportingPlane{}
	id := 0
	for range rounds {
		addedAny := false
		for i, member := range d.members {
			if err := d.ctx.Err(); err != nil {
				return err
			}
			size := vec.Norm(y)
			plane, err := d.separate(member, normal, foot, y)
			if err != nil {
				return err
			}
			if plane.Normal == nil {
				continue
			}
			id++
			result := s.enforce(y, normal, vec.Dot(normal, foot), id, cutTol*size)
			switch result {
			case contradicted:
				if err := d.certifyEmpty(plane, planes, y); err != nil {
					return err
				}
			case added:
				planes[id] = supportingPlane{i, plane}
				pruneInactive(planes, s)
				addedAny = true
			}
		}
		if !addedAny || len(s.ids)*len(y) >= maxCutEntries {
			break
		}
	}
	for i := 1; i < len(d.members); i++ {
		s.sumNormals(d.correction(d.loop.state, i), func(id int) bool { return planes[id].member == i })
	}
	return nil
}

// certifyEmpty returns ErrEmpty if package certify confirms that the newest half-space
// contradicts the active ones.
func (d *dykstra) certifyEmpty(newest certify.HalfSpace, planes map[int]supportingPlane, y []float64) error {
	halfSpaces, weights := []certify.HalfSpace{newest}, []float64{1}
	d.planes.farkasWeights(func(id int, weight float64) {
		halfSpaces = append(halfSpaces, planes[id].HalfSpace)
		weights = append(weights, weight)
	})
	return certify.Disjoint(halfSpaces, weights, y)
}

// separate finds a half-space that contains the member but not y. It sets normal to its unit
// normal, and foot to the point at which it touches the member. If y is in the member to
// within the errors, the half-space has a nil Normal.
func (d *dykstra) separate(member projectFunc, normal, foot, y []float64) (certify.HalfSpace, error) {
	const insideTol = 1e-10 // A normal shorter than this, relative to ‖y‖, has no reliable direction.
	size := vec.Norm(y)
	from := y
	for pass := 0; ; pass++ {
		errorBound, err := member(foot, from)
		if err != nil {
			return certify.HalfSpace{}, err
		}
		vec.Mix(normal, 1, from, -1, foot)
		distance := vec.Norm(normal)
		if distance <= insideTol*size+100*errorBound {
			return certify.HalfSpace{}, nil
		}
		vec.Mix(normal, 1/distance, normal, 0, normal)
		if distance >= size/16 || pass > 0 {
			return certify.Supporting(normal, foot, from, errorBound), nil
		}
		// A short normal has lost digits to cancellation. Project once more, from further
		// out along it.
		vec.Mix(d.far, size, normal, 1, foot)
		from = d.far
	}
}
