#include "peer.h"

#include <SolverOptions.h>
#include <cblas.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

// Debian ships no header for this struct.
typedef struct {
	int size;
	void *env;
	void (*F)(void *self, int n, double *x, double *fx);
	void *jacobian;
	void (*project)(void *self, double *x, double *px);
	double norm;
	int norm_is_set;
	void *set, *nabla;
} siconos_problem;

int variationalInequality_driver(siconos_problem *, double *x, double *w, SolverOptions *);
void dsyevd_(const char *job, const char *half, int *n, double *a, int *lda, double *values, double *work, int *lwork, int *iwork, int *liwork, int *info);

void peer_affine(int n, const double *m, const double *x, const double *q, double *y, int count) {
	while (count--) {
		memcpy(y, q, n * sizeof *y);
		cblas_dgemv(CblasRowMajor, CblasNoTrans, n, n, 1, m, n, x, 1, 1, y, 1);
	}
}

const char *peer_blas_kernel(void) { return openblas_get_corename(); }

static void sparse(const peer_problem *p, const double *restrict x, double *restrict f) {
	for (int i = 0; i < p->n; i++) {
		double sum = p->u[i];
		for (int k = p->start[i]; k < p->start[i + 1]; k++) sum += p->matrix[k] * x[p->index[k]];
		f[i] = sum;
	}
}

static inline double sun_term(double l, double v, double r) { return l * l + v * (v + l + r + 4) + l - 2 * r - 1; }

static void sun(int n, const double *restrict x, double *restrict f) {
	f[0] = sun_term(0, x[0], x[1]);
	for (int i = 1; i < n - 1; i++) f[i] = sun_term(x[i - 1], x[i], x[i + 1]);
	f[n - 1] = sun_term(x[n - 2], x[n - 1], 0);
}

static void cournot(const peer_problem *p, const double *x, double *f) {
	double total = 0;
	for (int i = 0; i < p->n; i++) total += x[i];
	double price = pow(5000 / total, 1 / 1.1);
	for (int i = 0; i < p->n; i++) f[i] = p->u[i] + pow(p->v[i] * x[i], 1 / p->w[i]) - price + x[i] * price / (1.1 * total);
}

static void logistic(const peer_problem *p, const double *x, double *f) {
	double *t = p->scratch;
	cblas_dgemv(CblasRowMajor, CblasNoTrans, p->rows, p->n, 1, p->matrix, p->n, x, 1, 0, t, 1);
	for (int i = 0; i < p->rows; i++) t[i] = -p->u[i] / (1 + exp(p->u[i] * t[i]));
	cblas_dgemv(CblasRowMajor, CblasTrans, p->rows, p->n, 1, p->matrix, p->n, t, 1, 0, f, 1);
}

static void semidefinite(const peer_problem *p, const double *x, double *f) {
	int k = p->rows;
	for (int i = 0; i < p->n; i++) f[i] = p->u[i] * (x[i] - p->v[i]);
	cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, k, k, k, 1, p->matrix, k, x, k, 1, f, k);
	cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, k, k, k, -1, x, k, p->matrix, k, 1, f, k);
}

static void evaluate(void *self, int n, double *x, double *f) {
	peer_problem *p = ((siconos_problem *)self)->env;
	p->evaluations++;
	switch (p->operator_kind) {
	case DENSE: peer_affine(n, p->matrix, x, p->u, f, 1); break;
	case SPARSE: sparse(p, x, f); break;
	case SUN: sun(n, x, f); break;
	case COURNOT: cournot(p, x, f); break;
	case LOGISTIC: logistic(p, x, f); break;
	case SEMIDEFINITE: semidefinite(p, x, f); break;
	}
}

// threshold returns the t with Σ max(0, v − t) = sum, without sorting. It overwrites v.
static double threshold(double *v, int n, double sum) {
	double t = -INFINITY;
	for (int last = -1; n != last && n > 0;) {
		double total = -sum;
		last = t == -INFINITY ? -1 : n;
		int kept = 0;
		for (int i = 0; i < n; i++)
			if (v[i] > t) total += v[kept++] = v[i];
		n = kept, t = total / kept;
	}
	return t;
}

static void psd_cone(const peer_problem *p, const double *x, double *y) {
	int k = p->rows, lwork = 1 + 6 * k + 2 * k * k, liwork = 3 + 5 * k, iwork[liwork], info;
	double *a = p->scratch, *values = a + p->n, *work = values + k;
	for (int i = 0; i < p->n; i++) a[i] = (x[i] + x[i % k * k + i / k]) / 2;
	dsyevd_("V", "U", &k, a, &k, values, work, &lwork, iwork, &liwork, &info);
	for (int i = 0; i < k; i++) cblas_dscal(k, sqrt(fmax(values[i], 0)), a + i * k, 1);
	cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, k, k, k, 1, a, k, a, k, 0, y, k);
}

static inline double larger(double a, double b) { return a > b ? a : b; }

static void project(void *self, double *x, double *y) {
	const peer_problem *p = ((siconos_problem *)self)->env;
	int n = p->n;
	switch (p->set_kind) {
	case ORTHANT:
		for (int i = 0; i < n; i++) y[i] = larger(x[i], 0);
		break;
	case BOX:
		for (int i = 0; i < n; i++) y[i] = larger(x[i], p->lower[i]);
		if (p->upper)
			for (int i = 0; i < n; i++) y[i] = -larger(-y[i], -p->upper[i]);
		break;
	case SIMPLICES:
		for (int lo = 0, k = n / p->blocks; lo < n; lo += k) {
			double t = threshold(memcpy(p->scratch, x + lo, k * sizeof *x), k, p->size);
			for (int i = lo; i < lo + k; i++) y[i] = larger(x[i] - t, 0);
		}
		break;
	case L1_BALL: {
		for (int i = 0; i < n; i++) p->scratch[i] = fabs(x[i]);
		double t = larger(threshold(p->scratch, n, p->size), 0);
		for (int i = 0; i < n; i++) y[i] = copysign(larger(fabs(x[i]) - t, 0), x[i]);
		break;
	}
	case PSD_CONE: psd_cone(p, x, y); break;
	}
}

void peer_solve(peer_problem *p, int solver, double *x, double tolerance, int iterations) {
	// A norm of 1 makes the tolerance absolute.
	siconos_problem problem = {.size = p->n, .env = p, .F = evaluate, .project = project, .norm = 1, .norm_is_set = 1};
	SolverOptions *options = solver_options_create(solver);
	options->iparam[0] = iterations;
	options->dparam[0] = tolerance;
	double *w = calloc(p->n, sizeof *w);
	p->scratch = malloc((4 * (size_t)p->n + 8 * p->rows + 1) * sizeof *w);
	variationalInequality_driver(&problem, x, w, options);
	free(p->scratch);
	p->scratch = NULL;
	free(w);
	solver_options_delete(options);
}
