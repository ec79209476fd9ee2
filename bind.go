package vi

import (
	"cmp"
	"context"
	"reflect"

	"github.com/vi/vi/internal/check"
	"github.com/vi/vi/internal/linalg"
	"github.com/vi/vi/internal/sets"
	"github.com/vi/vi/internal/space"
	"github.com/vi/vi/internal/step"
	"github.com/vi/vi/internal/vec"
)

// arguments is the arguments of a solve.
type arguments struct {
	ctx      context.Context
	f        Operator
	c        ConvexSet
	m        NonexpansiveMap
	x0       []float64
	settings Settings

	modified bool // m must be there
	settle   bool // the Tolerance is the default, so X must settle too
	inside   bool // F may be evaluated only in C
}

func newArguments(ctx context.Context, f Operator, c ConvexSet, x0 []float64, s *Settings) arguments {
	g := arguments{ctx: ctx, f: f, c: c, x0: x0}
	if s != nil {
		g.settings = *s
	}
	return g
}

// check fills in the defaults too.
func (g *arguments) check() error {
	if err := checkProblem(g.ctx, g.f, "x0", g.x0); err != nil {
		return err
	}
	g.settle = g.settings.Tolerance == 0
	return g.settings.complete(len(g.x0))
}

// checkProblem checks what the solvers and the diagnostics have in common.
func checkProblem(ctx context.Context, f Operator, name string, x []float64) error {
	if ctx == nil {
		return check.Invalid("ctx is nil; use context.Background()")
	}
	return cmp.Or(check.Point(name, x), checkOperator(f, len(x)))
}

// accelerated reports whether the solve may add to the paper's iteration.
func (g *arguments) accelerated() bool { return g.settings.Step == 0 && g.settings.Memory >= 0 }

// learnsWeights reports whether it may choose its own norm too.
func (g *arguments) learnsWeights() bool {
	return g.accelerated() && g.settings.Weights == nil && g.settings.InnerProduct == nil
}

// bind readies the set, and the map if there is one, for b's norm.
func (g *arguments) bind(b binding) (set sets.Set, m sets.Map, err error) {
	b.ctx, b.n = g.ctx, len(g.x0)
	if set, err = b.projection("the set c", g.c); err == nil && g.modified {
		m, err = b.nonexpansive("the map m", g.m)
	}
	return set, m, err
}

// bindProblem gives a space the inner product that the user asked for, and binds for it.
func (g *arguments) bindProblem(in *space.Space, arena *vec.Arena) (set sets.Set, m sets.Map, err error) {
	const name = "Settings.InnerProduct"
	b := binding{w: g.settings.Weights}
	if g.settings.InnerProduct != nil {
		if b.gram, b.w, err = space.ReadGram(g.ctx, name, g.settings.InnerProduct, len(g.x0)); err != nil {
			return nil, nil, err
		}
	}
	set, m, err = g.bind(b)
	if err != nil && g.settings.InnerProduct != nil && b.gram == nil { // not every set takes a diagonal G as weights
		if b.gram, err = space.NewGram(g.ctx, name, linalg.Diagonal(b.w), b.w); err == nil {
			b.w = nil
			set, m, err = g.bind(b)
		}
	}
	if b.gram != nil {
		in.SetGram(b.gram)
	} else if b.w != nil {
		in.SetWeights(b.w, arena)
	}
	return set, m, err
}

// EuclideanSet, EuclideanMap and Observe are the judge's view of the user.

func (g *arguments) EuclideanSet() (sets.Set, error) {
	return binding{ctx: g.ctx, n: len(g.x0)}.set("the set c", g.c)
}

func (g *arguments) EuclideanMap() (sets.Map, error) {
	return binding{ctx: g.ctx, n: len(g.x0)}.nonexpansive("the map m", g.m)
}

func (g *arguments) Observe(k int, it *step.Iteration, residual float64) error {
	if g.settings.Observer == nil {
		return nil
	}
	return g.settings.Observer(Iteration{k, it.X, it.Y, it.Tau, residual})
}

// A binding readies sets and maps for vectors of length n, in the norm with
// weights w or matrix gram. A public value never changes; its bound form owns any state.
type binding struct {
	ctx   context.Context
	n     int
	w     []float64
	gram  *space.Gram // in place of w
	spent *int        // floats of scratch so far, once there is a value that needs any
	depth int         // of the value within others
}

// builtInSet and builtInMap are what our own types have.
type (
	builtInSet interface {
		bind(binding) (sets.Set, error)
	}
	builtInMap interface {
		bindMap(binding) (sets.Map, error)
	}
)

// isOurs reports whether v's type is one of this package, or a pointer to one. A
// user's type that embeds one of ours has our unexported methods too, and its own
// Project must not be bypassed.
func isOurs[T comparable](v T) bool {
	t := reflect.TypeOf(v)
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t.PkgPath() == ourPath
}

var ourPath = reflect.TypeFor[Settings]().PkgPath()

// maxDepth is far more than anyone nests on purpose.
const maxDepth = 100

var errTooDeep = check.Invalid("sets or maps are nested more than %d deep; does one contain itself?", maxDepth)

// maxScratch limits the vectors of all the maps and intersections within one value,
// in floats. A value that holds another twice, level upon level, has very many.
const maxScratch = 100_000_000

// spend counts that many vectors of scratch.
func (b *binding) spend(vectors int) error {
	const overhead = 100 // floats' worth, of a part however short its vectors are
	if b.spent == nil {
		b.spent = new(int)
	}
	if vectors > (maxScratch-*b.spent)/(b.n+overhead) { // the product could overflow 32 bits
		return check.Invalid("the maps or Intersections within one another would take more than the limit of %d MB; state linear sets as sparse Constraints", maxScratch*8/1_000_000)
	}
	*b.spent += vectors * (b.n + overhead)
	return nil
}

// projection binds a whole set. The sets within it see only diagonal norms.
func (b binding) projection(name string, c ConvexSet) (sets.Set, error) {
	if b.gram == nil {
		return b.set(name, c)
	}
	return sets.InGram(b.ctx, func(w []float64) (sets.Set, error) {
		return binding{ctx: b.ctx, n: b.n, w: w, depth: b.depth, spent: b.spent}.set(name, c)
	}, b.gram)
}

func (b binding) set(name string, c ConvexSet) (sets.Set, error) {
	if check.IsNil(c) {
		return nil, check.Invalid("%s is nil; the whole space is Unconstrained{}", name)
	}
	if b.depth++; b.depth > maxDepth {
		return nil, errTooDeep
	}
	ours, embeds := c.(builtInSet)
	if embeds && isOurs(c) {
		return ours.bind(b)
	}
	user := &sets.UserSet{UserMap: sets.UserMap{Ctx: b.ctx, Name: name, Call: c.Project}}
	if weighted, ok := c.(WeightedSet); ok {
		// An embedded ProjectWeighted may know nothing of the user's Project.
		user.Weighted, user.Learns = weighted.ProjectWeighted, !embeds
	} else if !sets.EqualWeights(b.w) {
		return nil, check.Invalid("%s, a %T, cannot project in the norm of the Weights; give it the method of WeightedSet, or use equal weights on it", name, c)
	}
	return user, nil
}

func (b binding) nonexpansive(name string, m NonexpansiveMap) (sets.Map, error) {
	if check.IsNil(m) {
		return nil, check.Invalid("%s is nil", name)
	}
	if b.depth++; b.depth > maxDepth {
		return nil, errTooDeep
	}
	if ours, ok := m.(builtInMap); ok && isOurs(m) {
		return ours.bindMap(b)
	}
	return &sets.UserMap{Ctx: b.ctx, Name: name, Call: m.Map}, nil
}

// bindPlain binds a set that needs no set-up.
func bindPlain[S sets.StatelessSet](s S, b binding) (sets.Set, error) { return s, s.Check(b.n) }

// projectPlain is a direct call of such a set's projection. It is generic so that
// the set need not be copied to the heap.
func projectPlain[S sets.StatelessSet](s S, dst, x, w []float64) error {
	x, err := check.Call(dst, x, w)
	if err == nil {
		err = s.Check(len(x))
	}
	if err == nil {
		_, err = s.Apply(dst, x, w)
	}
	if err != nil {
		return err
	}
	return check.Output("the projection", dst)
}

// projectOnce is a direct call of any other built-in set. It starts afresh, which
// is what lets concurrent solves share one.
func projectOnce(c builtInSet, dst, x, w []float64) error {
	return applyOnce(func(b binding) (sets.Map, error) { return c.bind(b) }, dst, x, w)
}

func applyOnce(bind func(binding) (sets.Map, error), dst, x, w []float64) error {
	x, err := check.Call(dst, x, w)
	if err != nil {
		return err
	}
	m, err := bind(binding{ctx: context.Background(), n: len(x), w: w})
	if err != nil {
		return err
	}
	defer sets.Release(m)
	if _, err := m.Apply(dst, x, w); err != nil {
		return check.Public(err)
	}
	return check.Output("the projection", dst)
}
