package vi

import (
	"context"
	"fmt"
	"reflect"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/space"
)

// This file binds sets and maps. A public set or map never changes, so that concurrent
// solves can share it. Binding checks it for one length of vector and one norm, and
// returns its bound form: a sets.Set or sets.Map that belongs to one solve, and owns any
// scratch vectors, factorisations and warm-start state.

// A binding says for which vectors and norm a set or map is to be bound. It is passed by
// value from a compound set or map to its members.
type binding struct {
	ctx     context.Context
	n       int         // the length of the vectors
	weights []float64   // the weights of the norm, or nil for the Euclidean norm
	gram    *space.Gram // the matrix of the norm, in place of weights, or nil
	scratch *int        // the floats counted by countScratch, which shares it with the members; or nil
	depth   int         // how many sets or maps enclose the one being bound
}

// Each set of this package is a builtInSet, and each map a builtInMap.
type (
	builtInSet interface {
		bind(binding) (sets.Set, error)
	}
	builtInMap interface {
		bindMap(binding) (sets.Map, error)
	}
)

// isBuiltIn reports whether v's type is declared in this package, or points to such a
// type. A type assertion cannot tell: a user's type that embeds a built-in set inherits its
// bind method, and binding through that would bypass the user's own Project.
func isBuiltIn[T comparable](v T) bool {
	t := reflect.TypeOf(v)
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t.PkgPath() == packagePath
}

var packagePath = reflect.TypeFor[Settings]().PkgPath()

// maxDepth limits the nesting of sets and maps, so that one which contains itself gives an
// error and not a stack overflow. It is far more than anyone nests on purpose.
const maxDepth = 100

var errTooDeep = check.Invalid("sets or maps are nested more than %d deep; does one contain itself?", maxDepth)

// maxScratch limits the floats of scratch of all the maps and intersections within one
// value. A value that holds the same member twice at each level of nesting is small
// itself, but its bound form grows exponentially with the depth.
const maxScratch = 100_000_000

// countScratch counts that many vectors towards maxScratch, and returns an error if they
// do not fit.
func (b *binding) countScratch(vectors int) error {
	const overhead = 100 // floats added to each vector, so that very many short ones count too
	if b.scratch == nil {
		b.scratch = new(int)
	}
	if vectors > (maxScratch-*b.scratch)/(b.n+overhead) { // Divide, as the product could overflow a 32-bit int.
		return check.Invalid("the maps or Intersections within one another would take more than the limit of %d MB; state linear sets as sparse Constraints", maxScratch*8/1_000_000)
	}
	*b.scratch += vectors * (b.n + overhead)
	return nil
}

// wholeSet binds a set that is not a member of another set. Only here can the norm be that
// of a matrix: sets.InGram builds such a projection from one in a diagonal norm.
func (b binding) wholeSet(name string, c ConvexSet) (sets.Set, error) {
	if b.gram == nil {
		return b.set(name, c)
	}
	return sets.InGram(b.ctx, func(w []float64) (sets.Set, error) {
		return binding{ctx: b.ctx, n: b.n, weights: w, depth: b.depth, scratch: b.scratch}.set(name, c)
	}, b.gram)
}

// set binds c in the norm of the weights b.weights. name is what an error calls c.
func (b binding) set(name string, c ConvexSet) (sets.Set, error) {
	if check.IsNil(c) {
		return nil, check.Invalid("%s is nil; the whole space is Unconstrained{}", name)
	}
	b.depth++
	if b.depth > maxDepth {
		return nil, errTooDeep
	}
	builtIn, hasBind := c.(builtInSet)
	if hasBind && isBuiltIn(c) {
		return builtIn.bind(b)
	}
	user := &sets.UserSet{UserMap: sets.UserMap{Ctx: b.ctx, Name: name, Call: c.Project}}
	if weighted, ok := c.(WeightedSet); ok {
		user.Weighted = weighted.ProjectWeighted
		// A type that embeds a built-in set inherits a ProjectWeighted which may describe
		// another set than its own Project. It gets only weights that the user has given.
		user.TakesLearnedWeights = !hasBind
	} else if !sets.EqualWeights(b.weights) {
		return nil, check.Invalid("%s, a %T, cannot project in the norm of the Weights; give it the method of WeightedSet, or use equal weights on it", name, c)
	}
	return user, nil
}

// nonexpansiveMap binds m. name is what an error calls it.
func (b binding) nonexpansiveMap(name string, m NonexpansiveMap) (sets.Map, error) {
	if check.IsNil(m) {
		return nil, check.Invalid("%s is nil", name)
	}
	b.depth++
	if b.depth > maxDepth {
		return nil, errTooDeep
	}
	if builtIn, ok := m.(builtInMap); ok && isBuiltIn(m) {
		return builtIn.bindMap(b)
	}
	return &sets.UserMap{Ctx: b.ctx, Name: name, Call: m.Map}, nil
}

// nonexpansiveMaps binds the members of a Composition or an Average, which needs one
// vector of scratch.
func (b binding) nonexpansiveMaps(name string, maps []NonexpansiveMap) ([]sets.Map, error) {
	if len(maps) == 0 {
		return nil, check.Invalid("%s is empty", name)
	}
	if err := b.countScratch(1); err != nil {
		return nil, err
	}
	bound := make([]sets.Map, len(maps))
	for i, m := range maps {
		member, err := b.nonexpansiveMap(fmt.Sprintf("%s[%d]", name, i), m)
		if err != nil {
			return nil, err
		}
		bound[i] = member
	}
	return bound, nil
}

// bindStateless binds a set whose projection needs no set-up and keeps no state.
func bindStateless[S sets.StatelessSet](s S, b binding) (sets.Set, error) { return s, s.Check(b.n) }

// projectStateless serves a user's own call of Project or ProjectWeighted on such a set.
// It is generic because putting the set in an interface would allocate.
func projectStateless[S sets.StatelessSet](s S, dst, x, w []float64) error {
	x, err := check.Call(dst, x, w)
	if err != nil {
		return err
	}
	if err := s.Check(len(x)); err != nil {
		return err
	}
	if _, err := s.Apply(dst, x, w); err != nil {
		return err
	}
	return check.Output("the projection", dst)
}

// projectOnce serves a user's own call of Project or ProjectWeighted on any other built-in
// set. It binds the set for this call alone, so that concurrent calls share no state.
func projectOnce(c builtInSet, dst, x, w []float64) error {
	return applyOnce(func(b binding) (sets.Map, error) { return c.bind(b) }, dst, x, w)
}

// applyOnce checks the arguments, binds a set or map in the norm with these weights, and
// applies it to x.
func applyOnce(bind func(binding) (sets.Map, error), dst, x, w []float64) error {
	x, err := check.Call(dst, x, w)
	if err != nil {
		return err
	}
	m, err := bind(binding{ctx: context.Background(), n: len(x), weights: w})
	if err != nil {
		return err
	}
	defer sets.Release(m)
	if _, err := m.Apply(dst, x, w); err != nil {
		return check.Public(err)
	}
	return check.Output("the projection", dst)
}
