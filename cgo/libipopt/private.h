/* What the Go and the C of the library share.
 *
 * Bool is int up to Ipopt 3.13 and bool since, so the library does not use the public header. It passes and
 * returns 0 or 1 as an int, which also reads as a bool, and of a Bool that it is given it reads only the low byte. */
#ifndef LIBIPOPT_PRIVATE_H
#define LIBIPOPT_PRIVATE_H

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include "../../internal/front/host/host.h"
#include "IpReturnCodes.h"
#include "SaddleTNLP.h"

typedef int bool_out;
typedef unsigned char bool_in;

typedef bool_in (*objective_cb)(int n, double *x, bool_out new_x, double *out, void *data); /* and its gradient */
typedef bool_in (*constraints_cb)(int n, double *x, bool_out new_x, int m, double *g, void *data);
typedef bool_in (*jacobian_cb)(int n, double *x, bool_out new_x, int m, int count, int *rows, int *cols, double *values, void *data);
typedef bool_in (*hessian_cb)(int n, double *x, bool_out new_x, double sigma, int m, double *lambda, bool_out new_lambda,
                              int count, int *rows, int *cols, double *values, void *data);
typedef bool_in (*intermediate_cb)(int mode, int iteration, double f, double inf_pr, double inf_du, double mu, double step_norm,
                                   double regularization, double alpha_du, double alpha_pr, int trials, void *data);
typedef void (*log_cb)(int level, const char *text, size_t length, void *data);

typedef struct IpoptProblemInfo {
	uintptr_t handle;
	int n, m, jacobian_count, hessian_count, base;
	objective_cb objective, gradient;
	constraints_cb constraints;
	jacobian_cb jacobian;
	hessian_cb hessian;
	intermediate_cb intermediate;
	log_cb log; /* NULL for standard output */
	int stopped; /* by saddle_tnlp_stop, in this solve */
} ipopt_problem;

/* One call of IpoptSolve. Go never holds the user's data, which need not be an address that it would accept. */
typedef struct {
	ipopt_problem *problem;
	void *data;
	double *x, *g, *f, *lambda, *z_L, *z_U;
} ipopt_call;

/* cgo drops const from the declarations that it writes. */
typedef const char const_char;

/* Go calls the user's functions through these. */
int call_objective(ipopt_call *call, double *x, int new_x, double *f);
int call_gradient(ipopt_call *call, double *x, int new_x, double *gradient);
int call_constraints(ipopt_call *call, double *x, int new_x, double *g);
int call_jacobian(ipopt_call *call, double *x, int new_x, int *rows, int *cols, double *values);
int call_hessian(ipopt_call *call, double *x, int new_x, double sigma, double *lambda, int new_lambda, int *rows, int *cols, double *values);
int call_intermediate(ipopt_call *call, int mode, int iteration, double f, double inf_pr, double inf_du, double mu, double step_norm,
                      double regularization, double alpha_du, double alpha_pr, int trials);

/* Writes through C's stdout, so that the log keeps its place among what the program prints. */
void write_stdout(const char *text, size_t length);
void call_log(ipopt_call *call, int level, const char *text, size_t length);

/* The part of the interface that is written in C. */
ipopt_problem *CreateIpoptProblem(int n, double *x_L, double *x_U, int m, double *g_L, double *g_U, int jacobian_count, int hessian_count, int base,
                                  objective_cb objective, constraints_cb constraints, objective_cb gradient, jacobian_cb jacobian, hessian_cb hessian);
void FreeIpoptProblem(ipopt_problem *problem);
bool_out AddIpoptStrOption(ipopt_problem *problem, const char *name, const char *value);
bool_out AddIpoptNumOption(ipopt_problem *problem, const char *name, double value);
bool_out AddIpoptIntOption(ipopt_problem *problem, const char *name, int value);
bool_out OpenIpoptOutputFile(ipopt_problem *problem, const char *path, int level);
bool_out SetIpoptProblemScaling(ipopt_problem *problem, double objective, double *variables, double *constraints);
bool_out GetIpoptCurrentIterate(ipopt_problem *problem, bool_in scaled, int n, double *x, double *z_L, double *z_U, int m, double *g, double *lambda);
bool_out GetIpoptCurrentViolations(ipopt_problem *problem, bool_in scaled, int n, double *below, double *above, double *lower_products,
                                   double *upper_products, double *gradient, int m, double *violations, double *products);
bool_out SetIntermediateCallback(ipopt_problem *problem, intermediate_cb callback);
int IpoptSolve(ipopt_problem *problem, double *x, double *g, double *f, double *lambda, double *z_L, double *z_U, void *data);

#endif
