//go:build cgo

/* The Fortran 77 interface, with the names and the hidden lengths of gfortran, flang and ifx on Linux.
 * A result or an error flag of 0 means success. */
#include <string.h>

#include "_cgo_export.h"

typedef void (*objective_routine)(int *n, double *x, int *new_x, double *out, int *idat, double *ddat, int *error);
typedef void (*constraints_routine)(int *n, double *x, int *new_x, int *m, double *g, int *idat, double *ddat, int *error);
typedef void (*jacobian_routine)(int *task, int *n, double *x, int *new_x, int *m, int *count, int *rows, int *cols, double *values,
                                 int *idat, double *ddat, int *error);
typedef void (*hessian_routine)(int *task, int *n, double *x, int *new_x, double *sigma, int *m, double *lambda, int *new_lambda,
                                int *count, int *rows, int *cols, double *values, int *idat, double *ddat, int *error);
typedef void (*intermediate_routine)(int *mode, int *iteration, double *f, double *inf_pr, double *inf_du, double *mu, double *step_norm,
                                     double *regularization, double *alpha_du, double *alpha_pr, int *trials, int *idat, double *ddat, int *stop);

/* What the INTEGER*8 handle points to. It is also the user data of the C interface. */
typedef struct {
	ipopt_problem *problem;
	objective_routine objective, gradient;
	constraints_routine constraints;
	jacobian_routine jacobian;
	hessian_routine hessian;
	intermediate_routine intermediate;
	int *idat;
	double *ddat;
} fortran_problem;

static bool_in objective(int n, double *x, int new_x, double *f, void *data) {
	fortran_problem *p = data;
	int error = 0;
	p->objective(&n, x, &new_x, f, p->idat, p->ddat, &error);
	return !error;
}

static bool_in gradient(int n, double *x, int new_x, double *out, void *data) {
	fortran_problem *p = data;
	int error = 0;
	p->gradient(&n, x, &new_x, out, p->idat, p->ddat, &error);
	return !error;
}

static bool_in constraints(int n, double *x, int new_x, int m, double *g, void *data) {
	fortran_problem *p = data;
	int error = 0;
	p->constraints(&n, x, &new_x, &m, g, p->idat, p->ddat, &error);
	return !error;
}

/* For a matrix, task 0 asks for the pattern and task 1 for the values. */
static bool_in jacobian(int n, double *x, int new_x, int m, int count, int *rows, int *cols, double *values, void *data) {
	fortran_problem *p = data;
	int task = values != NULL, error = 0;
	p->jacobian(&task, &n, x, &new_x, &m, &count, rows, cols, values, p->idat, p->ddat, &error);
	return !error;
}

static bool_in hessian(int n, double *x, int new_x, double sigma, int m, double *lambda, int new_lambda, int count, int *rows, int *cols,
                       double *values, void *data) {
	fortran_problem *p = data;
	int task = values != NULL, error = 0;
	p->hessian(&task, &n, x, &new_x, &sigma, &m, lambda, &new_lambda, &count, rows, cols, values, p->idat, p->ddat, &error);
	return !error;
}

static bool_in intermediate(int mode, int iteration, double f, double inf_pr, double inf_du, double mu, double step_norm,
                            double regularization, double alpha_du, double alpha_pr, int trials, void *data) {
	fortran_problem *p = data;
	int stop = 0;
	p->intermediate(&mode, &iteration, &f, &inf_pr, &inf_du, &mu, &step_norm, &regularization, &alpha_du, &alpha_pr, &trials,
	                p->idat, p->ddat, &stop);
	return !stop;
}

/* NULL for the handle 0, which the C interface then refuses. */
static ipopt_problem *problem_of(fortran_problem **handle) { return *handle ? (*handle)->problem : NULL; }

/* Returns a C string to free. Compilers pass a length as an int or as a size_t, and its low half is the same. */
static char *trimmed(const char *text, int length) {
	while (length > 0 && text[length - 1] == ' ') length--;
	return strndup(text, length);
}

static double *if_wanted(const int *wanted, double *array) { return *wanted ? array : NULL; }

fortran_problem *ipcreate_(int *n, double *x_L, double *x_U, int *m, double *g_L, double *g_U, int *jacobian_count, int *hessian_count, int *base,
                           objective_routine eval_f, constraints_routine eval_g, objective_routine eval_grad_f, jacobian_routine eval_jac_g,
                           hessian_routine eval_h) {
	fortran_problem *p = malloc(sizeof *p);
	if (!p) return NULL;
	*p = (fortran_problem){.objective = eval_f, .gradient = eval_grad_f, .constraints = eval_g, .jacobian = eval_jac_g, .hessian = eval_h};
	p->problem = CreateIpoptProblem(*n, x_L, x_U, *m, g_L, g_U, *jacobian_count, *hessian_count, *base,
	                                objective, constraints, gradient, jacobian, hessian);
	if (p->problem) return p;
	free(p);
	return NULL;
}

void ipfree_(fortran_problem **handle) {
	FreeIpoptProblem(problem_of(handle));
	free(*handle);
	*handle = NULL;
}

int ipsolve_(fortran_problem **handle, double *x, double *g, double *f, double *lambda, double *z_L, double *z_U, int *idat, double *ddat) {
	fortran_problem *p = *handle;
	if (!p) return Invalid_Problem_Definition;
	p->idat = idat;
	p->ddat = ddat;
	return IpoptSolve(p->problem, x, g, f, lambda, z_L, z_U, p);
}

int ipaddstroption_(fortran_problem **handle, char *name, char *value, int name_length, int value_length) {
	char *key = trimmed(name, name_length), *text = trimmed(value, value_length);
	int done = AddIpoptStrOption(problem_of(handle), key, text);
	free(key);
	free(text);
	return !done;
}

int ipaddnumoption_(fortran_problem **handle, char *name, double *value, int name_length) {
	char *key = trimmed(name, name_length);
	int done = AddIpoptNumOption(problem_of(handle), key, *value);
	free(key);
	return !done;
}

int ipaddintoption_(fortran_problem **handle, char *name, int *value, int name_length) {
	char *key = trimmed(name, name_length);
	int done = AddIpoptIntOption(problem_of(handle), key, *value);
	free(key);
	return !done;
}

int ipopenoutputfile_(fortran_problem **handle, char *name, int *print_level, int name_length) {
	char *path = trimmed(name, name_length);
	int done = OpenIpoptOutputFile(problem_of(handle), path, *print_level);
	free(path);
	return !done;
}

int ipsetproblemscaling_(fortran_problem **handle, double *objective_factor, double *variable_factors, double *constraint_factors) {
	return !SetIpoptProblemScaling(problem_of(handle), *objective_factor, variable_factors, constraint_factors);
}

void ipsetcallback_(fortran_problem **handle, intermediate_routine routine) {
	if (*handle) (*handle)->intermediate = routine;
	SetIntermediateCallback(problem_of(handle), intermediate);
}

void ipunsetcallback_(fortran_problem **handle) { SetIntermediateCallback(problem_of(handle), NULL); }

int ipgetcurriterate_(fortran_problem **handle, int *scaled, int *want_x, int *want_z, int *want_g, int *want_lambda,
                      int *n, double *x, double *z_L, double *z_U, int *m, double *g, double *lambda) {
	return !GetIpoptCurrentIterate(problem_of(handle), *scaled != 0, *n, if_wanted(want_x, x), if_wanted(want_z, z_L), if_wanted(want_z, z_U),
	                               *m, if_wanted(want_g, g), if_wanted(want_lambda, lambda));
}

int ipgetcurrviolations_(fortran_problem **handle, int *scaled, int *want_bounds, int *want_complementarity, int *want_gradient, int *want_g,
                         int *n, double *x_L_violation, double *x_U_violation, double *x_L_complementarity, double *x_U_complementarity,
                         double *lagrangian_gradient, int *m, double *g_violation, double *g_complementarity) {
	return !GetIpoptCurrentViolations(problem_of(handle), *scaled != 0, *n, if_wanted(want_bounds, x_L_violation), if_wanted(want_bounds, x_U_violation),
	                                  if_wanted(want_complementarity, x_L_complementarity), if_wanted(want_complementarity, x_U_complementarity),
	                                  if_wanted(want_gradient, lagrangian_gradient),
	                                  *m, if_wanted(want_g, g_violation), if_wanted(want_complementarity, g_complementarity));
}
