#include <stdint.h>
#include <petsctao.h>

// Rows is the pattern of a matrix in compressed rows. A null start means that there is no matrix.
typedef struct {
	int count, columns;
	int *start, *cols;
} Rows;

// Model is a problem whose functions are in Go, behind the handle.
typedef struct {
	uintptr_t handle;
	int n;
	double *x, *lower, *upper;
	Rows hessian, jacobian;
	int products; // whether the Hessian comes as products
} Model;

int driver_start(void);
int driver_minimise(Model *model, const char *options);
int driver_new_solver(Rows *rows, const char *options, KSP *ksp);
int driver_set_matrix(KSP ksp, const double *values, int count);
int driver_solve(KSP ksp, int n, double *dst, const double *r, double tolerance);
