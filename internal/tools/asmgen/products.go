package main

import (
	. "github.com/mmcloughlin/avo/build" //lint:ignore ST1001 avo is meant to read like assembly
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func strideBytes() reg.Register {
	stride := integer("stride")
	SHLQ(operand.U8(3), stride)
	return stride
}

// dots takes any length. A row's sum has the same bits in a group as alone.
func (s isa) dots() {
	s.begin("dots", "func(dst, rows, x []float64, stride int)")
	dst, row, x, n, stride := base("dst"), base("rows"), base("x"), length("x"), strideBytes()
	m, j := length("dst"), counter()
	group := func(label string, size int) {
		loop(label, j, m, size, func() {
			rows := make([]reg.Register, size)
			for r := range rows {
				rows[r] = GP64()
				MOVQ(row, rows[r])
				ADDQ(stride, row)
			}
			sum, i := s.zeros(2*size), counter()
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

// accumulate emits dst = start + Σⱼ term j, for j below the length of terms.
// Term j is added by add, and owns the row of the parameter "rows" at p.
func (s isa) accumulate(terms string, add func(sum []vector, p, i, j reg.Register)) {
	dst, start, rows, stride := base("dst"), base("start"), base("rows"), strideBytes()
	n, m, i := length("dst"), length(terms), counter()
	squares := s.zeros(1)[0]
	pass := func(label string, width int) {
		loop(label, i, n, width, func() {
			sum, p, j := s.zeros(width/s.lanes), GP64(), counter()
			MOVQ(rows, p)
			loop(label+"Terms", j, m, 1, func() {
				add(sum, p, i, j)
				ADDQ(stride, p)
			})
			for u, v := range sum {
				VFMADD231PD(v, v, squares)
				VMOVUPD(s.add(v, s.at(start, i, u)), s.at(dst, i, u))
			}
		})
	}
	pass("wide", 2*block)
	pass("narrow", block)
	Store(s.total(squares), ReturnIndex(0))
	end()
}

func (s isa) combine() {
	s.begin("combine", "func(dst, start, rows, coef []float64, stride int) float64")
	coef := base("coef")
	s.accumulate("coef", func(sum []vector, p, i, j reg.Register) {
		c := s.vector()
		VBROADCASTSD(s.at(coef, j, 0), c)
		for u, v := range sum {
			VFMADD231PD(s.at(p, i, u), c, v)
		}
	})
}

func (s isa) diagonals() {
	s.begin("diagonals", "func(dst, start, rows, x []float64, offsets []int, stride int) float64")
	x, offsets := base("x"), base("offsets")
	s.accumulate("offsets", func(sum []vector, p, i, j reg.Register) {
		shifted := GP64()
		MOVQ(s.at(offsets, j, 0), shifted)
		ADDQ(i, shifted)
		for u, v := range sum {
			VFMADD231PD(s.at(p, i, u), s.load(s.at(x, shifted, u)), v)
		}
	})
}
