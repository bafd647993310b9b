//go:build petsc

#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdlib.h>

#include "_cgo_export.h"

int driver_start(void) {
	setenv("OMPI_MCA_ess_singleton_isolated", "1", 0); // one rank needs no daemon
	setenv("OMPI_MCA_pml", "ob1", 0);
	setenv("OMPI_MCA_btl", "self", 0);
	void (*use_threads)(int) = dlsym(RTLD_DEFAULT, "openblas_set_num_threads");
	if (use_threads) use_threads(1);
	PetscCall(PetscOptionsSetValue(NULL, "-no_signal_handler", NULL)); // the signals are Go's
	PetscCall(PetscInitializeNoArguments());
	return 0;
}

static int new_matrix(Rows *rows, Mat *a) {
	PetscCall(MatCreate(PETSC_COMM_SELF, a));
	PetscCall(MatSetSizes(*a, rows->count, rows->columns, rows->count, rows->columns));
	PetscCall(MatSetType(*a, MATSEQAIJ));
	PetscCall(MatSeqAIJSetPreallocationCSR(*a, rows->start, rows->cols, NULL));
	return 0;
}

static int assemble(Mat a) {
	PetscCall(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
	PetscCall(MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY));
	return 0;
}

// call hands the arrays of two vectors to a function in Go.
static int call(void (*f)(uintptr_t, double *, double *), Model *model, Vec dst, Vec x) {
	const double *in;
	double *out;
	PetscCall(VecGetArrayRead(x, &in));
	PetscCall(VecGetArray(dst, &out));
	f(model->handle, out, (double *)in);
	PetscCall(VecRestoreArray(dst, &out));
	PetscCall(VecRestoreArrayRead(x, &in));
	return 0;
}

static int objective(Tao tao, Vec x, double *f, Vec g, void *data) {
	PetscCall(call(tao_gradient, data, g, x));
	*f = tao_value(((Model *)data)->handle);
	return 0;
}

static int constraints(Tao tao, Vec x, Vec c, void *data) { return call(tao_constraints, data, c, x); }

static int product(Mat h, Vec v, Vec dst) {
	Model *model;
	PetscCall(MatShellGetContext(h, &model));
	return call(tao_product, model, dst, v);
}

static int hessian(Tao tao, Vec x, Mat h, Mat unused, void *data) {
	Model *model = data;
	const double *at, *y = NULL;
	double *values = NULL;
	Vec duals = NULL;
	if (model->jacobian.start) PetscCall(TaoGetDualVariables(tao, &duals, NULL));
	if (duals) PetscCall(VecGetArrayRead(duals, &y));
	if (!model->products) PetscCall(MatSeqAIJGetArray(h, &values));
	PetscCall(VecGetArrayRead(x, &at));
	tao_hessian(model->handle, values, (double *)at, (double *)y);
	PetscCall(VecRestoreArrayRead(x, &at));
	if (!model->products) PetscCall(MatSeqAIJRestoreArray(h, &values));
	if (duals) PetscCall(VecRestoreArrayRead(duals, &y));
	return assemble(h);
}

static int jacobian(Tao tao, Vec x, Mat j, Mat unused, void *data) {
	const double *at;
	double *values;
	PetscCall(MatSeqAIJGetArray(j, &values));
	PetscCall(VecGetArrayRead(x, &at));
	tao_jacobian(((Model *)data)->handle, values, (double *)at);
	PetscCall(VecRestoreArrayRead(x, &at));
	PetscCall(MatSeqAIJRestoreArray(j, &values));
	return assemble(j);
}

// monitor shows Go each iterate, with the residual that TAO compares with its tolerance.
static int monitor(Tao tao, void *data) {
	double f, residual, violation;
	const double *at;
	Vec x;
	PetscCall(TaoGetSolutionStatus(tao, NULL, &f, &residual, &violation, NULL, NULL));
	PetscCall(TaoGetSolution(tao, &x));
	PetscCall(VecGetArrayRead(x, &at));
	int proceed = tao_iterate(((Model *)data)->handle, (double *)at, f, PetscMax(residual, violation));
	PetscCall(VecRestoreArrayRead(x, &at));
	if (!proceed) PetscCall(TaoSetConvergedReason(tao, TAO_CONVERGED_USER));
	return 0;
}

// never replaces TAO's test for convergence, which the monitor applies for all tolerances at once.
static int never(Tao tao, void *data) { return 0; }

int driver_minimise(Model *model, const char *options) {
	Tao tao;
	Vec x, lower, upper, c = NULL;
	Mat h = NULL, j = NULL;
	int n = model->n;
	PetscCall(PetscOptionsInsertString(NULL, options));
	PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, n, model->x, &x));
	PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, n, model->lower, &lower));
	PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, n, model->upper, &upper));
	PetscCall(TaoCreate(PETSC_COMM_SELF, &tao));
	PetscCall(TaoSetSolution(tao, x));
	PetscCall(TaoSetVariableBounds(tao, lower, upper));
	PetscCall(TaoSetObjectiveAndGradient(tao, NULL, objective, model));
	if (model->products) {
		PetscCall(MatCreateShell(PETSC_COMM_SELF, n, n, n, n, model, &h));
		PetscCall(MatShellSetOperation(h, MATOP_MULT, (void (*)(void))product));
	} else if (model->hessian.start) {
		PetscCall(new_matrix(&model->hessian, &h));
	}
	if (h) {
		PetscCall(MatSetOption(h, MAT_SYMMETRIC, PETSC_TRUE));
		PetscCall(MatSetOption(h, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
		PetscCall(TaoSetHessian(tao, h, h, hessian, model));
	}
	if (model->jacobian.start) {
		PetscCall(VecCreateSeq(PETSC_COMM_SELF, model->jacobian.count, &c));
		PetscCall(new_matrix(&model->jacobian, &j));
		PetscCall(TaoSetEqualityConstraintsRoutine(tao, c, constraints, model));
		PetscCall(TaoSetJacobianEqualityRoutine(tao, j, j, jacobian, model));
	}
	PetscCall(TaoSetFromOptions(tao));
	PetscCall(TaoSetMonitor(tao, monitor, model, NULL));
	PetscCall(TaoSetConvergenceTest(tao, never, NULL));
	PetscCall(TaoSolve(tao));
	PetscCall(TaoDestroy(&tao));
	PetscCall(MatDestroy(&h));
	PetscCall(MatDestroy(&j));
	PetscCall(VecDestroy(&c));
	PetscCall(VecDestroy(&x));
	PetscCall(VecDestroy(&lower));
	PetscCall(VecDestroy(&upper));
	return 0;
}

// driver_new_solver makes conjugate gradients for a positive definite matrix. The options' names start with state_.
int driver_new_solver(Rows *rows, const char *options, KSP *ksp) {
	Mat a;
	PetscCall(PetscOptionsInsertString(NULL, options));
	PetscCall(new_matrix(rows, &a));
	PetscCall(MatSetOption(a, MAT_SPD, PETSC_TRUE));
	PetscCall(MatSetOption(a, MAT_SPD_ETERNAL, PETSC_TRUE));
	PetscCall(KSPCreate(PETSC_COMM_SELF, ksp));
	PetscCall(KSPSetOptionsPrefix(*ksp, "state_"));
	PetscCall(KSPSetType(*ksp, KSPCG));
	PetscCall(KSPSetNormType(*ksp, KSP_NORM_UNPRECONDITIONED));
	PetscCall(KSPSetOperators(*ksp, a, a));
	PetscCall(KSPSetFromOptions(*ksp));
	PetscCall(MatDestroy(&a));
	return 0;
}

int driver_set_matrix(KSP ksp, const double *values, int count) {
	Mat a;
	double *dst;
	PetscCall(KSPGetOperators(ksp, &a, NULL));
	PetscCall(MatSeqAIJGetArray(a, &dst));
	PetscCall(PetscArraycpy(dst, values, count));
	PetscCall(MatSeqAIJRestoreArray(a, &dst));
	return 0;
}

int driver_solve(KSP ksp, int n, double *dst, const double *r, double tolerance) {
	Vec x, b;
	PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, n, dst, &x));
	PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, n, r, &b));
	PetscCall(KSPSetTolerances(ksp, tolerance, 0, PETSC_DEFAULT, PETSC_DEFAULT));
	PetscCall(KSPSolve(ksp, b, x));
	PetscCall(VecDestroy(&x));
	PetscCall(VecDestroy(&b));
	return 0;
}
