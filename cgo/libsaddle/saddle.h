/* Saddle solves large, sparse, smooth optimisation problems:
 *
 *     minimise f(x)  subject to  cl <= c(x) <= cu,  l <= x <= u.
 *
 * Functions that return int return a negative number on an error, and saddle_message then gives its cause.
 * A solver serves one thread at a time, and separate solvers may be used from separate threads.
 * Arrays that are passed in are copied, except for the parameters.
 * See docs/embedding.md. */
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
	SADDLE_REDUCE = 512,        /* replace out by its sums over the processes, and v by its maxima: see saddle_mpi.h */
	SADDLE_PROGRESS = 1024,     /* nothing to compute: x is the start or a new iterate, and saddle_get_number describes it */

	/* For a fit, whose residuals r have the Jacobian R: see saddle_set_residuals. */
	SADDLE_RES = 2048,             /* out = r(x) */
	SADDLE_RES_JAC = 4096,         /* out = the entries of R in its pattern, or else all, row by row */
	SADDLE_RES_PROD = 8192,        /* out = R v */
	SADDLE_RES_TRANS_PROD = 16384, /* out = R'v */

	/* For steps without matrices: see saddle_set_states and saddle_get_system. These three may be approximate.
	 * No step back helps them or a metric, so SADDLE_UNDEFINED may end the solve with an error. */
	SADDLE_STATE_SOLVE = 32768,       /* solve A out = v */
	SADDLE_STATE_TRANS_SOLVE = 65536, /* solve A'out = v */
	SADDLE_KKT_PRECOND = 131072,      /* solve K out = v */

	/* For an inner product M: see saddle_set_var_metric. These requests have no x. */
	SADDLE_VAR_METRIC_PROD = 262144,   /* out = M v, for the variables */
	SADDLE_VAR_METRIC_SOLVE = 524288,  /* solve M out = v */
	SADDLE_CONS_METRIC_PROD = 1048576, /* the same two for the multipliers of the constraints */
	SADDLE_CONS_METRIC_SOLVE = 2097152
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

/* NULL, or an infinite entry, is no limit. These two keep the analysis of the matrices.
 * It is an error to solve with constraints whose limits were never set. */
int saddle_set_bounds(saddle_solver *solver, const double *lower, const double *upper);
int saddle_set_limits(saddle_solver *solver, const double *lower, const double *upper);

/* Replaces the linear constraints by lower <= A x <= upper, where A has the given height and count entries.
 * In multipliers, results and scaling factors they follow the m constraints of c, so those arrays are longer.
 * New values in the same pattern keep the analysis of the matrices. */
int saddle_set_linear(saddle_solver *solver, int height, int count, const int *rows, const int *cols, const double *values,
                      int base, const double *lower, const double *upper);

/* Says which of the m constraints of c are linear in x, by flags that are not 0, so that they can be presolved.
 * NULL is none. It is only a hint: if it is wrong, the solve takes longer. */
int saddle_set_affine(saddle_solver *solver, const int *flags);

/* Makes the problem the square system c(x) = 0, for a solver with m = n that is offered no objective. It sets the limits.
 * With complementarity not 0, c[i] may also be positive where x[i] is at its lower bound, and negative at its upper. */
int saddle_set_equations(saddle_solver *solver, int complementarity);

/* Names for messages: n of variables and m of constraints. Either list may be NULL. */
int saddle_set_names(saddle_solver *solver, const char *const *variables, const char *const *constraints);

/* Numbers that your functions read, for sensitivities. The array stays yours, and must last until it is replaced or
 * the solver is freed. saddle_forward and saddle_adjoint vary it in place for differences, and then restore it. */
int saddle_set_parameters(saddle_solver *solver, int count, double *parameters);

/* Factors that bring the objective, the variables and the constraints to a size near 1. The solver
 * chooses those that are 0, or whose array is NULL. Requests and results stay in your units. */
int saddle_set_scaling(saddle_solver *solver, double objective, const double *variables, const double *constraints);

/* The size of the error in the objective and in each of the m constraints, and the step of the differences in each
 * variable. The solver estimates or chooses those that are 0, or whose array is NULL. See docs/differences.md. */
int saddle_set_noise(saddle_solver *solver, double objective, const double *constraints, const double *steps);

/* Base, 0 or 1, is the first index. The Hessian lists each off-diagonal pair once, in either triangle. */
int saddle_set_jacobian_pattern(saddle_solver *solver, int count, const int *rows, const int *cols, int base);
int saddle_set_hessian_pattern(saddle_solver *solver, int count, const int *rows, const int *cols, int base);

/* Lists the count variables that a simulation solves for, and the constraints that it solves. NULL equations are all those whose
 * limits are equal. A is the square part of J in those rows and columns, in the order of the lists. With a count of 0, two NULL
 * lists undo the call. Each process lists its own, and one that has none passes an array all the same. See docs/pde.md. */
int saddle_set_states(saddle_solver *solver, int count, const int *states, const int *equations, int base);

/* The inner product M of the variables, such as a mass matrix, and that of the multipliers, which covers the linear constraints too.
 * M is positive definite. It lists each off-diagonal pair once, in either triangle, and repeated entries are added up.
 * With NULL rows and cols, values is its diagonal. With a count of 0, NULL values undo the call.
 * Beside a sparse M you may offer its solve. To give M by its product and its solve, offer both and do not call these. */
int saddle_set_var_metric(saddle_solver *solver, int count, const int *rows, const int *cols, const double *values, int base);
int saddle_set_cons_metric(saddle_solver *solver, int count, const int *rows, const int *cols, const double *values, int base);

/* While SADDLE_KKT_PRECOND waits, copies the terms of its matrix into those outputs that are not NULL:
 *
 *     K = [ H + diag(curvature) + delta I   J'          ]
 *         [ J                               -diag(dual) ]
 *
 * H and J are those of the request's x, sigma and y. Its v and out have n entries, and then one for each constraint, with the linear ones.
 * Curvature is 1e30 for a fixed variable. Returns 1 for the first request about this K, and 0 for the later ones. */
int saddle_get_system(saddle_solver *solver, double *curvature, double *delta, double *dual);

/* Sets one of the options of docs/options.md. */
int saddle_set_option(saddle_solver *solver, const char *name, const char *value);

/* Sends the log to a function, on the calling thread, or with NULL nowhere. The option print_level sets its detail.
 * Each line is a string of the given length without a newline, and lasts until the function returns. */
typedef void (*saddle_logger)(const char *line, int length, void *data);
int saddle_set_log(saddle_solver *solver, saddle_logger logger, void *data);

/* Puts a start with multipliers in the place of the last result. Y and z may be NULL, and have the signs of saddle_get_result. */
int saddle_set_start(saddle_solver *solver, const double *x, const double *y, const double *z);

/* Solves from x0, or with NULL warm-starts from the last result or saddle_set_start, and returns the status.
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

/* A residual, count or time by name, such as "feasibility": see docs/embedding.md. It is of the iterate
 * during SADDLE_PROGRESS, and of the result after a solve. On an error it is NaN.
 * A result's "objective_error" estimates how far f is from that of the nearby solution. It is infinite if there is no estimate. */
double saddle_get_number(saddle_solver *solver, const char *name);

/* After SADDLE_INFEASIBLE, returns the size of a set of bounds and limits that cannot all be met, or 0 if none is known.
 * An entry is 0 outside the set, and else the least move of that limit alone that can end the conflict:
 * negative for a lower limit, positive for an upper one. Either array may be NULL. */
int saddle_get_conflict(saddle_solver *solver, double *bound_moves, double *limit_moves);

/* After SADDLE_UNBOUNDED, returns how many variables grow without end, and sets their rates. The fastest has 1 or -1. */
int saddle_get_ray(saddle_solver *solver, double *rates);

/* Compares the offered derivatives with differences near x. Returns the number of wrong entries, which saddle_message lists. */
int saddle_check_derivatives(saddle_solver *solver, const double *x, saddle_callback callback, void *data);

/* Derivatives of the last solution, which must be optimal, with its active set held. A NULL input is zero, and a NULL output is skipped.
 * A change of a bound or a limit moves the one that is active. The first call factorises, and each later one costs one solve.
 * They return 0, or 1 if the solution need not be differentiable, and saddle_message then says why.
 * saddle_forward gives the change of the solution along a change of the data. */
int saddle_forward(saddle_solver *solver, const double *parameters, const double *bounds, const double *limits,
                   double *f, double *x, double *y, double *z, saddle_callback callback, void *data);

/* saddle_adjoint gives the gradient, in all the data, of a sum of the solution's parts with the weights f, x, y and z. */
int saddle_adjoint(saddle_solver *solver, double f, const double *x, const double *y, const double *z,
                   double *parameters, double *bounds, double *limits, saddle_callback callback, void *data);

/* Makes the problem a fit: f is half the sum of the squares of count residuals, or the sum of another loss. Residuals well beyond
 * the scale, for which 0 means 1, are outliers. Offer SADDLE_RES in the place of SADDLE_FUNC. Constraints may offer SADDLE_CONS,
 * SADDLE_JAC and SADDLE_HESS, whose sigma is then 0. A new count drops the pattern. See docs/fitting.md. */
enum { SADDLE_SQUARES = 0, SADDLE_HUBER = 1, SADDLE_CAUCHY = 2 };
int saddle_set_residuals(saddle_solver *solver, int count, int loss, double scale);
int saddle_set_residual_pattern(saddle_solver *solver, int count, const int *rows, const int *cols, int base);

/* After a fit, returns how many variables the data do not determine. It copies the residuals, and sets
 * a flag for each of the n variables that is 1 for those. Either array may be NULL. */
int saddle_get_fit(saddle_solver *solver, double *residuals, int *unidentifiable);

/* The standard errors, or the count by count covariance, of the listed variables of the last fit, or with a NULL list of all n.
 * Variance is that of the errors in the residuals, or 0 for its estimate. The callback may be NULL unless R is known only by its products. */
int saddle_standard_errors(saddle_solver *solver, int count, const int *list, int base, double variance, double *errors,
                           saddle_callback callback, void *data);
int saddle_covariance(saddle_solver *solver, int count, const int *list, int base, double variance, double *covariance,
                      saddle_callback callback, void *data);

/* Makes the solver's problem one of blocks. Its n variables are then the shared ones, and its m constraints the links. It has their
 * bounds and limits, the options and the log, and may offer only SADDLE_REDUCE and SADDLE_PROGRESS. See docs/embedding.md.
 *
 * A block is another solver, with first derivatives and a start from saddle_set_start. Each solve reads it anew, and leaves it its
 * part of the result. Blocks are numbered from 0 over all processes, and each process adds a run of them in order.
 * Shared has an entry for each variable of the block: the shared variable that it is. Links has one for each constraint, with the
 * linear ones: the link that it is a term of. An entry of base - 1, or a NULL array, ties nothing. */
int saddle_add_block(saddle_solver *solver, int number, saddle_solver *block, const int *shared, const int *links, int base);

/* The number of the block that the waiting request is about. It is an error for SADDLE_REDUCE and SADDLE_PROGRESS. */
int saddle_get_block(saddle_solver *solver);

/* The number of this process, from 0. With SADDLE_REDUCE the option checkpoint needs it, to name this process's files. */
int saddle_set_rank(saddle_solver *solver, int rank);

/* The last error, or the outcome of the last solve and then its diagnosis, a finding a line. It lasts until the solver's next call. */
const char *saddle_message(saddle_solver *solver);

#ifdef __cplusplus
}
#endif

#endif
