package main

import (
	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func strideBytes() reg.Register {
	stride := integer("stride")
	SHLQ(operand.U8(3), stride)
	return stride
}

// nextRows returns pointers to count rows from row on, and moves row past them.
func nextRows(row, stride reg.Register, count int) []reg.Register {
	rows := make([]reg.Register, count)
	for r := range rows {
		rows[r] = GP64()
		MOVQ(row, rows[r])
		ADDQ(stride, row)
	}
	return rows
}

// dots takes any length. A row's sum has the same bits in a group as alone.
func (s isa) dots() {
	s.begin("dots", "func(dst, rows, x []float64, stride int)")
	dst, row, x, n, stride := base("dst"), base("rows"), base("x"), length("x"), strideBytes()
	m, j := length("dst"), counter()
	group := func(label string, size int) {
		loop(label, j, m, size, func() {
			rows, sum, i := nextRows(row, stride, size), s.zeros(2*size), counter()
			columns := func(label string, unroll int) {
				loop(label, i, n, unroll*s.lanes, func() {
					for u := range unroll {
						v := s.load(s.at(x, i, u))
						for r, p := range rows {
							VFMADD231PD(s.at(p, i, u), v, sum[u*size+r])
						}
					}
				})
			}
			columns(label+"Pairs", 2)
			columns(label+"Single", 1)
			totals := make([]reg.Register, size)
			for r := range rows {
				totals[r] = s.total(s.add(sum[r], sum[size+r]))
			}
			loop(label+"Tail", i, n, 1, func() {
				v := XMM()
				VMOVSD(s.at(x, i, 0), v)
				for r, p := range rows {
					VFMADD231SD(s.at(p, i, 0), v, totals[r])
				}
			})
			for r, t := range totals {
				VMOVSD(t, s.at(dst, j, 0).Offset(8*r))
			}
		})
	}
	group("four", 4)
	group("one", 1)
	end()
}

// dotPairs takes whole blocks only.
func (s isa) dotPairs() {
	s.begin("dotPairs", "func(dst, rows, x, y []float64, stride int)")
	dst, row, x, y, n, stride := base("dst"), base("rows"), base("x"), base("y"), length("x"), strideBytes()
	m, j := length("dst"), counter()
	group := func(label string, size int) {
		loop(label, j, m, 2*size, func() {
			rows, sum, i := nextRows(row, stride, size), s.zeros(2*size), counter()
			loop(label+"Columns", i, n, s.lanes, func() {
				u, v := s.load(s.at(x, i, 0)), s.load(s.at(y, i, 0))
				for r, p := range rows {
					w := s.load(s.at(p, i, 0))
					VFMADD231PD(w, u, sum[2*r])
					VFMADD231PD(w, v, sum[2*r+1])
				}
			})
			for k, v := range sum {
				VMOVSD(s.total(v), s.at(dst, j, 0).Offset(8*k))
			}
		})
	}
	group("four", 4)
	group("one", 1)
	end()
}

// accumulate emits dst = start + Σⱼ term j, for j below the length of terms.
// add adds term j, whose row of the parameter "rows" is at p. each sees every
// finished sum, with its position.
func (s isa) accumulate(terms string, add func(sum []vector, p, i, j reg.Register), each func(v vector, i reg.Register, u int)) {
	dst, start, rows, stride := base("dst"), base("start"), base("rows"), strideBytes()
	n, m, i := length("dst"), length(terms), counter()
	pass := func(label string, width int) {
		loop(label, i, n, width, func() {
			sum, p, j := s.zeros(width/s.lanes), GP64(), counter()
			MOVQ(rows, p)
			loop(label+"Terms", j, m, 1, func() {
				add(sum, p, i, j)
				ADDQ(stride, p)
			})
			for u, v := range sum {
				each(v, i, u)
				VMOVUPD(s.add(v, s.at(start, i, u)), s.at(dst, i, u))
			}
		})
	}
	pass("wide", 2*block)
	pass("narrow", block)
}

func (s isa) combine() {
	s.begin("combine", "func(dst, start, along, rows, coef []float64, stride int) (squares, dot float64)")
	coef, along, totals := base("coef"), base("along"), s.zeros(2)
	s.accumulate("coef", func(sum []vector, p, i, j reg.Register) {
		c := s.vector()
		VBROADCASTSD(s.at(coef, j, 0), c)
		for u, v := range sum {
			VFMADD231PD(s.at(p, i, u), c, v)
		}
	}, func(v vector, i reg.Register, u int) {
		VFMADD231PD(v, v, totals[0])
		VFMADD231PD(s.at(along, i, u), v, totals[1])
	})
	VMOVSD(s.total(totals[0]), place(Return("squares")))
	VMOVSD(s.total(totals[1]), place(Return("dot")))
	end()
}

func (s isa) diagonals() {
	s.begin("diagonals", "func(dst, start, rows, x []float64, offsets []int, stride int)")
	x, offsets := base("x"), base("offsets")
	s.accumulate("offsets", func(sum []vector, p, i, j reg.Register) {
		shifted := GP64()
		MOVQ(s.at(offsets, j, 0), shifted)
		ADDQ(i, shifted)
		for u, v := range sum {
			VFMADD231PD(s.at(p, i, u), s.load(s.at(x, shifted, u)), v)
		}
	}, func(vector, reg.Register, int) {})
	end()
}

// tile does a block of rows, by four columns at a time. With AVX2 it takes the rows
// in two halves, for want of registers.
func (s isa) tile() {
	const columns, registers = 4, 2
	s.begin("tile", "func(c []float64, at []int, a []float64, stride int, b []float64, depth int)")
	c, at, stride, depth, n := base("c"), base("at"), strideBytes(), integer("depth"), length("at")
	for half := range block / s.lanes / registers {
		b, j, label := base("b"), counter(), []string{"upper", "lower"}[half]
		shift := 8 * s.lanes * registers * half
		loop(label, j, n, columns, func() {
			sum, a, k := s.zeros(columns*registers), base("a"), counter()
			loop(label+"Depth", k, depth, 1, func() {
				rows := []vector{s.load(operand.Mem{Base: a, Disp: shift}), s.load(operand.Mem{Base: a, Disp: shift + 8*s.lanes})}
				for col := range columns {
					v := s.vector()
					VBROADCASTSD(operand.Mem{Base: b, Disp: 8 * col}, v)
					for u, row := range rows {
						VFMADD231PD(v, row, sum[col*registers+u])
					}
				}
				ADDQ(stride, a)
				ADDQ(operand.U32(8*columns), b)
			})
			for col := range columns {
				offset := GP64()
				MOVQ(s.at(at, j, 0).Offset(8*col), offset)
				for u := range registers {
					to := s.at(c, offset, u).Offset(shift)
					VMOVUPD(s.sub(s.load(to), sum[col*registers+u]), to)
				}
			}
		})
	}
	end()
}
