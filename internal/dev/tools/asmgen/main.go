// Asmgen writes the assembly of package vec, once for AVX2 and once for
// AVX-512. Each kernel's meaning is given by its Go twin in that package.
package main

import (
	"log"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	ConstraintExpr("!noasm")
	for _, s := range []isa{{"AVX2", 4}, {"AVX512", 8}} {
		s.mix()
		s.scale()
		s.clamp()
		s.rotate()
		s.measure("measure", false)
		s.measure("measureWeighted", true)
		s.advance()
		s.difference("difference", false)
		s.difference("differenceWeighted", true)
		s.dots()
		s.dotPairs()
		s.combine()
		s.diagonals()
		s.tile()
	}
	Generate()
}

// isa is an instruction set, with the float64 lanes of its registers.
type isa struct {
	name  string
	lanes int
}

type vector = reg.VecVirtual

func (s isa) begin(name, signature string) {
	TEXT(name+s.name, NOSPLIT, signature)
	Pragma("noescape")
}

func end() {
	VZEROUPPER()
	RET()
}

func (s isa) vector() vector {
	if s.lanes == 8 {
		return ZMM()
	}
	return YMM()
}

func (s isa) zeros(n int) []vector {
	v := make([]vector, n)
	for i := range v {
		v[i] = s.vector()
		VXORPD(v[i], v[i], v[i])
	}
	return v
}

func (s isa) load(m operand.Mem) vector {
	v := s.vector()
	VMOVUPD(m, v)
	return v
}

func (s isa) broadcast(param string) vector {
	v := s.vector()
	VBROADCASTSD(place(Param(param)), v)
	return v
}

func (s isa) add(a vector, b operand.Op) vector { return s.binary(VADDPD, a, b) }
func (s isa) sub(a vector, b operand.Op) vector { return s.binary(VSUBPD, a, b) }
func (s isa) mul(a vector, b operand.Op) vector { return s.binary(VMULPD, a, b) }

func (s isa) binary(op func(...operand.Op), a vector, b operand.Op) vector {
	v := s.vector()
	op(b, a, v)
	return v
}

// total adds up the lanes of v, which it overwrites.
func (s isa) total(v vector) reg.Register {
	t := s.vector()
	if s.lanes == 8 {
		VEXTRACTF64X4(operand.U8(1), v, t.AsY())
		VADDPD(t.AsY(), v.AsY(), v.AsY())
	}
	VEXTRACTF128(operand.U8(1), v.AsY(), t.AsX())
	VADDPD(t.AsX(), v.AsX(), v.AsX())
	VUNPCKHPD(v.AsX(), v.AsX(), t.AsX())
	VADDSD(t.AsX(), v.AsX(), v.AsX())
	return v.AsX()
}

// place returns the address of a float argument or result. avo's own Load and
// Store would move it with SSE, which among AVX code stalls for many cycles.
func place(c gotypes.Component) operand.Mem {
	b, err := c.Resolve()
	if err != nil {
		log.Fatal(err)
	}
	return b.Addr
}

func base(param string) reg.Register    { return Load(Param(param).Base(), GP64()) }
func length(param string) reg.Register  { return Load(Param(param).Len(), GP64()) }
func integer(param string) reg.Register { return Load(Param(param), GP64()) }

// at addresses the u-th register's worth of elements from p[i] on.
func (s isa) at(p, i reg.Register, u int) operand.Mem {
	return operand.Mem{Base: p, Index: i, Scale: 8, Disp: 8 * s.lanes * u}
}

func counter() reg.Register {
	i := GP64()
	XORQ(i, i)
	return i
}

// loop emits: for ; i+step <= n; i += step { body }.
func loop(label string, i, n reg.Register, step int, body func()) {
	last := GP64()
	LEAQ(operand.Mem{Base: n, Disp: -step}, last)
	CMPQ(i, last)
	JG(operand.LabelRef(label + "Done"))
	Label(label)
	body()
	ADDQ(operand.U32(step), i)
	CMPQ(i, last)
	JLE(operand.LabelRef(label))
	Label(label + "Done")
}

// block is the number of elements that callers round a length down to.
const block = 16

// each emits body for every register's worth of a block, over all of param.
func (s isa) each(param string, body func(at func(p reg.Register) operand.Mem, u int)) {
	i := counter()
	loop("blocks", i, length(param), block, func() {
		for u := range block / s.lanes {
			body(func(p reg.Register) operand.Mem { return s.at(p, i, u) }, u)
		}
	})
}
