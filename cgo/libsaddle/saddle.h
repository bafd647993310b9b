/* Saddle solves large, sparse, smooth optimisation problems:
 *
 *     minimise f(x)  subject to  cl <= c(x) <= cu,  l <= x <= u.
 *
 * Functions that return int return a negative number on an error, and saddle_message then gives its cause.
 * A solver serves one thread at a time, and separate solvers may be used from separate threads.
 * Arrays that are passed in are copied. See docs/embedding.md. */
#ifndef SADDLE_H
#define SADDLE_H

#ifdef __cplusplus
extern "C" {
#endif

typedef struct saddle_solver saddle_solver;

/* The tasks that a solver may ask for. H is the Hessian of sigma f + y'c, and J the Jacobian of c. */
enum {
	SADDLE_FUNC = 1,            /* out[0] = f(x) */
	SADDLE_GRAD = 2,            /* out = the gradient of f */
	SADDLE_CONS = 4,            /* out = c(x) */
	SADDLE_JAC = 8,             /* out = the entries of J in its pattern, or else all, row by row */
	SADDLE_JAC_PROD = 16,       /* out = J v */
	SADDLE_JAC_TRANS_PROD = 32, /* out = J'v */
	SADDLE_HESS = 64,           /* out = the entries of H in its pattern, or else its lower triangle, row by row */
	SADDLE_HESS_PROD = 128,     /* out = H v */
	SADDLE_PRECOND = 256,       /* out = the inverse of a positive definite matrix like H, times v */
	SADDLE_REDUCE = 512         /* replace out by its sums over the processes, and v by its maxima: see saddle_mpi.h */
};

/* The arrays belong to the solver, and last until the answer. Only out may be changed, and v for SADDLE_REDUCE. */
typedef struct {
	int task, out_count, v_count;
	double sigma;
	double *out, *v;
	const double *x, *y;
} saddle_request;

/* The answers to a request. After SADDLE_UNDEFINED the method steps back. SADDLE_STOP also ends
 * the solve with its best point, which may take a few more requests. */
enum { SADDLE_DONE = 0, SADDLE_UNDEFINED = 1, SADDLE_STOP = 2 };

/* Only SADDLE_OPTIMAL claims a solution. */
enum {
	SADDLE_ERROR = -1,
	SADDLE_UNFINISHED = 0,
	SADDLE_OPTIMAL = 1,
	SADDLE_NEAR_OPTIMAL = 2,
	SADDLE_INFEASIBLE = 3,
	SADDLE_UNBOUNDED = 4,
	SADDLE_STALLED = 5,
	SADDLE_ITERATION_LIMIT = 6,
	SADDLE_EVALUATION_LIMIT = 7,
	SADDLE_TIME_LIMIT = 8,
	SADDLE_STOPPED = 9,
	SADDLE_GAP_CLOSED = 10
};

/* Returns a solver for n variables and m constraints, or NULL if one is negative. Offers is a sum of tasks. */
saddle_solver *saddle_create(int n, int m, int offers);
void saddle_free(saddle_solver *solver);

/* NULL, or an infinite entry, is no limit. These two keep the analysis of the matrices. */
int saddle_set_bounds(saddle_solver *solver, const double *lower, const double *upper);
int saddle_set_limits(saddle_solver *solver, const double *lower, const double *upper);

/* Factors that bring the objective, the variables and the constraints to a size near 1. The solver
 * chooses those that are 0, or whose array is NULL. Requests and results stay in your units. */
int saddle_set_scaling(saddle_solver *solver, double objective, const double *variables, const double *constraints);

/* Base, 0 or 1, is the first index. The Hessian lists each off-diagonal pair once, in either triangle. */
int saddle_set_jacobian_pattern(saddle_solver *solver, int count, const int *rows, const int *cols, int base);
int saddle_set_hessian_pattern(saddle_solver *solver, int count, const int *rows, const int *cols, int base);

/* Sets one of the options of docs/options.md. */
int saddle_set_option(saddle_solver *solver, const char *name, const char *value);

/* Solves from x0, or with NULL warm-starts from the last result, and returns the status.
 * The callback runs on the calling thread, and returns an answer. */
typedef int (*saddle_callback)(const saddle_request *request, void *data);
int saddle_solve(saddle_solver *solver, const double *x0, saddle_callback callback, void *data);

/* The same by reverse communication. After saddle_start, each call of saddle_next takes the answer
 * to the last request. It returns SADDLE_UNFINISHED with a new request, or else the status. */
int saddle_start(saddle_solver *solver, const double *x0);
int saddle_next(saddle_solver *solver, saddle_request *request, int answer);

/* Copies the best point into those arrays that are not NULL. At a solution, the gradient of f + J'y + z = 0. */
int saddle_get_result(saddle_solver *solver, double *f, double *x, double *c, double *y, double *z);
int saddle_get_iterations(saddle_solver *solver);

/* The last error, or the outcome of the last solve. It lasts until the solver's next call. */
const char *saddle_message(saddle_solver *solver);

#ifdef __cplusplus
}
#endif

#endif
