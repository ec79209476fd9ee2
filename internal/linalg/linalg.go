// Package linalg holds the linear algebra that the solvers share. It has four parts.
//
//   - Storage. Begin with CSR in csr.go, the sparse matrix that the other parts take.
//     read.go and compress.go make one from a user's mat.Matrix, and product.go stores a
//     matrix in the form that multiplies fastest.
//   - A sparse LDU factorisation for monotone matrices, in the files ldu_*.go. Begin with
//     Analyse in ldu_analysis.go, and go on to Factor in ldu_factor.go.
//   - A dense LU factorisation with pivoting for small matrices of any kind, in denselu.go.
//   - The least-squares problem of Anderson acceleration, in anderson.go.
//
// Long computations report their work through a Poll (meter.go), which can end them. Work
// is an estimate of nanoseconds on a typical core, made from counts and never from the
// clock, so that decisions which depend on it are reproducible.
package linalg
