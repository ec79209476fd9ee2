package main

import (
	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type address = func(reg.Register) operand.Mem

func (s isa) mix() {
	s.begin("mix", "func(dst, x, y []float64, a, b float64) float64")
	dst, x, y := base("dst"), base("x"), base("y")
	a, b, sum := s.broadcast("a"), s.broadcast("b"), s.zeros(2)
	s.each("dst", func(at address, u int) {
		v := s.add(s.mul(a, at(x)), s.mul(b, at(y)))
		VMOVUPD(v, at(dst))
		VFMADD231PD(v, v, sum[u%2])
	})
	VMOVSD(s.total(s.add(sum[0], sum[1])), place(ReturnIndex(0)))
	end()
}

func (s isa) scale() {
	s.begin("scale", "func(dst, x, by []float64)")
	dst, x, by := base("dst"), base("x"), base("by")
	s.each("dst", func(at address, _ int) {
		VMOVUPD(s.mul(s.load(at(x)), at(by)), at(dst))
	})
	end()
}

func (s isa) clamp() {
	s.begin("clamp", "func(dst, x, lower, upper []float64)")
	dst, x, lower, upper := base("dst"), base("x"), base("lower"), base("upper")
	s.each("dst", func(at address, _ int) {
		// These give their second operand where either is NaN, so x's survives.
		v := s.binary(VMAXPD, s.load(at(lower)), at(x))
		VMOVUPD(s.binary(VMINPD, s.load(at(upper)), v), at(dst))
	})
	end()
}

func (s isa) measure(name string, weighted bool) {
	weights := ""
	if weighted {
		weights = ", w"
	}
	s.begin(name, "func(sums *[9]float64, x, fx, y, fy"+weights+" []float64, tau float64)")
	px, pfx, py, pfy := base("x"), base("fx"), base("y"), base("fy")
	var pw reg.Register
	if weighted {
		pw = base("w")
	}
	tau, sum := s.broadcast("tau"), s.zeros(9)
	const dd, ff, rr, aa, yy, dr, ad, ar, ee = 0, 1, 2, 3, 4, 5, 6, 7, 8
	s.each("x", func(at address, _ int) {
		weigh := func(v vector) vector {
			if weighted {
				return s.mul(v, at(pw))
			}
			return v
		}
		tfx, tfy := s.mul(tau, at(pfx)), s.mul(tau, at(pfy))
		f := s.sub(tfx, tfy)
		VFMADD231PD(weigh(f), f, sum[ff])
		x, y := s.load(at(px)), s.load(at(py))
		VFMADD231PD(weigh(y), y, sum[yy])
		a := s.sub(s.sub(x, tfx), y)
		d, r := s.sub(x, y), s.add(a, tfy)
		VFMADD231PD(weigh(d), d, sum[dd])
		wa := weigh(a)
		VFMADD231PD(wa, a, sum[aa])
		VFMADD231PD(wa, d, sum[ad])
		VFMADD231PD(wa, r, sum[ar])
		wr := weigh(r)
		VFMADD231PD(wr, r, sum[rr])
		VFMADD231PD(wr, d, sum[dr])
		if weighted {
			VFMADD231PD(wr, wr, sum[ee])
		}
	})
	if !weighted {
		VMOVAPD(sum[rr], sum[ee])
	}
	out := integer("sums")
	for i, v := range sum {
		VMOVSD(s.total(v), operand.Mem{Base: out, Disp: 8 * i})
	}
	end()
}

func (s isa) advance() {
	s.begin("advance", "func(dst, x, fx, y, fy []float64, tau, kappa, beta float64)")
	dst, px, fx, y, fy := base("dst"), base("x"), base("fx"), base("y"), base("fy")
	tau, kappa, beta := s.broadcast("tau"), s.broadcast("kappa"), s.broadcast("beta")
	s.each("dst", func(at address, _ int) {
		x := s.load(at(px))
		a := s.sub(s.sub(x, s.mul(tau, at(fx))), at(y))
		step := s.mul(kappa, s.add(a, s.mul(tau, at(fy))))
		VFMADD231PD(beta, a, step)
		VMOVUPD(s.sub(x, step), at(dst))
	})
	end()
}

func (s isa) difference(name string, weighted bool) {
	root := ""
	if weighted {
		root = ", root"
	}
	s.begin(name, "func(dr, dg, r, g, x, next"+root+" []float64, sigma float64) float64")
	pdr, pdg, pr, pg, px, pnext := base("dr"), base("dg"), base("r"), base("g"), base("x"), base("next")
	var proot reg.Register
	if weighted {
		proot = base("root")
	}
	sigma, sum := s.broadcast("sigma"), s.zeros(2)
	s.each("x", func(at address, u int) {
		g := s.load(at(pnext))
		r, dg := s.sub(g, at(px)), s.sub(g, at(pg))
		damping := s.mul(sigma, dg)
		if weighted {
			r, damping = s.mul(r, at(proot)), s.mul(damping, at(proot))
		}
		dr := s.sub(s.sub(r, at(pr)), damping)
		VMOVUPD(dr, at(pdr))
		VMOVUPD(dg, at(pdg))
		VMOVUPD(r, at(pr))
		VMOVUPD(g, at(pg))
		VFMADD231PD(r, r, sum[u%2])
	})
	VMOVSD(s.total(s.add(sum[0], sum[1])), place(ReturnIndex(0)))
	end()
}

func (s isa) rotate() {
	s.begin("rotate", "func(dst, y, x []float64, c, s float64)")
	dst, py, px := base("dst"), base("y"), base("x")
	cos, sin := s.broadcast("c"), s.broadcast("s")
	s.each("dst", func(at address, _ int) {
		x, y := s.load(at(px)), s.load(at(py))
		u, v := s.mul(cos, x), s.mul(cos, y)
		VFMADD231PD(sin, y, u)
		VFNMADD231PD(sin, x, v)
		VMOVUPD(u, at(dst))
		VMOVUPD(v, at(py))
	})
	end()
}
