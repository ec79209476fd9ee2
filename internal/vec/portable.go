package vec

// These are the kernels in Go. They do all the work where there is no assembly, and otherwise
// the elements after the last whole block. The conversion in float64(a*b) forbids a fused
// multiply-add, so that every kernel gets the same bits for z = x − τF(x).

// block is the number of elements that the assembly handles at a time.
const block = 16

// mixGo sets dst = a·x + b·y, and returns ⟨dst, dst⟩.
func mixGo(dst, x, y []float64, a, b float64) (squares float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		v := float64(a*x[i]) + float64(b*y[i])
		dst[i] = v
		squares += v * v
	}
	return squares
}

func scaleGo(dst, x, by []float64) {
	x, by = x[:len(dst)], by[:len(dst)]
	for i := range dst {
		dst[i] = x[i] * by[i]
	}
}

func clampGo(dst, x, lower, upper []float64) {
	x, lower, upper = x[:len(dst)], lower[:len(dst)], upper[:len(dst)]
	for i, v := range x {
		if v < lower[i] {
			v = lower[i]
		}
		if v > upper[i] {
			v = upper[i]
		}
		dst[i] = v
	}
}

// measureGo adds the inner products of Step.Measure to sums.
func measureGo(sums *[sumCount]float64, s Step) {
	n := len(s.X)
	fx, ys, fy := s.FX[:n], s.Y[:n], s.FY[:n]
	t := *sums
	for i, x := range s.X {
		y, w := ys[i], Weight(s.W, i)
		tfx, tfy := float64(s.Tau*fx[i]), float64(s.Tau*fy[i])
		a := x - tfx - y
		d, f, r := x-y, tfx-tfy, a+tfy
		wa, wr := w*a, w*r
		t[sumDD] += w * d * d
		t[sumFF] += w * f * f
		t[sumRR] += wr * r
		t[sumAA] += wa * a
		t[sumYY] += w * y * y
		t[sumDR] += wr * d
		t[sumAD] += wa * d
		t[sumAR] += wa * r
		t[sumEE] += wr * wr
	}
	*sums = t
}

func advanceGo(dst []float64, s Step, kappa, beta float64) {
	n := len(dst)
	fx, y, fy := s.FX[:n], s.Y[:n], s.FY[:n]
	for i, x := range s.X[:n] {
		a := x - float64(s.Tau*fx[i]) - y[i]
		dst[i] = x - (kappa*(a+float64(s.Tau*fy[i])) + beta*a)
	}
}

// differenceGo is Secant.Update.
func differenceGo(s Secant) (rr float64) {
	for i, x := range s.X {
		g, root := s.Next[i], Weight(s.Root, i)
		r, dg := float64((g-x)*root), g-s.G[i]
		s.DR[i], s.DG[i] = r-s.R[i]-s.Sigma*dg*root, dg
		s.R[i], s.G[i] = r, g
		rr += r * r
	}
	return rr
}

// dotPairsGo adds the results of Rows.DotPairs to dst.
func dotPairsGo(dst, rows, x, y []float64, stride int) {
	y = y[:len(x)]
	for j := range len(dst) / 2 {
		var withX, withY float64
		for i, v := range rows[j*stride:][:len(x)] {
			withX, withY = withX+v*x[i], withY+v*y[i]
		}
		dst[2*j] += withX
		dst[2*j+1] += withY
	}
}

// dotsGo sets dst[j] = ⟨row j, x⟩.
func dotsGo(dst, rows, x []float64, stride int) {
	for j := range dst {
		row := rows[j*stride:][:len(x)]
		var s0, s1, s2, s3 float64 // Additions to independent sums can overlap in the processor.
		i := 0
		for ; i+4 <= len(x); i += 4 {
			r, v := row[i:i+4:i+4], x[i:i+4:i+4]
			s0 += r[0] * v[0]
			s1 += r[1] * v[1]
			s2 += r[2] * v[2]
			s3 += r[3] * v[3]
		}
		for ; i < len(x); i++ {
			s0 += row[i] * x[i]
		}
		dst[j] = (s0 + s1) + (s2 + s3)
	}
}

// combineGo is Rows.CombineAlong.
func combineGo(dst, start, along, rows, coef []float64, stride int) (squares, dot float64) {
	for lo := 0; lo < len(dst); lo += block {
		var buffer [block]float64
		sum := buffer[:min(block, len(dst)-lo)]
		for j, c := range coef {
			for i, v := range rows[j*stride+lo:][:len(sum)] {
				sum[i] += c * v
			}
		}
		for i, v := range sum {
			squares += v * v
			dot += v * along[lo+i]
			dst[lo+i] = start[lo+i] + v
		}
	}
	return squares, dot
}

func diagonalsGo(dst, start, rows, x []float64, offsets []int, stride, lo, hi int) {
	for i := lo; i < hi; i++ {
		sum := 0.0
		for j, offset := range offsets {
			sum += rows[j*stride+i] * x[i+offset]
		}
		dst[i] = start[i] + sum
	}
}

func rotateGo(dst, y, x []float64, c, s float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i, u := range x {
		dst[i], y[i] = c*u+s*y[i], c*y[i]-s*u
	}
}

// tileGo is SubtractTile.
func tileGo(c []float64, at []int, a []float64, stride, rows int, b []float64, depth int) {
	for j := 0; j < len(at); j += TileCols {
		for i := range rows {
			var s0, s1, s2, s3 float64
			for k := range depth {
				v, four := a[k*stride+i], b[j*depth+k*TileCols:][:TileCols]
				s0, s1, s2, s3 = s0+v*four[0], s1+v*four[1], s2+v*four[2], s3+v*four[3]
			}
			c[at[j]+i] -= s0
			c[at[j+1]+i] -= s1
			c[at[j+2]+i] -= s2
			c[at[j+3]+i] -= s3
		}
	}
}
