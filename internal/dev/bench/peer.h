// The benchmark problems in C, for Siconos.

enum operator_kind { DENSE, SPARSE, SUN, COURNOT, LOGISTIC, SEMIDEFINITE };
enum set_kind { BOX, ORTHANT, SIMPLICES, L1_BALL, PSD_CONE };

typedef struct {
	enum operator_kind operator_kind;
	int n, rows;             // rows: of the matrix, for LOGISTIC and SEMIDEFINITE
	const double *matrix;    // by rows, or the values of a sparse one
	const int *start, *index;
	const double *u, *v, *w; // the operator's vectors

	enum set_kind set_kind;
	const double *lower, *upper; // upper may be null
	int blocks;                  // the number of equal simplices
	double size;                 // their sum, or the radius

	double *scratch; // owned by peer_solve
	long evaluations;
} peer_problem;

// peer_solve runs a Siconos solver from x, and leaves its answer there.
void peer_solve(peer_problem *p, int solver, double *x, double tolerance, int iterations);

// peer_affine sets y = Mx + q with OpenBLAS, count times.
void peer_affine(int n, const double *m, const double *x, const double *q, double *y, int count);

const char *peer_blas_kernel(void);
