/* What the C++ headers call. Programs have no need of it.
 *
 * These are the functions of IpStdCInterface.h with a few additions, under names that a real Ipopt in the same process cannot hide. */
#ifndef SADDLE_TNLP_H
#define SADDLE_TNLP_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct IpoptProblemInfo saddle_tnlp;

typedef struct {
	unsigned char (*objective)(int n, double *x, int new_x, double *f, void *data);
	unsigned char (*gradient)(int n, double *x, int new_x, double *gradient, void *data);
	unsigned char (*constraints)(int n, double *x, int new_x, int m, double *g, void *data);
	unsigned char (*jacobian)(int n, double *x, int new_x, int m, int count, int *rows, int *cols, double *values, void *data);
	unsigned char (*hessian)(int n, double *x, int new_x, double sigma, int m, double *lambda, int new_lambda,
	                         int count, int *rows, int *cols, double *values, void *data);
	unsigned char (*intermediate)(int mode, int iteration, double f, double inf_pr, double inf_du, double mu, double step_norm,
	                              double regularization, double alpha_du, double alpha_pr, int trials, void *data);
	void (*log)(int level, const char *text, size_t length, void *data); /* in the place of standard output */
} saddle_tnlp_callbacks;

typedef struct {
	int iterations;
	double feasibility, stationarity, complementarity;
} saddle_tnlp_summary;

/* Entries are only ever added, at the end. */
typedef struct {
	/* Linear has a flag for each constraint, or is NULL. */
	saddle_tnlp *(*create)(int n, double *x_L, double *x_U, int m, double *g_L, double *g_U, int jacobian_count, int hessian_count, int base,
	                       const int *linear, const saddle_tnlp_callbacks *callbacks);
	void (*release)(saddle_tnlp *problem);
	int (*check_option)(const char *name, const char *value);
	int (*set_option)(saddle_tnlp *problem, const char *name, const char *value);
	int (*set_scaling)(saddle_tnlp *problem, double objective, double *variables, double *constraints);
	int (*solve)(saddle_tnlp *problem, double *x, double *g, double *f, double *lambda, double *z_L, double *z_U, void *data);

	/* From within a callback, ends the solve at once. */
	void (*stop)(saddle_tnlp *problem);

	int (*get_iterate)(saddle_tnlp *problem, unsigned char scaled, int n, double *x, double *z_L, double *z_U, int m, double *g, double *lambda);
	int (*get_violations)(saddle_tnlp *problem, unsigned char scaled, int n, double *below, double *above, double *lower_products,
	                      double *upper_products, double *gradient, int m, double *violations, double *products);

	/* Returns 0 if the last solve had no result. */
	int (*get_summary)(saddle_tnlp *problem, saddle_tnlp_summary *summary);
} saddle_tnlp_functions;

const saddle_tnlp_functions *saddle_tnlp_library(void);

#ifdef __cplusplus
}
#endif

#endif
