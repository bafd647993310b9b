/* Solves a model by Ipopt. The model's functions are in ampl.c. */
#include <stdint.h>

typedef struct {
	uintptr_t handle; /* passed to the functions below */
	int variables, constraints, jacobian_entries, hessian_entries;
	double *lower, *upper, *cons_lower, *cons_upper;
	double *objective_scale, *variable_scales, *cons_scales; /* each may be NULL */
} driver_model;

typedef struct {
	double tolerance, dual_tolerance, bound_relaxation;
	int mumps_ordering, max_iterations;
} driver_settings;

/* These return 0 where the function is undefined. moved says that x is not that of the last call. */
int model_objective(uintptr_t handle, double *x, int moved, double *f);
int model_gradient(uintptr_t handle, double *x, int moved, double *gradient);
int model_constraints(uintptr_t handle, double *x, int moved, double *c);
int model_jacobian(uintptr_t handle, double *x, int moved, double *values);

void model_hessian(uintptr_t handle, double *x, double sigma, double *y, double *values);
void model_jacobian_pattern(uintptr_t handle, int *rows, int *columns);
void model_hessian_pattern(uintptr_t handle, int *rows, int *columns);

/* driver_solve minimises from x, sets x and the multipliers y, and returns AMPL's code for the outcome. */
int driver_solve(driver_model model, driver_settings settings, double *x, double *y);
